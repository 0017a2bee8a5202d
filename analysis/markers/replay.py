"""One decode of a file, for analyses that each listen at a rate of their own."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from analysis.audio.mono import mono_blocks
from analysis.audio.reader import open_audio
from analysis.dsp.resampling import resampled
from analysis.progress import Progress, no_progress

# About 11 minutes at 48 kHz, in 128 MB. A longer file is decoded for each listener.
_MOST_KEPT_SAMPLES = 32_000_000


class Replay:
    """A file in mono, as often as it is asked for. With `keep`, the first reading serves all later ones."""

    def __init__(self, path: Path, keep: bool = True) -> None:
        self._path, self._keep = path, keep
        self._kept: list[np.ndarray] | None = None

    @property
    def seconds(self) -> float:
        return self._header[1]

    def blocks(self, rate_hz: int, progress: Progress = no_progress) -> Iterator[np.ndarray]:
        return resampled(self._at_own_rate(progress), self._header[0], rate_hz)

    @cached_property
    def _header(self) -> tuple[int, float]:
        with open_audio(self._path) as stream:
            return stream.rate_hz, stream.seconds

    def _at_own_rate(self, progress: Progress) -> Iterator[np.ndarray]:
        if self._kept is not None:
            for done, block in enumerate(self._kept, 1):
                yield block
                progress(done / len(self._kept))
            return
        rate_hz, seconds = self._header
        keeps, kept = self._keep and rate_hz * seconds <= _MOST_KEPT_SAMPLES, []
        for block in mono_blocks(self._path, rate_hz, progress=progress):
            if keeps:
                kept.append(block.copy())
            yield block
        self._kept = kept if keeps else None
