"""The library's fingerprints, loaded for searching."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from analysis.fingerprint.catalogue import Catalogue
from analysis.fingerprint.method import learned
from analysis.fingerprint.occurrences import Verifier
from analysis.fingerprint.query import query_keys
from analysis.fingerprint.spectrogram import decimated
from analysis.fingerprint.stored import KEY_TYPE
from index.library import Library
from index.samples import files_of_sounds

_SELECT = """
    SELECT p.sound_id, p.data FROM fingerprints p JOIN sounds s ON s.id = p.sound_id
    WHERE s.digest IS NOT ? AND EXISTS (SELECT 1 FROM files WHERE sound_id = p.sound_id)
"""


class Fingerprints:
    """Those of every loop and track as the library holds them now, on line or not."""

    def __init__(self, library: Library, without_digest: str | None = None) -> None:
        self._library = library
        self._sound_ids: list[int] = []
        self._catalogue = Catalogue(self._read(without_digest))

    def _read(self, without_digest: str | None) -> Iterator[np.ndarray]:
        for sound_id, data in self._library.db.execute(_SELECT, [without_digest]):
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
