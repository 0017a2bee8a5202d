"""Test recordings made from real audio. The models' training has rooms and noises of its own, not these."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from analysis.audio.mono import read_mono
from analysis.synthesis.shaping import normalised
from benchmarks.variations import audio_below

RATE_HZ = 44_100


def seconds_of(path: Path) -> float:
    return soundfile.info(path).duration


def longer_than(seconds: float, folders: Iterable[Path]) -> list[Path]:
    """Each file once, however many links lead to it, or a song would be its own wrong answer."""
    paths = dict.fromkeys(path.resolve() for folder in folders for path in audio_below(folder))
    return [path for path in paths if seconds_of(path) > seconds]


def levelled(samples: np.ndarray) -> np.ndarray:
    return samples / (samples.std() + 1e-9)


def excerpt(song: Path, seconds: int, rng: np.random.Generator) -> np.ndarray:
    """From anywhere but the first 5 and the last 10 seconds, which may be silent."""
    start_s = rng.uniform(5, seconds_of(song) - seconds - 10)
    return levelled(read_mono(song, RATE_HZ, start_s, start_s + seconds + 0.1)[: seconds * RATE_HZ])


def chatter(clips: Sequence[Path], length: int, rng: np.random.Generator) -> np.ndarray:
    """The openings of random clips, end to end."""
    joined = np.zeros(0)
    while len(joined) < length:
        joined = np.append(joined, read_mono(rng.choice(clips), RATE_HZ, end_s=6))
    return levelled(joined[:length])


def pink_noise(length: int, rng: np.random.Generator) -> np.ndarray:
    freqs_hz = np.fft.rfftfreq(length, 1 / RATE_HZ)
    return levelled(np.fft.irfft(np.fft.rfft(rng.normal(size=length)) / np.sqrt(freqs_hz + 10), length))


def reverberation(samples: np.ndarray, rt60_s: float, rng: np.random.Generator) -> np.ndarray:
    """The tail alone, as loud as the sound."""
    decay = np.geomspace(1, 1e-3, round(rt60_s * RATE_HZ))
    tail = signal.fftconvolve(samples, decay * rng.normal(size=len(decay)))[: len(samples)]
    return samples.std() * levelled(tail)


def in_a_room(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From a loudspeaker of 200 Hz to 7 kHz, with as much reverberation as direct sound."""
    loudspeaker = signal.butter(2, [200, 7000], "bandpass", fs=RATE_HZ, output="sos")
    return levelled(signal.sosfilt(loudspeaker, samples + reverberation(samples, 0.4, rng)))


def save(path: Path, samples: np.ndarray) -> Path:
    soundfile.write(path, normalised(samples, 0.9), RATE_HZ)
    return path
