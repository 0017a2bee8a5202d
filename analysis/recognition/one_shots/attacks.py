"""What the library keeps of each sound's attack, to shortlist it without opening its file.

The *grain* is the fine ripple of the attack's spectrum. It is as particular as the waveform of a hat or a
snare, but needs no alignment and outlives an equaliser. A kick has almost none, so its *body*, the
waveform of the lowest octaves, is kept as well.
"""

from functools import cache

import numpy as np
from scipy import fft, ndimage

from analysis.audio.sound import Sound

TABLE = "attacks"

GRAIN_SAMPLES = 3072  # 70 ms
GRAIN_BINS = 1024  # up to 14.7 kHz, which lossy codecs keep
BODY_STEP = 16  # the body's rate is 2.8 kHz
BODY_POINTS = 256
BODY_SAMPLES = BODY_POINTS * BODY_STEP  # 93 ms
ATTACK_BYTES = GRAIN_BINS + BODY_POINTS

_ENVELOPE_BINS = 13  # 190 Hz: what is wider counts as tone colour, not as grain
_FADE_IN_SAMPLES = 32
_SILENCE = 1e-9
_START_BELOW_PEAK = 0.1
_LEAST_BODY_SHARE = 0.3  # of the energy; a sound with less is not known by its low end
_GRAIN_STEPS = 48  # int8 steps per unit of ripple, which leaves room for all but pure tones


def stored_attack(sound: Sound) -> dict[str, bytes]:
    """`ATTACK_BYTES` of int8: the grain, then the body, which is all zero if the sound has no low end."""
    attack = np.zeros(BODY_SAMPLES, np.float32)
    opening = sound.samples[attack_start(sound.samples) :][:BODY_SAMPLES]
    attack[: len(opening)] = opening
    stored = np.zeros(ATTACK_BYTES, np.int8)
    stored[:GRAIN_BINS] = np.minimum(grain_of(attack[:GRAIN_SAMPLES]) * _GRAIN_STEPS, 127)
    if has_body(attack):
        body = body_of(attack)
        stored[GRAIN_BINS:] = np.rint(body * (127 / np.abs(body).max()))
    return {TABLE: stored.tobytes()}


def attack_start(samples: np.ndarray) -> int:
    """Where the ear would place the start: past any pre-echo, breath or slow fade."""
    level = np.abs(samples[:BODY_SAMPLES])
    return max(0, int((level >= _START_BELOW_PEAK * level.max()).argmax()) - _FADE_IN_SAMPLES)


def grain_of(attacks: np.ndarray, stretch: float = 1.0, oversampling: int = 1) -> np.ndarray:
    """Map attacks (..., n_samples) to ripple about zero, (..., GRAIN_BINS × oversampling).

    `stretch` is how many times longer than the library's sound these attacks are played.
    """
    length = round(GRAIN_SAMPLES * stretch)
    # The difference keeps the bass from leaking over the treble.
    emphasised = attacks[..., 1:length] - attacks[..., : length - 1]
    emphasised *= _decay(length - 1)
    width = round(_ENVELOPE_BINS * oversampling / stretch) | 1
    magnitude = np.abs(fft.rfft(emphasised, GRAIN_SAMPLES * oversampling)[..., : GRAIN_BINS * oversampling])
    magnitude += _SILENCE
    return magnitude / np.maximum(ndimage.uniform_filter1d(magnitude, width), _SILENCE) - 1


def body_of(attacks: np.ndarray) -> np.ndarray:
    """Map (..., n_samples) to the low band, (..., n_samples // BODY_STEP)."""
    points = attacks.shape[-1] // BODY_STEP
    steps = attacks[..., : points * BODY_STEP].reshape(*attacks.shape[:-1], points, BODY_STEP)
    return steps @ np.full(BODY_STEP, 1 / BODY_STEP, np.float32)


def has_body(attack: np.ndarray) -> bool:
    opening = attack[:BODY_SAMPLES]
    body = body_of(opening)
    return bool(BODY_STEP * (body @ body) > _LEAST_BODY_SHARE * (opening @ opening))


@cache
def _decay(length: int) -> np.ndarray:
    """A window that favours the start, where a stroke stands furthest above the mix."""
    window = np.cos(np.linspace(0, np.pi / 2, length, dtype=np.float32))
    window[:_FADE_IN_SAMPLES] *= np.linspace(0, 1, _FADE_IN_SAMPLES)
    return window
