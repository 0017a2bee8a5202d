"""Build libraries of 100,000 and 500,000 samples, and time a rescan and a new pack in each.

    python -m benchmarks.library WORK_FOLDER SAMPLE_FOLDER...

The samples and 2,000 variations of them are indexed. Their rows are then repeated, each as a sound of its own
with noise on its vectors and a hard link for its file. The repeats have nothing stored for finding
them in a track. The libraries take 4 GB and stay in WORK_FOLDER, as `home-100000` and `home-500000`, for the
benchmarks that take a home.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from analysis.samples.distances import ASPECTS
from analysis.samples.record import RECORD
from benchmarks.scoring import parser_of
from benchmarks.variations import PACK_SIZE, load_sources, write_pack
from index.library import Library
from index.samples import sample_count
from index.similarity.upkeep import after_indexing
from index.store.database import columns_of
from index.system.paths import restored, stored

N_VARIED_PACKS = 4
NOISE = 0.025  # enough that a repeat is no duplicate


def hitcrate_seconds(home: Path, *arguments: object) -> float:
    command = [sys.executable, "-m", "browser.cli", *map(str, arguments)]
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | {"HITCRATE_HOME": str(home)}, capture_output=True, check=True)
    return time.perf_counter() - started


def grow(library: Library, size: int, folder: Path) -> None:
    """Repeat the library's samples, with their files in `folder`, until it has `size` of them."""
    originals = sample_count(library)
    with library.transaction() as db:
        db.execute("PRAGMA cache_size = -1000000")
        db.execute("INSERT INTO folders (path) VALUES (?)", [stored(folder)])
        for start in range(originals, size, originals):
            count = min(originals, size - start)
            _repeat(db, "sounds", "id", start, count, digest=f"digest || {start}", cluster="NULL")
            _repeat(db, "profiles", "sound_id", start, count)
            _repeat_vectors(db, start, count)
            _repeat(
                db, "files", "id", start, count,
                path=f"id + {start}", sound_id=f"sound_id + {start}", sort_name=f"sort_name || ' {start:08}'",
            )  # fmt: skip
            _repeat(db, "file_terms", "file_id", start, count)
            _link_files(db, folder, start, count, first_start=originals)
    after_indexing(library)


def _repeat(db: sqlite3.Connection, table: str, key: str, start: int, count: int, **changed: str) -> None:
    changed[key] = f"{key} + {start}"
    values = ", ".join(changed.get(column, column) for column in columns_of(db, table))
    db.execute(f"INSERT INTO {table} SELECT {values} FROM {table} WHERE {key} <= ?", [count])


def _repeat_vectors(db: sqlite3.Connection, start: int, count: int) -> None:
    rows = db.execute("SELECT sound_id, data FROM vectors WHERE sound_id <= ?", [count]).fetchall()
    records = np.frombuffer(b"".join(data for _, data in rows), RECORD).copy()
    random = np.random.default_rng(start)
    for aspect in ASPECTS:
        records[aspect] += NOISE * random.standard_normal(records[aspect].shape) * (records[aspect] != 0)
    db.executemany(
        "INSERT INTO vectors VALUES (?, ?)",
        [(sound_id + start, record.tobytes()) for (sound_id, _), record in zip(rows, records, strict=True)],
    )


def _link_files(db: sqlite3.Connection, folder: Path, start: int, count: int, first_start: int) -> None:
    """The first repeat is a copy, since the originals may be on another disk."""
    for file_id, path in db.execute("SELECT id, path FROM files WHERE id <= ?", [count]).fetchall():
        original = restored(path)
        below = Path(*original.parts[-4:])
        link = folder / str(start) / below
        link.parent.mkdir(parents=True, exist_ok=True)
        if start == first_start:
            shutil.copy2(original, link)
        else:
            os.link(folder / str(first_start) / below, link)
        db.execute("UPDATE files SET path = ? WHERE id = ?", [stored(link), file_id + start])


def measure(home: Path, new_pack: Path) -> dict[str, float]:
    figures = {
        "library, MB": (home / "library.sqlite").stat().st_size / 1e6,
        "rescan, s": hitcrate_seconds(home, "index"),
        f"adding {PACK_SIZE} samples, s": hitcrate_seconds(home, "index", new_pack),
    }
    hitcrate_seconds(home, "forget", new_pack)
    return figures


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("samples", type=Path, nargs="+")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000, 500_000])
    arguments = parser.parse_args()
    work, sources = arguments.work.absolute(), load_sources(arguments.samples)
    for number in range(N_VARIED_PACKS):
        write_pack(work / "packs", number, sources)
    if not (seed := work / "seed").exists():
        hitcrate_seconds(seed, "index", *arguments.samples, work / "packs")
    new_pack = write_pack(work / "new", N_VARIED_PACKS, sources)
    columns = {"the originals": measure(seed, new_pack)}
    for size in arguments.sizes:
        if not (home := work / f"home-{size}").exists():
            with Library.open(shutil.copytree(seed, home)) as library:
                grow(library, size, work / f"repeats-{size}")
        columns[f"{size:,}"] = measure(home, new_pack)
    print(f"{'':24}", *(f"{title:>14}" for title in columns))
    for name in columns["the originals"]:
        print(f"{name:24}", *(f"{figures[name]:14.1f}" for figures in columns.values()))


if __name__ == "__main__":
    main()
