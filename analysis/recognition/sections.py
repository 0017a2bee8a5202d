"""What the searches share: a long track in sections, which bounds their memory, and trials on threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.audio.sound import Sound
from analysis.cores import core_count
from analysis.dsp.units import RATE_HZ
from analysis.progress import Progress, no_progress, part_of

LoadSound = Callable[[int], Sound | None]
"""Takes a row of what the library stores, and gives None if its file cannot be read."""

_LONGEST_SHARE = 1.25  # of a section, so that a song's last bars do not become one of their own
_MOST_THREADS = 4  # beyond this they wait for the interpreter

_Trial = TypeVar("_Trial")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Section:
    """It answers for `length` samples of the track from `start`. `mono` begins `lead` samples earlier."""

    mono: np.ndarray
    lead: int
    start: int
    length: int
    progress: Progress


def sections(
    blocks: Iterable[np.ndarray], seconds: float, section_s: float, overlap: int, progress: Progress
) -> Iterator[Section]:
    """Cut mono blocks at `RATE_HZ`, about `seconds` in all. Each runs on for `overlap` samples, both ways."""
    length, expected = round(section_s * RATE_HZ), max(1.0, seconds * RATE_HZ)
    held: list[np.ndarray] = []
    lead = start = end = 0

    def section(mono: np.ndarray, length: int) -> Section:
        shares = min(1.0, start / expected), min(1.0, (start + length) / expected)
        return Section(mono, lead, start, length, part_of(progress, *shares))

    for block in blocks:
        progress(min(1.0, start / expected))  # which lets the caller cancel
        held.append(block)
        end += len(block)
        while end - start > length * _LONGEST_SHARE + overlap:
            held = [np.concatenate(held)]
            yield section(held[0][: lead + length + overlap], length)
            held = [held[0][lead + length - overlap :].copy()]
            lead, start = overlap, start + length
    if end > start:
        held = [np.concatenate(held)]
        yield section(held.pop(), end - start)
    progress(1.0)


def on_threads(
    work: Callable[[_Trial], _Result], trials: Sequence[_Trial], progress: Progress = no_progress
) -> list[_Result]:
    """The results, in order. Decoders, transforms and kernels all leave the interpreter free."""
    results: list[_Result] = []
    pool = ThreadPoolExecutor(min(core_count(), _MOST_THREADS))
    with threadpool_limits(1):
        try:
            for result in pool.map(work, trials):
                progress(len(results) / len(trials))
                results.append(result)
        finally:
            pool.shutdown(cancel_futures=True)
    return results
