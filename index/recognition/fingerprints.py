"""The library's fingerprints: which file a clip comes from."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.audio.mono import mix_down, mono_blocks
from analysis.audio.reader import Audio
from analysis.dsp.resampling import resampled
from analysis.dsp.units import RATE_HZ
from analysis.recognition.fingerprint.catalogue import Catalogue
from analysis.recognition.fingerprint.clips import sources_of
from analysis.recognition.fingerprint.keys import KEY_TYPE, query_keys
from analysis.recognition.fingerprint.occlusion import learned
from analysis.recognition.fingerprint.spectrogram import decimated
from analysis.recognition.fingerprint.verification import Verifier
from index.library import Library
from index.samples import files_of_sounds

_SELECT = """
    SELECT p.sound_id, p.data FROM fingerprints p JOIN sounds s ON s.id = p.sound_id
    WHERE s.digest IS NOT ? AND EXISTS (SELECT 1 FROM files WHERE sound_id = p.sound_id)
"""


class Fingerprints:
    """Those of every loop and track as the library holds them now, on line or not."""

    def __init__(
        self, library: Library, without_digest: str | None = None, without_sounds: Container[int] = ()
    ) -> None:
        self._library = library
        self._sound_ids: list[int] = []
        self._catalogue = Catalogue(self._read(without_digest, without_sounds))

    def _read(self, without_digest: str | None, without_sounds: Container[int]) -> Iterator[np.ndarray]:
        for sound_id, data in self._library.db.execute(_SELECT, [without_digest]):
            if sound_id not in without_sounds:
                self._sound_ids.append(sound_id)
                yield np.frombuffer(data, KEY_TYPE)

    def __len__(self) -> int:
        return len(self._sound_ids)

    def against(self, blocks: Iterable[np.ndarray]) -> Verifier:
        """Set the fingerprints against mono blocks at `RATE_HZ`."""
        method = learned()
        return Verifier(self._catalogue, query_keys(decimated(blocks), method.filters), method.occlusion)

    def paths_of(self, items: Iterable[int]) -> dict[int, Path]:
        """One file for each item of the catalogue, unless it has left the library meanwhile."""
        sound_ids = {item: self._sound_ids[item] for item in items}
        files = files_of_sounds(self._library, sound_ids.values())
        return {item: files[sound_id][0].path for item, sound_id in sound_ids.items() if sound_id in files}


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
