"""Naming the library file that a clip comes from."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.audio.mono import mix_down, mono_blocks
from analysis.audio.reader import Audio
from analysis.audio.resampling import resampled
from analysis.audio.sound import RATE_HZ
from analysis.fingerprint.clips import sources_of
from index.recognition.fingerprints import Fingerprints

LONGEST_CLIP_S = 60
"""Of a longer file only this much is heard. Marking it finds everything that plays in it."""


@dataclass(frozen=True)
class Match:
    """The clip starts `offset_s` into the file at `path`, and runs at `speed` times its pace."""

    path: Path
    offset_s: float
    speed: float
    confidence: float

    def as_json(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "offset": round(self.offset_s, 3),
            "confidence": round(self.confidence, 3),
        }


def identify_file(fingerprints: Fingerprints, clip: Path) -> list[Match]:
    """Best first; none if the library does not know the clip."""
    return _identify(fingerprints, mono_blocks(clip, RATE_HZ, end_s=LONGEST_CLIP_S))


def identify_recording(fingerprints: Fingerprints, audio: Audio) -> list[Match]:
    return _identify(fingerprints, resampled([mix_down(audio.frames)], audio.rate_hz, RATE_HZ))


def _identify(fingerprints: Fingerprints, blocks: Iterable[np.ndarray]) -> list[Match]:
    sources = sources_of(fingerprints.against(blocks))
    paths = fingerprints.paths_of(source.item for source in sources)
    return [Match(paths[s.item], s.offset_s, s.speed, s.confidence) for s in sources if s.item in paths]
