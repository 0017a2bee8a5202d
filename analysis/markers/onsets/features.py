"""What the network sees of a candidate: how each band moves around it, against the surrounding seconds.

All features are differences of level, so a track's gain changes nothing.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.dsp.rhythm import autocorrelation, running_max
from analysis.dsp.units import db_to_power, power_to_db
from analysis.markers.attacks import band_masks, band_rises_db, flux_peaks, stroke_bands
from analysis.markers.spectra import FRAME_RATE_HZ, MS_PER_FRAME, Spectra

_PEAK_FRAMES = 2
_RANGE_DB = 80.0
# Brings differences of level to about unit size.
_SCALE_DB = 15.0
# The last frames whose windows the attack has not entered, and those that it fills.
_BEFORE_FRAMES = (-4, -3, -2)
_ATTACK_FRAMES = (0, 1, 2)
_TICK_MS = (-36, 28)
_TICK_STEP_MS = 4
_RHYTHM_RANGES_HZ = [(0, 150), (150, 1000), (1000, 6000), (6000, 16_000), (0, 16_000)]
_LAGS_FRAMES = (FRAME_RATE_HZ // 10, 5 * FRAME_RATE_HZ)
# Only the best few lags, which are whole beats and bars, should count.
_LAG_SHARPNESS = 4
_NEIGHBOURS = np.arange(-2, 3)


@dataclass(frozen=True)
class Excerpt:
    """`levels_db` is (n_frames, STROKE_BANDS). `envelope_db` is by the millisecond from the first frame."""

    levels_db: np.ndarray
    envelope_db: np.ndarray

    @classmethod
    def of(cls, spectra: Spectra, start: int, stop: int) -> "Excerpt":
        """Frames `start` to `stop`, silent where they lie outside the track."""
        return cls(stroke_bands(spectra.levels_db(start, stop)), spectra.envelope_between(start, stop))


@dataclass(frozen=True)
class View:
    """How far a detector looks. Each view has a network of its own, trained on just that much.

    Frames are averaged into slots between `slot_edges`, which count from the candidate's frame.
    """

    model: str
    slot_edges: tuple[int, ...]
    frames_back: int
    frames_ahead: int
    hears_rhythm: bool


RECORDED = View("onsets", (-16, -8, -4, -2, -1, 0, 1, 2, 3, 5, 8, 13, 20), 300, 300, hears_rhythm=True)
LIVE = View("onsets_live", (-16, -8, -4, -2, -1, 0, 1, 2, 3), 300, 2, hears_rhythm=False)


@dataclass(frozen=True)
class Candidates:
    """`frames` is (n,) and `features` (n, n_features).

    The levels before and in the attack, and the highest of the surrounding seconds, are (n, STROKE_BANDS).
    """

    frames: np.ndarray
    features: np.ndarray
    before_db: np.ndarray
    attack_db: np.ndarray
    peak_db: np.ndarray


def onset_candidates(excerpt: Excerpt, view: View) -> Candidates | None:
    """The candidates that have the whole view inside the excerpt, or None if there are none."""
    levels_db = excerpt.levels_db
    rises_db = band_rises_db(levels_db)
    frames = flux_peaks(rises_db.mean(axis=1), _PEAK_FRAMES)
    frames = frames[(frames >= view.frames_back) & (frames < len(levels_db) - view.frames_ahead)]
    if not len(frames):
        return None
    attack_db = levels_db[frames[:, None] + _ATTACK_FRAMES].max(axis=1)
    peak_db = running_max(levels_db, view.frames_back, view.frames_ahead)[frames]
    features = [_band_features(levels_db, frames, attack_db, peak_db, view), _tick_features(excerpt, frames)]
    if view.hears_rhythm:
        features.append(_rhythm_features(rises_db, frames))
    before_db = levels_db[frames[:, None] + _BEFORE_FRAMES].max(axis=1)
    return Candidates(frames, np.hstack(features), before_db, attack_db, peak_db)


def _band_features(
    levels_db: np.ndarray, frames: np.ndarray, attack_db: np.ndarray, peak_db: np.ndarray, view: View
) -> np.ndarray:
    """Each band in each slot against the moment before, and four profiles of the spectrum."""
    totals = np.cumsum(levels_db, axis=0, dtype=np.float64)
    loudest_db = peak_db.max(axis=1, keepdims=True)
    floor_db = loudest_db - _RANGE_DB
    peak_db = np.maximum(peak_db, floor_db)

    def mean_db(start: int, stop: int) -> np.ndarray:
        sums = totals[frames + stop - 1] - totals[frames + start - 1]
        return np.maximum(sums.astype(np.float32) / (stop - start), floor_db)

    before_db = mean_db(_BEFORE_FRAMES[0], _BEFORE_FRAMES[-1] + 1)
    added_db = np.maximum(power_to_db(db_to_power(attack_db) - db_to_power(before_db)), before_db - _SCALE_DB)
    context_db = mean_db(1 - view.frames_back, view.frames_ahead + 1)
    movements_db = [mean_db(start, stop) - before_db for start, stop in pairwise(view.slot_edges)]
    profiles_db = [before_db - peak_db, added_db - peak_db, context_db - peak_db, peak_db - loudest_db]
    # Profiles lie below zero, and a network learns sooner from values around it.
    return np.hstack([*movements_db, np.hstack(profiles_db) + 1.5 * _SCALE_DB]) / np.float32(_SCALE_DB)


def _tick_features(excerpt: Excerpt, frames: np.ndarray) -> np.ndarray:
    """The fine envelope, which shows the tick of a stick that a whole window smears away."""
    envelope_db = excerpt.envelope_db[frames[:, None] * MS_PER_FRAME + np.arange(*_TICK_MS)]
    peaks_db = envelope_db.reshape(len(frames), -1, _TICK_STEP_MS).max(axis=2)
    change_db = peaks_db - np.median(envelope_db, axis=1, keepdims=True)
    # Fine near zero, where a tick of 2 dB matters, and coarse beyond.
    return np.arcsinh(change_db / 2)


def _rhythm_features(rises_db: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """The flux around each frame, and its mean at the lags where the excerpt repeats.

    A soft stroke under a band, or in a cymbal's wash, shows only because it recurs.
    """
    from scipy import fft

    masks = band_masks(_RHYTHM_RANGES_HZ)
    # The root keeps loud strokes from outvoting soft ones.
    flux = np.sqrt(np.hstack([rises_db @ (masks / masks.sum(axis=0)), rises_db]))
    n_ranges = len(_RHYTHM_RANGES_HZ)
    sounding = flux[:, n_ranges - 1] > 0
    usual = flux[sounding].mean(axis=0)
    flux[sounding] -= usual

    size = fft.next_fast_len(len(flux) + 2 * _LAGS_FRAMES[1], real=True)
    similarity = autocorrelation(flux[:, :n_ranges].T, size).sum(axis=0)
    lags = np.minimum(np.arange(size), size - np.arange(size))
    counted = (lags >= _LAGS_FRAMES[0]) & (lags <= _LAGS_FRAMES[1])
    weights = (counted * np.maximum(similarity, 0) / (similarity[0] + 1e-9)) ** _LAG_SHARPNESS
    response = fft.rfft((weights / (weights.sum() + 1e-9)).astype(np.float32))
    expected = 2 * fft.irfft(fft.rfft(flux.T, size) * response, size).T[: len(flux)]

    around = np.hstack([flux[:, :n_ranges], expected[:, :n_ranges]])[frames[:, None] + _NEIGHBOURS]
    by_band = (expected[frames, n_ranges:] + expected[frames + 1, n_ranges:]) / 2
    gaps = np.log(np.diff(frames, prepend=frames[0] - FRAME_RATE_HZ) / 8)[:, None]
    columns = [
        around.reshape(len(frames), -1),
        by_band,
        np.tile(usual[n_ranges:] - 1, (len(frames), 1)),
        gaps,
    ]
    return np.hstack(columns, dtype=np.float32)
