"""Finding and reading the audio that a training command is given."""

import glob
from pathlib import Path

import numpy as np

from analysis.audio.mono import read_mono
from analysis.errors import AudioError

_SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3"}


def files_matching(source: str) -> list[Path]:
    """The audio in a folder, or that matches a glob pattern."""
    pattern = f"{glob.escape(source)}/**/*" if Path(source).is_dir() else source
    return sorted(path for path in map(Path, glob.glob(pattern, recursive=True)) if path.suffix in _SUFFIXES)


def opening_of(path: Path, rate_hz: int, seconds: float) -> np.ndarray:
    """The file's first seconds in mono, or no samples if it cannot be read."""
    try:
        return read_mono(path, rate_hz, end_s=seconds)
    except AudioError:
        return np.zeros(0, np.float32)
