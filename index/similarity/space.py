"""Every sound's vector in one aspect, held in memory.

A plain scan is exact, needs no training, and at 100,000 sounds takes a few milliseconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from index.library import Library
from index.similarity.rows import load_vectors


@dataclass(frozen=True)
class Space:
    """A snapshot, which threads may share. Rows are in the order of `sound_ids`, which rise.

    `row_of_file` is indexed by file id and holds -1 where there is no such file.
    """

    revision: int
    sound_ids: np.ndarray
    vectors: np.ndarray
    half_squares: np.ndarray
    row_of_file: np.ndarray
    has_file: np.ndarray

    @classmethod
    def load(cls, library: Library, field: str, earlier: "Space | None" = None) -> "Space":
        """Sound ids only grow, so only the sounds that came after an `earlier` snapshot are read."""
        revision = library.files_revision()
        if earlier and earlier.revision == revision:
            return earlier
        # Files first: each file then finds its sound among the vectors, whatever is indexed meanwhile.
        listed = library.db.execute("SELECT group_concat(id), group_concat(sound_id) FROM files").fetchone()
        file_ids, sounds_of_files = (np.fromstring(text or "", np.int64, sep=",") for text in listed)

        newest = int(earlier.sound_ids.max(initial=0)) if earlier else 0
        sound_ids, vectors = load_vectors(library.db, field, "sound_id > ?", [newest])
        half_squares = np.einsum("ij,ij->i", vectors, vectors) / 2
        if earlier:
            sound_ids = np.concatenate([earlier.sound_ids, sound_ids])
            vectors = np.concatenate([earlier.vectors, vectors])
            half_squares = np.concatenate([earlier.half_squares, half_squares])

        row_of_sound = np.full(max(sound_ids.max(initial=0), sounds_of_files.max(initial=0)) + 1, -1)
        row_of_sound[sound_ids] = np.arange(len(sound_ids))
        row_of_file = np.full(file_ids.max(initial=0) + 1, -1)
        row_of_file[file_ids] = row_of_sound[sounds_of_files]
        return cls(
            revision, sound_ids, vectors, half_squares, row_of_file, _mask(row_of_file, len(sound_ids))
        )

    def among(self, file_ids: Sequence[int] | np.ndarray) -> np.ndarray:
        """Which rows are the sound of one of these files."""
        ids = np.asarray(file_ids, np.int64)
        return _mask(self.row_of_file[ids[ids < len(self.row_of_file)]], len(self.sound_ids))

    def nearest(self, query: np.ndarray, count: int, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the `count` nearest allowed sounds and their distances, in no order."""
        count = min(count, int(np.count_nonzero(allowed)))
        if not count:
            return np.zeros(0, np.int64), np.zeros(0, np.float32)
        # Half the squared distance, less a term that is the same for every row.
        remoteness = self.half_squares - self.vectors @ query
        candidates = np.flatnonzero(allowed)
        rows = candidates[np.argpartition(remoteness[candidates], count - 1)[:count]]
        return rows, np.linalg.norm(self.vectors[rows] - query, axis=1)


def _mask(rows: np.ndarray, n_rows: int) -> np.ndarray:
    mask = np.zeros(n_rows, bool)
    mask[rows[rows >= 0]] = True
    return mask
