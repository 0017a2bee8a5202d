"""Lifts a stroke out of its mix, well enough to look for sounds like it."""

import numpy as np
from scipy import fft, ndimage
from scipy.signal import ShortTimeFFT, windows

from analysis.audio.sound import RATE_HZ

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
