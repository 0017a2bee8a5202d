"""Finding and reading the audio that a training command is given."""

import glob
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.formats import is_audio_name
from analysis.audio.mono import read_mono
from analysis.errors import AudioError, UsageError
from analysis.training.draws import pick

_SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3"}

_MOST_FILES = 1500
_LONGEST_S = 150
_QUIETEST_RMS = 1e-3


def audio_files(folder: Path) -> list[Path]:
    """Those of every format that hitcrate reads."""
    return sorted(path for path in folder.rglob("*") if is_audio_name(path.name))


def files_matching(source: str) -> list[Path]:
    """The files of the common formats that lie in a folder, or that match a glob pattern."""
    pattern = f"{glob.escape(source)}/**/*" if Path(source).is_dir() else source
    return sorted(path for path in map(Path, glob.glob(pattern, recursive=True)) if path.suffix in _SUFFIXES)


def opening_of(path: Path, rate_hz: int, seconds: float) -> np.ndarray:
    """The file's first seconds in mono, or no samples if it cannot be read."""
    try:
        return read_mono(path, rate_hz, end_s=seconds)
    except AudioError:
        return np.zeros(0, np.float32)


@dataclass(frozen=True)
class Pool:
    """Clips in groups, one for each source, so that a large source does not drown the others."""

    groups: list[list[np.ndarray]]

    def group(self, rng: np.random.Generator) -> list[np.ndarray]:
        return pick(rng, self.groups, np.sqrt([sum(map(len, clips)) for clips in self.groups]))

    def clip(self, rng: np.random.Generator) -> np.ndarray:
        return pick(rng, self.group(rng))


def load_pool(sources: Iterable[str], rate_hz: int, shortest_s: float, without: Iterable[Path] = ()) -> Pool:
    groups, left_out = [], set(without)
    for source in sources:
        files = [path for path in files_matching(source) if path not in left_out]
        clips = (opening_of(path, rate_hz, _LONGEST_S) for path in files[:: len(files) // _MOST_FILES + 1])
        groups.append(
            [clip for clip in clips if len(clip) >= shortest_s * rate_hz and clip.std() > _QUIETEST_RMS]
        )
        if not groups[-1]:
            raise UsageError(f"{source} holds no audio of {shortest_s:g} s or more")
    return Pool(groups)
