"""The library's nearest samples to a sample, a sound or any file."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.audio.sound import Sound
from analysis.errors import AudioError
from analysis.progress import Progress, no_progress
from analysis.sample.aspects import Aspect, aspect_named, similarity
from analysis.sample.record import TABLES, vector_of
from index.library import Library
from index.lookup import describe_files
from index.samples import Sample, files_of_sounds
from index.similarity.rows import load_stored
from index.similarity.space import Space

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
        from analysis.facts.measure import measure_facts
        from analysis.sample.profile import stored_profile

        return self.of_stored(stored_profile(sound, measure_facts(sound)), k, aspect, within, fold)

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
            from analysis.sample.profile import sequences
            from analysis.sample.warping import Candidates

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
