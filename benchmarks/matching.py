"""The time and memory of `markers --kind match` on four minutes of music, as the library grows.

    python -m benchmarks.matching MUSIC_FILE --loops FOLDER… --one-shots FOLDER… [--minutes 60]

The track is the music with some of the samples played over it, half of them transposed. The library is those
samples, indexed as usual, and filled up to three loops in ten. A filler links to a file that does not play,
and has its stored ripple moved along the spectrum, so it is read, shortlisted and opened as a stranger is.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from analysis.audio.mono import read_mono
from analysis.dsp.resampling import transpose
from analysis.dsp.units import RATE_HZ, db_to_gain
from analysis.synthesis.shaping import add_at
from benchmarks.scoring import parser_of
from benchmarks.variations import audio_below
from index.library import Library

HITCRATE = [sys.executable, "-m", "browser.cli"]
_PLAYED = 12
_MOST_SOURCES = 300
_BAR = 2 * RATE_HZ


def arrange(music: np.ndarray, loops: list[Path], one_shots: list[Path]) -> np.ndarray:
    """Four minutes. Each loop has 20 s, 6 dB under the music; each one-shot has a pattern for a minute."""
    rng = np.random.default_rng(1)
    track = np.resize(music / music.std(), 120 * _BAR)
    for number, path in enumerate(loops + one_shots):
        played = transpose(read_mono(path, RATE_HZ), number % 2 * rng.choice([-5, -3, -1, 2, 4]))
        if path in loops:
            add_at(track, np.resize(played / played.std(), 10 * _BAR), number * 10 * _BAR, 0.5)
            continue
        level, first_bar = 5 * db_to_gain(rng.uniform(-12, -3)) / np.abs(played).max(), rng.integers(90)
        for step in rng.choice(16, rng.integers(1, 4), replace=False):
            for bar in range(first_bar, first_bar + 30):
                add_at(track, played[:RATE_HZ], bar * _BAR + step * _BAR // 16, level)
    return track / np.abs(track).max()


def fill(home: Path, sources: list[Path], table: str, count: int) -> None:
    """Add `count` fillers, with their rows in `table`."""
    rng = np.random.default_rng(count)
    folder = Path(tempfile.mkdtemp(dir=home.parent))
    with Library.open(home) as library, library.transaction() as db:

        def copy_row(name: str, row_id: int, **changes: object) -> int:
            cursor = db.execute(f"SELECT * FROM {name} WHERE id = ?", [row_id])
            row = dict(zip((column for column, *_ in cursor.description), cursor.fetchone(), strict=True))
            values = [*(row | changes | {"id": None}).values()]
            return db.execute(f"INSERT INTO {name} VALUES ({', '.join('?' * len(values))})", values).lastrowid

        select = f"SELECT path, id, sound_id, data FROM files JOIN {table} USING (sound_id) WHERE path = ?"
        stored = [row for path in sources for row in db.execute(select, [os.fsencode(path)])]
        for number in range(count):
            source, file_id, sound_id, data = stored[number % len(stored)]
            os.link(source, link := os.fsencode(folder / f"{number}{Path(os.fsdecode(source)).suffix}"))
            sound_id = copy_row("sounds", sound_id, digest=link.hex())
            copy_row("files", file_id, path=link, sound_id=sound_id)
            moved = np.frombuffer(data, np.int8)
            moved = np.roll(moved.reshape(-1, 2), rng.integers(2, 60), axis=0) * rng.choice([-1, 1]).astype(
                np.int8
            )
            db.execute(f"INSERT INTO {table} VALUES (?, ?)", [sound_id, moved.tobytes()])


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("music", type=Path)
    parser.add_argument("--loops", type=Path, nargs="+", required=True)
    parser.add_argument("--one-shots", type=Path, nargs="+", required=True)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--minutes", type=int, default=4, help="The track is repeated to this length.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home, pack, track = (Path(scratch, name) for name in ("home", "pack", "track.flac"))
        os.environ["HITCRATE_HOME"] = str(home)
        pack.mkdir()

        def copied(folders: list[Path], name: str) -> list[Path]:
            paths = [path for folder in folders for path in audio_below(folder)]
            chosen = np.random.default_rng(0).permutation(len(paths))[:_MOST_SOURCES]
            return [shutil.copy(paths[n], pack / f"{name} {n}{paths[n].suffix}") for n in chosen]

        loops, one_shots = copied(arguments.loops, "loop"), copied(arguments.one_shots, "hit")
        subprocess.run([*HITCRATE, "index", pack], capture_output=True)
        played = loops[:_PLAYED], one_shots[:_PLAYED]
        with soundfile.SoundFile(track, "w", RATE_HZ, 1) as file:
            arranged = arrange(read_mono(arguments.music, RATE_HZ), *played)
            for _ in range(arguments.minutes // 4):
                file.write(arranged)
        subprocess.run([*HITCRATE, "markers", loops[0], "--kind", "match"], capture_output=True)  # compiles

        first_s, held = None, (len(loops), len(one_shots))
        for size in arguments.sizes:
            fill(home, loops[_PLAYED:], "signatures", size * 3 // 10 - held[0])
            fill(home, one_shots[_PLAYED:], "attacks", size * 7 // 10 - held[1])
            held = size * 3 // 10, size * 7 // 10
            started, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
            found = json.loads(
                subprocess.check_output([*HITCRATE, "markers", track, "--kind", "match", "--json"])
            )
            seconds, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
            first_s = first_s or seconds
            named = {Path(marker["sample"]) for marker in found["markers"]}
            right = [len(named.intersection(paths)) for paths in played]
            print(
                f"{size:7,} samples: {seconds:.1f} s ({sum(usage[:2]) - sum(before[:2]):.1f} s of CPU),"
                f" {seconds / arguments.minutes / 60:.3f} × its length, {seconds / first_s:.2f} × the first,"
                f" {usage.ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB;"
                f" named {right[0]} loops and {right[1]} one-shots of {_PLAYED} each,"
                f" and {len(named) - sum(right)} others"
            )


if __name__ == "__main__":
    main()
