"""A waveform overview: what the screen keeps of a sound in order to draw it at any zoom."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.mono import mono_blocks
from analysis.audio.reader import open_audio
from analysis.dsp.spectrum import FrameStream, hann, stft
from analysis.dsp.units import db_to_gain, power_to_db
from analysis.progress import Progress, no_progress

RATE_HZ = 22_050
BANDS = 48
RANGE_DB = 72.0
_WINDOW_SAMPLES = 1024
_BAND_EDGES_HZ = np.geomspace(40.0, RATE_HZ / 2, BANDS + 1)
# Steps widen with a file's length, so that three hours take about 25 MB.
_MOST_PEAKS = 4_000_000
_MOST_SPECTRA = 8_000
# More would not change a column's colour, only slow the drawing of a long recording.
_SPECTRA_PER_COLUMN = 100
# A long recording shows while it is read. Each showing sums up all so far, so they come ever further apart.
_FIRST_SHOWING_S = 300
_SHOWING_GROWTH = 1.4


@dataclass(frozen=True, eq=False)
class Overview:
    """`powers` (n,) are squared peaks in 0..1. `bands` (m, BANDS) is uint8, whose 0..255 spans RANGE_DB."""

    seconds: float
    powers: np.ndarray
    peak_step_s: float
    bands: np.ndarray
    band_step_s: float

    def levels(self, start_s: float, end_s: float, columns: int) -> np.ndarray:
        """(columns,) in 0..1: true peaks from close by, and from afar their RMS, which shows dynamics."""
        return np.sqrt(_columns(self.powers, self.peak_step_s, start_s, end_s, columns))

    def spectra(self, start_s: float, end_s: float, columns: int) -> np.ndarray:
        """(columns, BANDS) in 0..1, low bands first."""
        stride = max(1, int((end_s - start_s) / self.band_step_s / columns / _SPECTRA_PER_COLUMN))
        return _columns(self.bands[::stride], self.band_step_s * stride, start_s, end_s, columns) / 255

    def brightness(self, start_s: float, end_s: float, columns: int) -> np.ndarray:
        """(columns,) from 0 for pure bass to 1 for pure treble."""
        amplitudes = db_to_gain(self.spectra(start_s, end_s, columns) * RANGE_DB)
        weights = amplitudes**1.5  # between amplitude and power, so that neither end always wins
        return weights @ np.linspace(0, 1, BANDS) / weights.sum(axis=1)


def length_of(path: Path) -> float:
    with open_audio(path) as stream:
        return stream.seconds


def read_overview(
    path: Path, progress: Progress | None = None, on_partial: Callable[[Overview], None] | None = None
) -> Overview:
    return overview_of(
        mono_blocks(path, RATE_HZ, progress=progress or no_progress), length_of(path), on_partial
    )


def overview_of(
    blocks: Iterable[np.ndarray], seconds: float, on_partial: Callable[[Overview], None] | None = None
) -> Overview:
    """Summarise mono blocks at RATE_HZ. `seconds` is their expected length, which sets the detail.

    Now and then, `on_partial` gets the overview of what has been read.
    """
    peak_hop = _power_of_two(seconds * RATE_HZ / _MOST_PEAKS, least=8, most=_WINDOW_SAMPLES)
    band_hop = _power_of_two(seconds * RATE_HZ / _MOST_SPECTRA, least=128, most=_WINDOW_SAMPLES)
    peak_frames = FrameStream(peak_hop, peak_hop)
    band_frames = FrameStream(_WINDOW_SAMPLES, band_hop, lead=_WINDOW_SAMPLES // 2)
    peaks, bands, total = [], [], 0

    def take(block: np.ndarray) -> None:
        peaks.append(np.abs(peak_frames.feed(block)).max(axis=1))
        bands.append(_band_levels_db(band_frames.feed(block)))

    def so_far() -> Overview:
        all_peaks, levels_db = np.concatenate(peaks), np.concatenate(bands, dtype=np.float32)
        levels_db -= max(levels_db.max(), -RANGE_DB)  # the floor keeps silence dark
        levels_db += RANGE_DB  # in place, as each copy of three hours takes 45 MB
        levels_db *= 255 / RANGE_DB
        return Overview(
            seconds=total / RATE_HZ,
            powers=(all_peaks / max(all_peaks.max(), np.float32(1e-6))) ** 2,
            peak_step_s=peak_hop / RATE_HZ,
            bands=levels_db.clip(0, 255, out=levels_db).astype(np.uint8),
            band_step_s=band_hop / RATE_HZ,
        )

    next_showing: float = _FIRST_SHOWING_S * RATE_HZ
    for block in blocks:
        total += len(block)
        take(block)
        if on_partial and total >= next_showing:
            next_showing = total * _SHOWING_GROWTH
            on_partial(so_far())
    take(np.zeros(_WINDOW_SAMPLES, np.float32))  # completes the last frames
    return so_far()


def _band_levels_db(windows: np.ndarray) -> np.ndarray:
    """Map (n, window) to (n, BANDS). A band narrower than a bin repeats that bin."""
    spectra = stft(windows, hann(_WINDOW_SAMPLES))
    first_bins = np.round(_BAND_EDGES_HZ[:-1] * _WINDOW_SAMPLES / RATE_HZ).astype(int)
    power = np.add.reduceat(spectra.real**2 + spectra.imag**2, first_bins, axis=1)
    return power_to_db(power, floor_db=-160).astype(np.float16)


def _columns(values: np.ndarray, step_s: float, start_s: float, end_s: float, columns: int) -> np.ndarray:
    """The mean of `values` (n, …) under each column. Columns past the end are zero."""
    edges = (np.linspace(max(start_s, 0.0), end_s, columns + 1) / step_s).astype(int)
    starts = edges[:-1][edges[:-1] < len(values)]
    means = np.zeros((columns, *values.shape[1:]), np.float32)
    if len(starts):
        stop = min(max(edges[len(starts)], starts[-1] + 1), len(values))
        sums = np.add.reduceat(values[starts[0] : stop], starts - starts[0], axis=0, dtype=np.float32)
        counts = np.maximum(np.diff(starts, append=stop), 1)
        means[: len(starts)] = (sums.T / counts).T
    return means


def _power_of_two(wanted: float, least: int, most: int) -> int:
    return min(most, 2 ** int(np.ceil(np.log2(max(wanted, least)))))
