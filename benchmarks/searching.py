"""Ranked search against the plain match of `list`, key by key, in libraries of 100,000 and 500,000 rows.

    python -m benchmarks.searching WORK_FOLDER SAMPLE_FOLDER...

The samples are indexed once, and their rows are then repeated as further packs. The libraries stay in
WORK_FOLDER. Times are CPU time, and include fetching one screenful of samples.
"""

import argparse
import os
import shutil
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.library import hitcrate_seconds
from index.library import Library
from index.query.ranking import rank
from index.query.search import search
from index.samples import sample_count, samples_by_id
from index.store.database import columns_of

TYPED = (
    "dark pad",
    "punchy short kick",
    "vocal chop",
    "808 in C",
    "drum loop 92 bpm",
    "gutiar",
    "label:kick len:..0.4 -hard",
    "snare sort:len",
    "keys fits:Am,120",
)
SORTS = (
    "name",
    "label",
    "instrument",
    "kind",
    "len",
    "-len",
    "bpm",
    "-bpm",
    "key",
    "-key",
    "-rating",
    "-added",
)
_VISIBLE_ROWS = 50


def repeat_rows(library: Library, size: int) -> None:
    originals = sample_count(library)
    columns = [column for column in columns_of(library.db, "files") if column != "id"]
    changed = {"path": "CAST(:pack || path AS BLOB)", "sort_name": "sort_name || ' ' || :pack"}
    copied = ", ".join(changed.get(column, column) for column in columns)
    with library.transaction() as db:
        db.execute("PRAGMA cache_size = -400000")
        for start in range(originals, size, originals):
            values = {"pack": f"{os.sep}{start:07}", "start": start, "count": min(originals, size - start)}
            db.execute(
                f"INSERT INTO files (id, {', '.join(columns)})"
                f" SELECT id + :start, {copied} FROM files WHERE id <= :count",
                values,
            )
            db.execute(
                "INSERT INTO file_terms SELECT file_id + :start, terms FROM file_terms"
                " WHERE file_id <= :count",
                values,
            )


def keystroke_ms(library: Library, find: Callable[[str], list[int]], text: str) -> float:
    times = []
    for _ in range(2):
        started = time.process_time()
        samples_by_id(library, find(text)[:_VISIBLE_ROWS])
        times.append(1000 * (time.process_time() - started))
    return min(times)


def report(library: Library) -> None:
    finders = (lambda text: rank(library, text, True).ids, lambda text: search(library, text, True))
    print(f"\n{sample_count(library):<28,}{'ranked, ms':>18}{'list, ms':>18}")
    print(f"{'':28}{'median slowest':>18}{'median slowest':>18}")
    totals = [0.0, 0.0]
    for text in TYPED:
        line = f"{text:28}"
        for number, find in enumerate(finders):
            times = [keystroke_ms(library, find, text[:typed]) for typed in range(1, len(text) + 1)]
            totals[number] += sum(times)
            line += f"{statistics.median(times):10.1f}{max(times):8.1f}"
        print(line)
    print(f"ranked over list, all keys: {totals[0] / totals[1]:.2f}")
    print(
        "sorting all, ms:",
        *(f"{sort} {keystroke_ms(library, finders[0], f'sort:{sort}'):.0f}" for sort in SORTS),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("samples", type=Path, nargs="+")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000, 500_000])
    arguments = parser.parse_args()
    seed = arguments.work.absolute() / "rows"
    if not seed.exists():
        hitcrate_seconds(seed, "index", *arguments.samples)
    for size in arguments.sizes:
        home = seed.with_name(f"rows-{size}")
        if is_new := not home.exists():
            shutil.copytree(seed, home)
        with Library.open(home) as library:
            if is_new:
                repeat_rows(library, size)
        with Library.open(home) as library:
            report(library)


if __name__ == "__main__":
    main()
