"""What the recordings lack: an unaccompanied player, applause and the hum of machines."""

import numpy as np

from analysis.synthesis.shaping import add_at, band_passed, decay, times_s
from analysis.synthesis.tones import Patch, play

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10), tuple(range(12)))


def solo(length: int, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """Scales and tunes on one blown, bowed or plucked instrument, a little out of time and tune."""
    brightness_hz = rng.uniform(500, 4000)
    patch = Patch(
        open_hz=brightness_hz,
        closed_hz=brightness_hz * rng.uniform(0.3, 1),
        attack_s=rng.uniform(0.003, 0.06),
        decay_s=rng.choice([1.5, 4, 60, 60]),
        hollow=rng.random() < 0.4,
        vibrato_cents=rng.choice([0, 8, 20, 35]),
    )
    scale, tonic = _SCALES[rng.integers(len(_SCALES))], rng.integers(45, 72) + rng.normal(0, 0.1)
    unit_s, wandering = rng.uniform(0.12, 0.4), rng.choice([0.1, 0.5, 1])
    line, start, degree, direction = np.zeros(length, np.float32), 0, 0, 1
    while start < length:
        seconds = (
            unit_s * (rng.choice([1, 2, 2, 4]) if rng.random() < wandering else 1) * rng.uniform(0.93, 1.07)
        )
        if abs(degree - len(scale)) >= len(scale):
            direction = 1 if degree <= 0 else -1
        degree += int(rng.integers(-3, 4)) if rng.random() < wandering else direction
        octave, place = divmod(int(np.clip(degree, -2, 2 * len(scale))), len(scale))
        note = tonic + 12 * octave + scale[place] + rng.normal(0, 0.06)
        if rng.random() > 0.05:
            add_at(line, play(patch, [note], seconds, rate_hz), start, rng.uniform(0.6, 1))
        start += round(seconds * rate_hz)
    return line


def applause(length: int, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    from scipy.signal import oaconvolve

    crowd, time_s = np.zeros(length, np.float32), times_s(0.06, rate_hz)
    claps_per_sample = np.exp(rng.uniform(np.log(2), np.log(60))) / rate_hz
    for centre_hz in rng.uniform(700, 2400, 4):
        clap = band_passed(rng.normal(size=len(time_s)), rate_hz, centre_hz / 1.5, centre_hz * 1.5) * decay(
            time_s, 0.05
        )
        moments = (rng.random(length) < claps_per_sample) * rng.random(length) ** 2
        crowd += oaconvolve(moments, clap)[:length]
    return crowd


def hum(length: int, rate_hz: int, rng: np.random.Generator) -> np.ndarray:
    """Mains, a fan or an engine: harmonics that hold or drift, over noise."""
    drift = np.interp(
        np.arange(length), np.linspace(0, length, 12), rng.normal(0, rng.choice([0, 0.01, 0.1]), 12)
    )
    cycles = (
        np.cumsum(rng.choice([50, 60, rng.uniform(30, 400), rng.uniform(400, 1500)]) * np.exp(drift))
        / rate_hz
    )
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
    below_nyquist = int(0.4 * length / cycles[-1])
    harmonics = range(1, min(int(rng.integers(1, 16)), below_nyquist) + 1)
    tone = sum(np.sin(n * phase) * rng.random() / n for n in harmonics)
    return tone + coloured_noise(length, rng) * 10 ** rng.uniform(-2.5, -0.3)


def coloured_noise(length: int, rng: np.random.Generator) -> np.ndarray:
    """Between white and brown, with an RMS of 1."""
    from scipy.signal import lfilter

    noise = lfilter([1], [1, -rng.choice([0, 0.7, 0.9, 0.98])], rng.standard_normal(length, np.float32))
    return (noise / noise.std()).astype(np.float32)
