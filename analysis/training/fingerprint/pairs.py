"""Excerpts of music, each beside a poor recording of itself, at the fingerprint's rate."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from scipy import fft, signal

from analysis.audio.formats import is_audio_name
from analysis.audio.mono import mono_blocks
from analysis.audio.reader import open_audio
from analysis.dsp.units import RATE_HZ, db_to_gain
from analysis.recognition.fingerprint.spectrogram import HOP_SAMPLES, LOW_RATE_HZ, decimated
from analysis.synthesis.shaping import room_response
from analysis.training.draws import pick

SHORTEST_SONG_S = 40
SHORTEST_NOISE_S = 2

EXCERPT_SAMPLES = round(5 * LOW_RATE_HZ)


def audio_paths(sources: Iterable[Path], shortest_s: float) -> list[Path]:
    """The files given and those in the folders given, if they are long enough."""
    paths = [path for source in sources for path in [source, *sorted(source.rglob("*"))]]
    return [path for path in paths if is_audio_name(path.name) and _seconds(path) >= shortest_s]


def decoded(path: Path, end_s: float | None = None) -> np.ndarray:
    return np.concatenate(list(decimated(mono_blocks(path, RATE_HZ, end_s=end_s))))


def read_noises(sources: Iterable[Path]) -> list[np.ndarray]:
    return [decoded(path, end_s=6) for path in audio_paths(sources, SHORTEST_NOISE_S)]


def _seconds(path: Path) -> float:
    with open_audio(path) as stream:
        return stream.seconds


def draw_pair(
    music: np.ndarray, noises: Sequence[np.ndarray], snr_db: float | None, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """An excerpt and its recording, as far out of step as the search's own resolution leaves them.

    Without `snr_db` the recording is a digital copy.
    """
    lag = rng.integers(HOP_SAMPLES // 4 + 1)
    start = rng.integers(len(music) - EXCERPT_SAMPLES - lag)
    excerpt = music[start : start + EXCERPT_SAMPLES + lag]
    late = excerpt[lag:]
    return excerpt[:EXCERPT_SAMPLES], late if snr_db is None else recorded(late, noises, snr_db, rng)


def recorded(
    samples: np.ndarray, noises: Sequence[np.ndarray], snr_db: float, rng: np.random.Generator
) -> np.ndarray:
    """Samples at `LOW_RATE_HZ` as a microphone hears them in a noisy room."""
    hiss_share = rng.uniform(0.1, 0.9)
    clatter = _clatter(noises, len(samples), rng)
    noise = np.sqrt(hiss_share) * _hiss(len(samples), rng) + np.sqrt(1 - hiss_share) * clatter
    return (_through_a_room(samples, rng) + db_to_gain(-snr_db) * noise).astype(np.float32)


def interrupted(samples: np.ndarray, noises: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Drown a quarter to a half of the samples in one burst of noise."""
    length = int(rng.uniform(0.25, 0.5) * len(samples))
    start = rng.integers(len(samples) - length)
    burst = np.zeros_like(samples)
    burst[start : start + length] = _clatter(noises, length, rng) + _hiss(length, rng)
    return samples + 10 * samples.std() * burst


def _through_a_room(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    decay = np.geomspace(1, 1e-3, int(rng.uniform(0.15, 0.7) * LOW_RATE_HZ))
    response = room_response(rng.normal(size=len(decay)) * decay, rng.uniform(0.3, 1.3))
    loudspeaker = signal.butter(2, rng.uniform(80, 400), "highpass", fs=LOW_RATE_HZ, output="sos")
    return _levelled(signal.sosfilt(loudspeaker, signal.fftconvolve(samples, response)[: len(samples)]))


def _hiss(length: int, rng: np.random.Generator) -> np.ndarray:
    """Steady noise, somewhat brighter or darker than pink."""
    freqs_hz = fft.rfftfreq(length, 1 / LOW_RATE_HZ).clip(min=10)
    return _levelled(fft.irfft(fft.rfft(rng.normal(size=length)) / freqs_hz ** rng.uniform(0.2, 0.7), length))


def _clatter(noises: Sequence[np.ndarray], length: int, rng: np.random.Generator) -> np.ndarray:
    """Recorded noises, one after another."""
    joined = np.zeros(0)
    while len(joined) < length:
        joined = np.concatenate([joined, _levelled(pick(rng, noises))])
    return _levelled(joined[:length])


def _levelled(samples: np.ndarray) -> np.ndarray:
    return samples / (samples.std() + 1e-9)
