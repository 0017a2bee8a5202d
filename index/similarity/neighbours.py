"""The library's nearest samples to a sample, a sound or any file.

A plain scan is exact, needs no training, and at 100,000 sounds takes a few milliseconds.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.audio.sound import Sound
from analysis.errors import AudioError
from analysis.progress import Progress, no_progress
from analysis.samples.distances import Aspect, aspect_named, similarity
from analysis.samples.record import TABLES, vector_of
from index.library import Library
from index.lookup import describe_files
from index.samples import Sample, files_of_sounds
from index.store.vectors import load_stored, load_vectors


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


Stored = Mapping[str, bytes]


@dataclass(frozen=True)
class Neighbour:
    """`similarity` runs from 0 to 1. `copies` is how many duplicates were folded into this one."""

    sample: Sample
    distance: float
    similarity: float
    copies: int = 0


class Neighbours:
    """Keep one for as long as the library is open: it follows changes by itself, and threads may share it.

    Every query gives at most `k` neighbours, nearest first. `within` limits them to those file ids. `fold`
    keeps only the nearest of each set of duplicates, and none of the query's own.
    """

    def __init__(self, library: Library) -> None:
        self._library = library
        self._spaces: dict[str, Space] = {}
        self._loading = threading.Lock()

    def of_sample(
        self,
        sample: Sample,
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
    ) -> list[Neighbour]:
        if stored := load_stored(self._library.db, [sample.sound_id]).get(sample.sound_id):
            return self.of_stored(stored, k, aspect, within, fold, sample.path)
        _, found = next(self.of_files([sample.path], k, aspect, within, fold))
        if isinstance(found, AudioError):
            raise found
        return found

    def of_sound(
        self,
        sound: Sound,
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
    ) -> list[Neighbour]:
        """For audio that is no file of its own, such as a region of a track."""
        from analysis.samples.facts.measure import measure_facts
        from analysis.samples.profile import profile_sound

        return self.of_stored(profile_sound(sound, measure_facts(sound)).tables, k, aspect, within, fold)

    def of_files(
        self,
        paths: Sequence[Path],
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
        progress: Progress = no_progress,
    ) -> Iterator[tuple[Path, list[Neighbour] | AudioError]]:
        """For files in the library or outside it, in the order given."""
        aspect_named(aspect)
        for path, described in describe_files(self._library, paths, TABLES, progress):
            if isinstance(described, AudioError):
                yield path, described
            else:
                features, own_path = described.description.features, described.known_path(self._library)
                yield path, self.of_stored(features, k, aspect, within, fold, own_path)

    def of_stored(
        self,
        stored: Stored,
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
        own_path: Path | None = None,
    ) -> list[Neighbour]:
        """For a sound whose data of TABLES is at hand. The file at `own_path` is left out."""
        space = self.space(aspect_named(aspect).name)
        allowed = space.has_file if within is None else space.among(within)
        allowed_files = None if within is None else set(within)
        # One more than `k`, as the nearest sound is often the query's own. Folding may call for many more.
        count = 2 * k + 1 if fold else k + 1
        while True:
            distances = self._nearest_sounds(stored, count, aspect_named(aspect), space, allowed)
            files = files_of_sounds(self._library, distances)
            found = [
                Neighbour(sample, distance, similarity(distance))
                for sound_id, distance in distances.items()
                for sample in files.get(sound_id, [])
                if sample.path != own_path and (allowed_files is None or sample.id in allowed_files)
            ]
            if fold:
                found = self._folded(found, stored)
            if len(found) >= k or len(distances) < count:
                return found[:k]
            count *= 4

    def space(self, aspect: str) -> Space:
        with self._loading:
            self._spaces[aspect] = Space.load(self._library, aspect, self._spaces.get(aspect))
            return self._spaces[aspect]

    def _nearest_sounds(
        self, stored: Stored, count: int, aspect: Aspect, space: Space, allowed: np.ndarray
    ) -> dict[int, float]:
        """Distances by sound id, nearest first."""
        shortlist = count + aspect.shortlist
        rows, distances = space.nearest(vector_of(stored, aspect.name), shortlist, allowed)
        sound_ids = space.sound_ids[rows]
        if aspect.warp_share and (shortlisted := load_stored(self._library.db, sound_ids)):
            from analysis.dsp.dtw import Candidates
            from analysis.samples.profile import sequences

            still_there = np.isin(sound_ids, list(shortlisted))
            sound_ids, distances = sound_ids[still_there], distances[still_there]
            in_order = [shortlisted[sound_id]["profiles"] for sound_id in sound_ids.tolist()]
            query, *candidates = sequences([stored["profiles"], *in_order], aspect.name)
            costs = Candidates(candidates).warp_costs(query)
            distances = (1 - aspect.warp_share) * distances + aspect.warp_share * costs
        order = np.lexsort((sound_ids, distances))[:count]
        return dict(zip(sound_ids[order].tolist(), distances[order].tolist(), strict=True))

    def _folded(self, found: list[Neighbour], query: Stored) -> list[Neighbour]:
        from index.similarity.duplicates import first_copies

        firsts = first_copies(self._library, query, [neighbour.sample.sound_id for neighbour in found])
        copies = np.bincount(firsts[firsts >= 0], minlength=len(found))
        return [replace(found[number], copies=int(copies[number]) - 1) for number in np.flatnonzero(copies)]
