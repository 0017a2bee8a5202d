"""Sorts the strokes of one drum into the few sounds that play them, such as a closed and an open hat."""

import numpy as np
from scipy.cluster import hierarchy

from analysis.dsp.rows import unit_rows
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra, band_centres_hz, to_power
from analysis.matching.isolation import DRUM_RANGES_HZ, WHOLE_RANGE_HZ

_SLOTS = np.array([0, 3, 7, 11])  # frames; the last ends before the next sixteenth at 128 BPM
_BEFORE_FRAMES = 3
_MOST_COMPARED = 400
_SAME_VOICE = 0.12  # cosine distance
_LEAST_SHARE = 0.04  # of the strokes; a smaller group is an accident of the mix


def voices_of(spectra: Spectra, times_s: np.ndarray, label: str, most: int) -> np.ndarray:
    """The voice of each stroke, numbered from 0, the commonest first."""
    if len(times_s) < 2:
        return np.zeros(len(times_s), int)
    low_hz, high_hz = DRUM_RANGES_HZ.get(label, WHOLE_RANGE_HZ)
    bands = (band_centres_hz() >= low_hz) & (band_centres_hz() <= high_hz)
    looks = unit_rows(np.array([_look(spectra, time_s)[:, bands].ravel() for time_s in times_s]))
    compared = looks[:: 1 + len(looks) // _MOST_COMPARED]
    groups = hierarchy.fclusterdata(compared, _SAME_VOICE, "distance", "cosine", method="average")
    sizes = np.bincount(groups)
    commonest = np.argsort(-sizes)[: np.clip((sizes >= _LEAST_SHARE * len(groups)).sum(), 1, most)]
    centres = unit_rows(np.array([compared[groups == group].mean(axis=0) for group in commonest]))
    return (looks @ centres.T).argmax(axis=1)


def _look(spectra: Spectra, time_s: float) -> np.ndarray:
    """The loudness that a stroke adds, (n_slots, n_bands)."""
    frame = round(time_s * FRAME_RATE_HZ)
    power = to_power(spectra.levels_db(frame - _BEFORE_FRAMES, frame + _SLOTS[-1]))
    slots = np.add.reduceat(power[_BEFORE_FRAMES:], _SLOTS[:-1]) / np.diff(_SLOTS)[:, None]
    return np.cbrt(np.maximum(slots - power[0], 1e-12))
