"""What producers and old samplers do to a sound without changing what it is."""

import numpy as np
import scipy.fft
import soxr
from scipy import signal

from analysis.audio.sound import RATE_HZ
from analysis.training.samples.patches import Random, between, chance, decay, noise, timeline, unit

SUSTAINED = {"bass", "lead", "pluck", "pad", "vocal", "fx", "beat"}
# Old drum machines cut their samples short to save memory. A voice is still itself at this length.
SHORTEST_S = {"crash": 0.7, "ride": 0.6, "open hat": 0.25, "tom": 0.18, "bell": 0.3}
SHORTEST_DRUM_S = 0.08
EQ_POINTS_HZ = np.geomspace(30, 20_000, 9)


def varied(random: Random, samples: np.ndarray, voice: str) -> np.ndarray:
    samples = unit(retuned(samples, random.normal(0, 1.6)))
    if voice not in SUSTAINED and chance(random, 0.5):
        samples = _shortened(samples, SHORTEST_S.get(voice, SHORTEST_DRUM_S) * between(random, 1, 4))
    if chance(random, 0.4 if voice in SUSTAINED else 0.2):
        samples = _in_a_room(random, samples)
    if chance(random, 0.4):
        samples = _compressed(samples, random.uniform(0.2, 0.6))
    samples = unit(_equalised(random, samples))
    if chance(random, 0.3):
        samples = np.tanh(samples * between(random, 1, 4))
    if chance(random, 0.2):
        steps = 2 ** random.integers(6, 10)
        samples = np.round(samples * steps) / steps
    return samples.astype(np.float32)


def retuned(samples: np.ndarray, semitones: float) -> np.ndarray:
    return soxr.resample(samples.astype(np.float32), RATE_HZ * 2 ** (semitones / 12), RATE_HZ, "LQ")


def _shortened(samples: np.ndarray, seconds: float) -> np.ndarray:
    time_s = timeline(seconds)[: len(samples)]
    return samples[: len(time_s)] * (1 - (time_s / seconds) ** 2)


def _in_a_room(random: Random, samples: np.ndarray) -> np.ndarray:
    ring_s = between(random, 0.015, 0.2)
    time_s = timeline(5 * ring_s)
    echoes = noise(random, time_s, 150, between(random, 3000, 12_000)) * decay(time_s, ring_s)
    response = (echoes * between(random, 0.06, 0.6) / np.linalg.norm(echoes)).astype(np.float32)
    response[0] = 1
    return signal.fftconvolve(samples.astype(np.float32), response)


def _compressed(samples: np.ndarray, amount: float) -> np.ndarray:
    smoothing = 1 / (0.015 * RATE_HZ)
    level = signal.lfilter([smoothing], [1, smoothing - 1], np.abs(samples))
    return samples * (level / level.max() + 0.1) ** -amount


def _equalised(random: Random, samples: np.ndarray) -> np.ndarray:
    """A random smooth curve, and now and then the low cut of a mixer or the narrow band of an old sampler."""
    size = scipy.fft.next_fast_len(len(samples) + 1024, real=True)
    frequencies_hz = np.fft.rfftfreq(size, 1 / RATE_HZ).astype(np.float32) + 1
    curve_db = random.normal(0, 3, len(EQ_POINTS_HZ)) + random.normal(0.3, 1) * np.arange(len(EQ_POINTS_HZ))
    gains = np.interp(frequencies_hz, EQ_POINTS_HZ, 10 ** (curve_db / 20)).astype(np.float32)
    if chance(random, 0.3):
        gains /= 1 + (frequencies_hz / between(random, 7000, 16_000)) ** 16
    if chance(random, 0.3):
        gains /= 1 + (between(random, 20, 60) / frequencies_hz) ** 2
    return scipy.fft.irfft(scipy.fft.rfft(samples.astype(np.float32), size) * gains, size)[: len(samples)]
