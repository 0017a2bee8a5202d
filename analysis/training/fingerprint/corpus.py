"""Folders of music and noise, decoded at the fingerprint's rate."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from analysis.audio.formats import is_audio_name
from analysis.audio.mono import mono_blocks
from analysis.audio.reader import open_audio
from analysis.audio.sound import RATE_HZ
from analysis.recognition.fingerprint.spectrogram import decimated

SHORTEST_SONG_S = 40
SHORTEST_NOISE_S = 2


def audio_paths(sources: Iterable[Path], shortest_s: float) -> list[Path]:
    """The files given and those in the folders given, if they are long enough."""
    paths = [path for source in sources for path in [source, *sorted(source.rglob("*"))]]
    return [path for path in paths if is_audio_name(path.name) and _seconds(path) >= shortest_s]


def decoded(path: Path, start_s: float = 0, end_s: float | None = None) -> np.ndarray:
    return np.concatenate(list(decimated(mono_blocks(path, RATE_HZ, start_s, end_s))))


def read_noises(sources: Iterable[Path]) -> list[np.ndarray]:
    return [decoded(path, end_s=6) for path in audio_paths(sources, SHORTEST_NOISE_S)]


def _seconds(path: Path) -> float:
    with open_audio(path) as stream:
        return stream.seconds
