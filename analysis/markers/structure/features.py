"""Beat-synchronous features: a track's timbre and harmony, one row for each beat."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr

from analysis.dsp.arrays import mean_over
from analysis.dsp.filter_banks import pitch_bank
from analysis.dsp.spectrum import FrameStream, band_powers, hann
from analysis.dsp.units import db_to_power, note_hz, power_to_db
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.spectra import (
    BANDS,
    FRAME_RATE_HZ,
    HEARD_RANGE_DB,
    TRACK_RATE_HZ,
    Spectra,
    loud_level_db,
    tenths_db,
)

BASS, TREBLE = slice(0, 3), slice(44, None)
"""The bands below 150 Hz, and above 5 kHz."""

_PITCH_RATE_HZ, _PITCH_WINDOW, _PITCH_FRAME_RATE_HZ = 8000, 2048, 20
_NOTES = np.arange(36, 96)
_PITCH_RANGE_DB = 45.0
_ENVELOPE_SEMITONES = 9
_SOUNDING_RANGE_DB = 35.0
# A tracker may count at half or double the tempo. Bars are compared at a length between these.
_SHORTEST_BAR_S, _LONGEST_BAR_S = 1.1, 3.2
# Stands in where there is no pulse.
_EVEN_GRID = TempoMap(120, 0.0)
_LOUD_PERCENTILE = 90
_BATCH_SPANS = 500


class PitchBuilder:
    """Collects the level of each semitone from C2 to B6, (n_frames, 60), of mono blocks at TRACK_RATE_HZ."""

    def __init__(self) -> None:
        self._resampler = soxr.ResampleStream(TRACK_RATE_HZ, _PITCH_RATE_HZ, 1, dtype="float32", quality="LQ")
        hop = _PITCH_RATE_HZ // _PITCH_FRAME_RATE_HZ
        self._frames = FrameStream(_PITCH_WINDOW, hop, lead=(_PITCH_WINDOW - hop) // 2)
        self._levels_db: list[np.ndarray] = []

    def feed(self, block: np.ndarray) -> None:
        self._measure(self._resampler.resample_chunk(np.ascontiguousarray(block, np.float32)))

    def finish(self) -> np.ndarray:
        self._measure(self._resampler.resample_chunk(np.zeros(_PITCH_WINDOW * 4, np.float32), last=True))
        return np.concatenate(self._levels_db)

    def _measure(self, samples: np.ndarray) -> None:
        power = band_powers(self._frames.feed(samples), hann(_PITCH_WINDOW), _semitone_weights())
        self._levels_db.append(power_to_db(power).astype(np.float16))


@cache
def _semitone_weights() -> np.ndarray:
    return pitch_bank(note_hz(_NOTES), _PITCH_WINDOW, _PITCH_RATE_HZ) * np.float32((4 / _PITCH_WINDOW) ** 2)


@dataclass(frozen=True)
class Beats:
    """The beats from a track's first sound to its last. Every array has a row for each."""

    times_s: np.ndarray
    bar_positions: np.ndarray
    """Counted in bars by the grid, so a bar line is a whole number."""
    timbre_db: np.ndarray
    """(n, 2, BANDS): each half of the beat, above what is too quiet to count."""
    harmony_db: np.ndarray
    """(n, 60): how far each semitone stands above its neighbours."""
    loudness_db: np.ndarray
    """(n, 2): the power of the whole mix and of its bass, from the level of the loud bars."""
    per_bar: int
    has_pulse: bool
    """If not, these are even steps and their bars mean nothing."""

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice) -> "Beats":
        arrays = self.times_s, self.bar_positions, self.timbre_db, self.harmony_db, self.loudness_db
        times_s, positions, timbre_db, harmony_db, loudness_db = (array[rows] for array in arrays)
        return Beats(times_s, positions, timbre_db, harmony_db, loudness_db, self.per_bar, self.has_pulse)

    @property
    def on_bar_line(self) -> np.ndarray:
        return self.bar_positions % 1 == 0

    @property
    def spectrum_db(self) -> np.ndarray:
        """(n, BANDS), for whole beats."""
        return self.timbre_db.mean(axis=1)

    def loudness_over(self, start: int, stop: int) -> np.ndarray:
        """Like `loudness_db`, of the beats from `start` to `stop` later than each."""
        return power_to_db(mean_over(db_to_power(self.loudness_db), start, stop))


def beats_of(spectra: Spectra, pitches_db: np.ndarray, grid: TempoMap | None) -> Beats:
    from scipy.ndimage import uniform_filter1d

    has_pulse, grid = grid is not None, grid or _EVEN_GRID
    levels_db = tenths_db(spectra)
    loud_db = loud_level_db(levels_db)
    sounding_s = np.flatnonzero(levels_db > loud_db - _SOUNDING_RANGE_DB) / 10
    start_s, end_s = (sounding_s[0] - 0.05, sounding_s[-1]) if len(sounding_s) else (0.0, 0.0)

    per_bar, step = grid.beats_per_bar, 1.0
    while per_bar * grid.beat_s < _SHORTEST_BAR_S:
        per_bar *= 2
    if per_bar * grid.beat_s > _LONGEST_BAR_S and grid.beat_s > _LONGEST_BAR_S / 6:
        step = 0.5
    counts = np.arange(np.ceil(grid.beat_at(start_s) / step), np.floor(grid.beat_at(end_s) / step)) * step
    halves_s = grid.times_at(np.append(np.add.outer(counts, [0, step / 2]), counts[-1:] + step))

    # An attack begins to show a frame before its time.
    frames = np.rint(halves_s * FRAME_RATE_HZ).astype(int) - 1
    timbre_db = _means(spectra.bands_db, frames, lambda db: np.maximum(db - (loud_db - HEARD_RANGE_DB), 0))
    power = _means(spectra.bands_db, frames[::2], lambda db: db_to_power(db - loud_db))
    floor_db = np.percentile(pitches_db[::7].astype(np.float32), 99) - _PITCH_RANGE_DB
    pitch_frames = np.rint(halves_s[::2] * _PITCH_FRAME_RATE_HZ).astype(int)
    notes_db = _means(pitches_db, pitch_frames, lambda db: np.maximum(db - floor_db, 0))
    power = np.column_stack([power.sum(axis=1), power[:, BASS].sum(axis=1)])
    if len(power):
        power /= np.percentile(mean_over(power[:, 0], 0, per_bar), _LOUD_PERCENTILE)
    bars = [grid.bar_of(count) for count in counts]
    return Beats(
        times_s=halves_s[:-1:2],
        bar_positions=np.array(
            [
                bar + (count - grid.bar_start(bar)) / grid.beats_in_bar(bar)
                for bar, count in zip(bars, counts, strict=True)
            ]
        ),
        timbre_db=timbre_db.reshape(-1, 2, BANDS),
        harmony_db=notes_db - uniform_filter1d(notes_db, _ENVELOPE_SEMITONES, axis=1),
        loudness_db=power_to_db(power, -HEARD_RANGE_DB),
        per_bar=per_bar,
        has_pulse=has_pulse,
    )


def _means(
    levels_db: np.ndarray, edges: np.ndarray, measure: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The mean measure of the frames between each pair of edges, (n_edges - 1, n_bands) float32."""
    edges = edges.clip(0, len(levels_db) - 1)
    means: list[np.ndarray] = [np.empty((0, levels_db.shape[1]), np.float32)]
    for first in range(0, len(edges) - 1, _BATCH_SPANS):
        batch = edges[first : first + _BATCH_SPANS + 1]
        values = measure(levels_db[batch[0] : batch[-1] + 1].astype(np.float32))
        sums = np.add.reduceat(values, batch - batch[0])[:-1]
        means.append(sums / np.maximum(np.diff(batch), 1)[:, None].astype(np.float32))
    return np.concatenate(means)
