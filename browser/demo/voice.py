"""The demo's singer: the harmonics of a wavering pitch, shaped by the formants of gliding vowels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.dsp.units import note_hz
from analysis.synthesis.shaping import band_passed, normalised

# A woman's first four formants, in Hz.
_VOWELS = {
    "a": (850, 1220, 2810, 3900),
    "e": (560, 2100, 2850, 4000),
    "i": (360, 2600, 3200, 4200),
    "o": (500, 850, 2830, 3800),
    "u": (370, 800, 2670, 3800),
}
_BANDWIDTHS_HZ = np.array([90, 110, 160, 220])
_HIGHEST_HZ = 5500
_CONTROL_HZ = 200
_GLIDE_S, _SWELL_S = 0.09, 0.06
_VIBRATO_HZ, _VIBRATO_SEMITONES, _VIBRATO_GROWS_S = 5.6, 0.35, 0.5
_WANDER_SEMITONES = 0.25
_BREATH = 0.04


class Syllable(NamedTuple):
    """`vowels` are sung in turn, as in "ai"."""

    start_s: float
    seconds: float
    note: int
    vowels: str


def sing(line: Sequence[Syllable], seconds: float, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """(n_samples,) with a peak of 1."""
    control_s = np.arange(round(seconds * _CONTROL_HZ)) / _CONTROL_HZ
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    notes, formants_hz, level = _gestures(line, control_s)
    pitch_hz = note_hz(notes + _smoothed(rng.normal(0, _WANDER_SEMITONES, len(notes)), _GLIDE_S))
    cycles = np.cumsum(np.interp(time_s, control_s, pitch_hz)) / rate_hz
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)

    voiced = np.zeros(len(time_s), np.float32)
    for harmonic in range(1, int(_HIGHEST_HZ / pitch_hz.min()) + 1):
        freq_hz = harmonic * pitch_hz[:, None]
        resonances = formants_hz**2 / np.hypot(formants_hz**2 - freq_hz**2, freq_hz * _BANDWIDTHS_HZ)
        gains = level * resonances.prod(axis=1) / harmonic
        voiced += np.interp(time_s, control_s, gains) * np.sin(harmonic * phase)
    # Air passes while the vocal folds are open, so the breath pulses with the pitch.
    breath = normalised(band_passed(rng.standard_normal(len(time_s)), rate_hz, 2500, 9000), _BREATH)
    return normalised(normalised(voiced) + breath * (1 + np.sin(phase)) * np.interp(time_s, control_s, level))


def _gestures(line: Sequence[Syllable], control_s: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The MIDI note (n,), formants (n, 4) and level (n,) at each time."""
    starts_s, lengths_s, notes = np.array([syllable[:3] for syllable in line]).T
    at = np.maximum(np.searchsorted(starts_s, control_s, "right") - 1, 0)
    into_s = control_s - starts_s[at]
    shares = np.clip(into_s / lengths_s[at], 0, 0.999)
    vowels = [line[n].vowels[int(share * len(line[n].vowels))] for n, share in zip(at, shares, strict=True)]
    formants_hz = np.stack(
        [_smoothed(each, 2 * _GLIDE_S) for each in np.array([_VOWELS[v] for v in vowels]).T], 1
    )
    depth = _VIBRATO_SEMITONES * np.clip(into_s / _VIBRATO_GROWS_S, 0, 1)
    vibrato = _smoothed(depth, _GLIDE_S) * np.sin(2 * np.pi * _VIBRATO_HZ * control_s)
    level = np.clip(np.minimum(into_s, lengths_s[at] - into_s) / _SWELL_S, 0, 1) * (1 - 0.3 * shares)
    return _smoothed(notes[at], _GLIDE_S) + vibrato, formants_hz, level


def _smoothed(curve: np.ndarray, over_s: float) -> np.ndarray:
    reach = round(over_s * _CONTROL_HZ / 2)
    window = np.hanning(2 * reach + 1)
    return np.convolve(np.pad(curve, reach, "edge"), window / window.sum(), "valid")
