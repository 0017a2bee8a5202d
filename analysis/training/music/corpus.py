"""Recordings to build shows from, decoded once."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.errors import UsageError
from analysis.training.sources import files_matching, opening_of

_MOST_FILES = 1500
_LONGEST_S = 150
_QUIETEST_RMS = 1e-3


@dataclass(frozen=True)
class Pool:
    """Clips in groups, one for each source, so that a large source does not drown the others."""

    groups: list[list[np.ndarray]]

    def group(self, rng: np.random.Generator) -> list[np.ndarray]:
        weights = np.sqrt([sum(map(len, clips)) for clips in self.groups])
        return self.groups[rng.choice(len(weights), p=weights / weights.sum())]

    def clip(self, rng: np.random.Generator) -> np.ndarray:
        group = self.group(rng)
        return group[rng.integers(len(group))]


def unit_rms(samples: np.ndarray) -> np.ndarray:
    return (samples / (samples.std() + 1e-9)).astype(np.float32)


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
