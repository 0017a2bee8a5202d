"""Lifts strokes out of their mix, and sorts them into the few sounds that play them."""

import numpy as np
from scipy import fft, ndimage
from scipy.cluster import hierarchy
from scipy.signal import ShortTimeFFT, windows

from analysis.dsp.arrays import unit_rows
from analysis.dsp.units import RATE_HZ, db_to_power
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra, band_centres_hz

BEFORE_S = 0.06
AFTER_S = 0.6
BEFORE = round(BEFORE_S * RATE_HZ)
EXCERPT = BEFORE + round(AFTER_S * RATE_HZ)

DRUM_RANGES_HZ = {"kick": (0, 500), "snare": (130, 16_000), "hat": (3000, 16_000), "cymbal": (1000, 16_000)}
"""Where a drum can be told from the others that are struck with it."""
WHOLE_RANGE_HZ = (0, 16_000)

_STFT = ShortTimeFFT(windows.hann(1024, sym=False), hop=256, fs=RATE_HZ)
_SMOOTHING = (5, 3)  # bins and frames
_SWELL_S = 0.06  # a drum has peaked by then; what rises later is another stroke
_SHARED_PERCENTILE = 30
_EARLY_S = 0.003  # an onset may be marked this late
_LEVEL_SAMPLES = 4096
_LEVEL_EDGES = np.unique(np.geomspace(3, 1400, 24).astype(int))

_SLOTS = np.array([0, 3, 7, 11])  # frames; the last ends before the next sixteenth at 128 BPM
_BEFORE_FRAMES = 3
_MOST_COMPARED = 400
_SAME_VOICE = 0.12  # cosine distance
_LEAST_SHARE = 0.04  # of the strokes; a smaller group is an accident of the mix


def isolate(excerpts: np.ndarray, label: str | None = None) -> np.ndarray:
    """Map repeats of one stroke, (n, EXCERPT) with the attack at `BEFORE`, to the stroke alone.

    What sounded before a stroke is taken off it, what few repeats share is dropped, and the rest may only
    decay. The repeat nearest to that outline is then filtered down to it.
    """
    cells = _STFT.stft(excerpts)
    times_s = _STFT.t(EXCERPT) - BEFORE_S
    power = ndimage.uniform_filter(np.abs(cells) ** 2, (1, *_SMOOTHING)).clip(min=0)
    is_before = (times_s > -BEFORE_S * 0.75) & (times_s < -BEFORE_S / 4)
    added = np.maximum(power - power[..., is_before].mean(axis=-1, keepdims=True), 0)
    outline = np.percentile(added, _SHARED_PERCENTILE, axis=0)
    peaked = int(np.searchsorted(times_s, _SWELL_S))
    outline[:, peaked:] = np.minimum.accumulate(outline[:, peaked:], axis=1)
    outline[DRUM_RANGES_HZ.get(label or "", WHOLE_RANGE_HZ)[0] > _STFT.f] = 0
    nearest = np.abs(np.sqrt(power) - np.sqrt(outline)).sum(axis=(1, 2)).argmin()
    gains = np.sqrt(np.minimum(1, outline / (power[nearest] + 1e-20)))
    alone = _STFT.istft(cells[nearest] * gains, k1=EXCERPT)
    return alone[BEFORE - round(_EARLY_S * RATE_HZ) :].astype(np.float32)


def gain_to_fit(sound: np.ndarray, stroke: np.ndarray) -> float:
    """The gain that makes a sound as loud as a stroke, in the bands that the sound itself fills."""
    power = [np.abs(fft.rfft(samples[:_LEVEL_SAMPLES], _LEVEL_SAMPLES)) ** 2 for samples in (sound, stroke)]
    own, wanted = np.sqrt(np.add.reduceat(power, _LEVEL_EDGES, axis=1))
    return float(own @ wanted / (own @ own + 1e-20))


def voices_of(spectra: Spectra, times_s: np.ndarray, label: str, most: int) -> np.ndarray:
    """The voice of each stroke, numbered from 0, the commonest first."""
    if len(times_s) < 2:
        return np.zeros(len(times_s), int)
    low_hz, high_hz = DRUM_RANGES_HZ.get(label, WHOLE_RANGE_HZ)
    bands = (band_centres_hz() >= low_hz) & (band_centres_hz() <= high_hz)
    shapes = unit_rows(np.array([_added_loudness(spectra, time_s)[:, bands].ravel() for time_s in times_s]))
    compared = shapes[:: 1 + len(shapes) // _MOST_COMPARED]
    groups = hierarchy.fclusterdata(compared, _SAME_VOICE, "distance", "cosine", method="average")
    sizes = np.bincount(groups)
    commonest = np.argsort(-sizes)[: np.clip((sizes >= _LEAST_SHARE * len(groups)).sum(), 1, most)]
    centres = unit_rows(np.array([compared[groups == group].mean(axis=0) for group in commonest]))
    return (shapes @ centres.T).argmax(axis=1)


def _added_loudness(spectra: Spectra, time_s: float) -> np.ndarray:
    """The loudness that a stroke adds, (n_slots, n_bands)."""
    frame = round(time_s * FRAME_RATE_HZ)
    power = db_to_power(spectra.levels_db(frame - _BEFORE_FRAMES, frame + _SLOTS[-1]))
    slots = np.add.reduceat(power[_BEFORE_FRAMES:], _SLOTS[:-1]) / np.diff(_SLOTS)[:, None]
    return np.cbrt(np.maximum(slots - power[0], 1e-12))
