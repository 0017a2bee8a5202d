"""What the library keeps of each sound's attack, to shortlist it without opening its file.

The fine ripple of an attack's spectrum is as particular as the waveform of a hat or a snare, but needs no
alignment and outlives an equaliser. A kick has almost none, so the waveform of its low band is kept as well.
"""

from functools import cache

import numpy as np

from analysis.audio.sound import Sound
from analysis.dsp.arrays import moving_mean
from analysis.dsp.spectrum import rfft

TABLE = "attacks"

RIPPLE_SAMPLES = 3072  # 70 ms
RIPPLE_BINS = 1024  # up to 14.7 kHz, which lossy codecs keep
LOW_BAND_STEP = 16  # the low band's rate is 2.8 kHz
LOW_BAND_POINTS = 256
LOW_BAND_SAMPLES = LOW_BAND_POINTS * LOW_BAND_STEP  # 93 ms
ATTACK_BYTES = RIPPLE_BINS + LOW_BAND_POINTS

_ENVELOPE_BINS = 13  # 190 Hz: what is wider counts as tone colour, not as ripple
_FADE_IN_SAMPLES = 32
_SILENCE = 1e-9
_START_BELOW_PEAK = 0.1
_LEAST_LOW_BAND_SHARE = 0.3  # of the energy; a sound with less is not known by its low end
_RIPPLE_STEPS = 48  # int8 steps per unit of ripple, which leaves room for all but pure tones


def stored_attack(sound: Sound) -> dict[str, bytes]:
    """`ATTACK_BYTES` of int8: the ripple, then the low band, which is zero if the sound has none."""
    attack = np.zeros(LOW_BAND_SAMPLES, np.float32)
    opening = sound.samples[attack_start(sound.samples) :][:LOW_BAND_SAMPLES]
    attack[: len(opening)] = opening
    stored = np.zeros(ATTACK_BYTES, np.int8)
    stored[:RIPPLE_BINS] = np.minimum(ripple_of(attack[:RIPPLE_SAMPLES]) * _RIPPLE_STEPS, 127)
    if has_low_band(attack):
        low_band = low_band_of(attack)
        stored[RIPPLE_BINS:] = np.rint(low_band * (127 / np.abs(low_band).max()))
    return {TABLE: stored.tobytes()}


def attack_start(samples: np.ndarray) -> int:
    """Where the ear would place the start: past any pre-echo, breath or slow fade."""
    level = np.abs(samples[:LOW_BAND_SAMPLES])
    return max(0, int((level >= _START_BELOW_PEAK * level.max()).argmax()) - _FADE_IN_SAMPLES)


def ripple_of(attacks: np.ndarray, stretch: float = 1.0, oversampling: int = 1) -> np.ndarray:
    """Map attacks (..., n_samples) to ripple about zero, (..., RIPPLE_BINS × oversampling).

    `stretch` is how many times longer than the library's sound these attacks are played.
    """
    length = round(RIPPLE_SAMPLES * stretch)
    # The difference keeps the bass from leaking over the treble.
    emphasised = attacks[..., 1:length] - attacks[..., : length - 1]
    emphasised *= _decay(length - 1)
    width = round(_ENVELOPE_BINS * oversampling / stretch) | 1
    magnitude = np.abs(rfft(emphasised, RIPPLE_SAMPLES * oversampling)[..., : RIPPLE_BINS * oversampling])
    magnitude += _SILENCE
    return magnitude / np.maximum(moving_mean(magnitude, width), _SILENCE) - 1


def low_band_of(attacks: np.ndarray) -> np.ndarray:
    """Map (..., n_samples) to the low band, (..., n_samples // LOW_BAND_STEP)."""
    points = attacks.shape[-1] // LOW_BAND_STEP
    steps = attacks[..., : points * LOW_BAND_STEP].reshape(*attacks.shape[:-1], points, LOW_BAND_STEP)
    return steps @ np.full(LOW_BAND_STEP, 1 / LOW_BAND_STEP, np.float32)


def has_low_band(attack: np.ndarray) -> bool:
    opening = attack[:LOW_BAND_SAMPLES]
    low_band = low_band_of(opening)
    return bool(LOW_BAND_STEP * (low_band @ low_band) > _LEAST_LOW_BAND_SHARE * (opening @ opening))


@cache
def _decay(length: int) -> np.ndarray:
    """A window that favours the start, where a stroke stands furthest above the mix."""
    window = np.cos(np.linspace(0, np.pi / 2, length, dtype=np.float32))
    window[:_FADE_IN_SAMPLES] *= np.linspace(0, 1, _FADE_IN_SAMPLES)
    return window
