"""Indexing and searching at 10,000 and 100,000 samples.

    python -m benchmarks.library WORK_FOLDER SAMPLE_FOLDER...

It writes about 5 GB of variations into WORK_FOLDER and takes several minutes. The libraries stay there, as
`home-10000` and `home-100000`, for the benchmarks that take a home.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
import timeit
from functools import partial
from pathlib import Path

from benchmarks.variations import PACK_SIZE, load_sources, write_pack
from index.library import Library
from index.query.search import search
from index.samples import samples_by_id

SIZES = (10_000, 100_000)
TYPED = ("dusty bassdrum", "label:kick len:..0.4 -hard", "snare sort:len")
_VISIBLE_ROWS = 50


def hitcrate_seconds(home: Path, *arguments: object) -> float:
    command = [sys.executable, "-m", "browser.cli", *map(str, arguments)]
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | {"HITCRATE_HOME": str(home)}, capture_output=True, check=True)
    return time.perf_counter() - started


def keystroke_ms(home: Path) -> tuple[list[float], float]:
    """The time to search and fetch one screenful after each key, and to filter the same paths in Python."""
    with Library.open(home) as library:

        def keystroke(text: str) -> None:
            samples_by_id(library, search(library, text, lenient=True)[:_VISIBLE_ROWS])

        def plain_filter() -> None:
            sorted(
                path for (path,) in library.db.execute("SELECT path FROM files") if b"dusty" in path.lower()
            )

        keystroke("")
        prefixes = [text[:typed] for text in TYPED for typed in range(1, len(text) + 1)]
        times = [1000 * timeit.timeit(partial(keystroke, prefix), number=1) for prefix in prefixes]
        return times, 1000 * min(timeit.repeat(plain_filter, number=1, repeat=3))


def measure(home: Path, packs: list[Path], new_pack: Path) -> dict[str, float]:
    shutil.rmtree(home, ignore_errors=True)
    figures = {
        "first index, s": hitcrate_seconds(home, "index", *packs),
        "rescan, s": hitcrate_seconds(home, "index"),
        f"adding {PACK_SIZE} samples, s": hitcrate_seconds(home, "index", new_pack),
        "library, MB": (home / "library.sqlite").stat().st_size / 1e6,
    }
    keystrokes, plain = keystroke_ms(home)
    return figures | {
        "keystroke, median ms": statistics.median(keystrokes),
        "keystroke, slowest ms": max(keystrokes),
        "plain Python filter, ms": plain,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("samples", type=Path, nargs="+")
    arguments = parser.parse_args()
    work, sources = arguments.work.absolute(), load_sources(arguments.samples)
    new_pack, *packs = (write_pack(work / "packs", n, sources) for n in range(SIZES[-1] // PACK_SIZE + 1))
    hitcrate_seconds(work / "warm-up", "index", new_pack)  # compiles the kernels
    shutil.rmtree(work / "warm-up")
    small, large = (measure(work / f"home-{size}", packs[: size // PACK_SIZE], new_pack) for size in SIZES)
    print(f"{'':26}{SIZES[0]:>10,}{SIZES[1]:>10,}{'ratio':>8}")
    for name in small:
        print(f"{name:26}{small[name]:10.2f}{large[name]:10.2f}{large[name] / small[name]:8.2f}")


if __name__ == "__main__":
    main()
