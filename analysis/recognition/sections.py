"""A long track in sections, so that a search's memory does not grow with its length."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from analysis.audio.sound import RATE_HZ, Sound
from analysis.progress import Progress, part_of

LoadSound = Callable[[int], Sound | None]
"""Takes a row of what the library stores, and gives None if its file cannot be read."""

_LONGEST_SHARE = 1.25  # of a section, so that a song's last bars do not become one of their own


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
