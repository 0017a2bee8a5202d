"""The modules of a small synthesiser whose every knob is set at random."""

import numpy as np
from scipy import signal

from analysis.audio.sound import RATE_HZ

Random = np.random.Generator


def between(random: Random, low: float, high: float) -> float:
    """A value spread evenly on a logarithmic scale, as times, frequencies and gains are heard."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def chance(random: Random, probability: float) -> bool:
    return bool(random.random() < probability)


def timeline(seconds: float) -> np.ndarray:
    return np.arange(round(min(max(seconds, 0.03), 4.0) * RATE_HZ), dtype=np.float32) / RATE_HZ


def decay(time_s: np.ndarray, constant_s: float, curve: float = 1.0) -> np.ndarray:
    """An exponential fall. A `curve` above 1 holds longer and then drops, as if compressed."""
    return np.exp(-np.minimum((time_s / constant_s) ** curve, 30))


def swell(time_s: np.ndarray, attack_s: float) -> np.ndarray:
    return np.minimum(time_s / attack_s, 1)


def release(time_s: np.ndarray, release_s: float) -> np.ndarray:
    return np.minimum((time_s[-1] - time_s) / release_s, 1) ** 2


def cycles(frequency_hz: np.ndarray) -> np.ndarray:
    """The position within its cycle, from 0 to 1, of an oscillator that follows `frequency_hz`."""
    turns = np.cumsum(frequency_hz, dtype=np.float64) / RATE_HZ
    return (turns - np.floor(turns)).astype(np.float32)


def sine(frequency_hz: np.ndarray) -> np.ndarray:
    return np.sin(2 * np.pi * cycles(frequency_hz))


def falling(time_s: np.ndarray, final_hz: float, ratio: float, fall_s: float) -> np.ndarray:
    """A pitch that starts at `ratio` times `final_hz` and settles on it."""
    return final_hz * (1 + (ratio - 1) * decay(time_s, fall_s))


def unit(samples: np.ndarray) -> np.ndarray:
    return samples / (np.abs(samples).max() + 1e-12)


def band(samples: np.ndarray, low_hz: float, high_hz: float, order: int = 2) -> np.ndarray:
    """Band-pass with Butterworth slopes, brought back to a peak of 1."""
    high_hz = min(max(high_hz, 1.15 * low_hz), 21_000)
    return unit(
        signal.sosfilt(signal.butter(order, (low_hz, high_hz), "band", fs=RATE_HZ, output="sos"), samples)
    )


def noise(random: Random, time_s: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    white = random.standard_normal(len(time_s), np.float32)
    return band(white, low_hz, high_hz, order=int(random.integers(1, 3)))


def modes(random: Random, time_s: np.ndarray, frequencies_hz: np.ndarray, constant_s: float) -> np.ndarray:
    """Ringing partials of random strength, of which the first is the strongest and longest."""
    total = np.sin(2 * np.pi * float(frequencies_hz[0]) * time_s) * decay(time_s, constant_s)
    for frequency_hz in frequencies_hz[1:][frequencies_hz[1:] < 19_000].tolist():
        envelope = decay(time_s, constant_s * between(random, 0.25, 1))
        total += between(random, 0.1, 0.9) * np.sin(2 * np.pi * frequency_hz * time_s) * envelope
    return unit(total)


def squares(time_s: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
    """Detuned square waves, the source of an analogue drum machine's metal."""
    waves = np.sign(np.sin(2 * np.pi * frequencies_hz.astype(np.float32)[:, None] * time_s))
    return waves.sum(axis=0) / len(waves)


def swept_low_pass(samples: np.ndarray, cutoff_hz: np.ndarray, resonance: float) -> np.ndarray:
    """A resonant low-pass whose cutoff follows `cutoff_hz`, applied to short spectra."""
    size, hop = 1024, 512
    padded = np.pad(samples, (hop, size))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[::hop] * signal.get_window("hann", size)
    cutoffs_hz = cutoff_hz[np.minimum(np.arange(len(frames)) * hop, len(samples) - 1)]
    ratio = np.fft.rfftfreq(size, 1 / RATE_HZ) / cutoffs_hz[:, None]
    gains = 1 / np.sqrt((1 - ratio**2) ** 2 + (ratio / resonance) ** 2)
    filtered = np.fft.irfft(np.fft.rfft(frames) * gains)
    return unit((filtered[:-1, hop:] + filtered[1:, :hop]).ravel()[: len(samples)])
