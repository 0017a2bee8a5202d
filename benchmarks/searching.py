"""Ranked search key by key, and sorting, beside a plain filter of the same paths in Python.

    python -m benchmarks.searching HOME

`benchmarks.library` makes a HOME. Each query is typed into a library that has just been opened, so nothing is
cached at its first key. Times are CPU time, and include fetching one screenful of samples.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.scoring import parser_of
from index.library import Library
from index.query.ranking import rank
from index.query.search import search
from index.samples import sample_count, samples_by_id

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
SORTS = ("name", "label", "instrument", "kind", "len", "-len", "bpm", "-bpm", "key", "-rating", "-added")
_VISIBLE_ROWS = 50


def cpu_ms(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return 1000 * (time.process_time() - started)


def answer(library: Library, text: str) -> None:
    samples_by_id(library, rank(library, text, lenient=True).ids[:_VISIBLE_ROWS])


def plain_filter(library: Library) -> list[bytes]:
    return sorted(path for (path,) in library.db.execute("SELECT path FROM files") if b"kick" in path.lower())


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("home", type=Path, metavar="HOME")
    home = parser.parse_args().home
    with Library.open(home) as library:
        plain_ms = min(cpu_ms(partial(plain_filter, library)) for _ in range(3))
        print(f"{sample_count(library):,} samples; the plain filter takes {plain_ms:.0f} ms")

    def report(name: str, times: list[float]) -> None:
        figures = (f"{ms:6.0f} ms {ms / plain_ms:5.2f}x" for ms in (statistics.median(times), max(times)))
        print(f"{name:28}", *figures)

    print(f"{'':28}{'median':>17}{'slowest':>17}")
    every_key = []
    for text in TYPED:
        with Library.open(home) as library:
            search(library, "")  # the screen's first list
            times = [cpu_ms(partial(answer, library, text[: end + 1])) for end in range(len(text))]
        report(text, times)
        every_key += times
    report("every key", every_key)
    with Library.open(home) as library:
        report("sorting all", [cpu_ms(partial(answer, library, f"sort:{sort}")) for sort in SORTS])


if __name__ == "__main__":
    main()
