"""The library's nearest samples to one or several samples, a sound or any file.

A plain scan is exact, needs no training, and at 500,000 sounds takes some tens of milliseconds.
"""

import threading
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import AudioError
from analysis.progress import Progress, no_progress
from analysis.samples.character import TRAITS, leaning_of
from analysis.samples.distances import SAME_KIND, Aspect, aspect_named, similarity
from analysis.samples.duplicates import first_copies
from analysis.samples.model import sample_model
from analysis.samples.record import TABLES, Stored, are_passages, field_of
from analysis.samples.warping import warp_costs
from index.library import Library
from index.lookup import describe_file, describe_files, known_path
from index.samples import Sample, files_of_sounds
from index.store.vectors import load_stored, load_vectors, numbers_in

if TYPE_CHECKING:
    from analysis.audio.sound import Sound

# Of a larger selection, this many stand for the rest.
MOST_EXAMPLES = 24
# "Darker" means darker by at least this much of the standard deviation among sounds of the kind.
LEANING = 0.5


@dataclass(frozen=True)
class Space:
    """A snapshot, which threads may share. Rows are in the order of `sound_ids`, which rise.

    `row_of_file` is indexed by file id and holds -1 where there is no such file, as in its last place.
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
        file_ids, sounds_of_files = map(numbers_in, listed)

        newest = int(earlier.sound_ids.max(initial=0)) if earlier else 0
        sound_ids, vectors = load_vectors(library.db, field, "sound_id > ?", [newest])
        half_squares = np.einsum("ij,ij->i", vectors, vectors) / 2
        if earlier:
            sound_ids = np.concatenate([earlier.sound_ids, sound_ids])
            vectors = np.concatenate([earlier.vectors, vectors])
            half_squares = np.concatenate([earlier.half_squares, half_squares])

        row_of_sound = np.full(max(sound_ids.max(initial=0), sounds_of_files.max(initial=0)) + 1, -1)
        row_of_sound[sound_ids] = np.arange(len(sound_ids))
        row_of_file = np.full(file_ids.max(initial=0) + 2, -1)
        row_of_file[file_ids] = row_of_sound[sounds_of_files]
        return cls(
            revision, sound_ids, vectors, half_squares, row_of_file, _mask(row_of_file, len(sound_ids))
        )

    def rows_of(self, file_ids: np.ndarray) -> np.ndarray:
        """-1 for a file that came later, or whose sound has no vector."""
        return self.row_of_file.take(file_ids, mode="clip")

    def nearest(self, examples: np.ndarray, count: int, allowed: np.ndarray) -> np.ndarray:
        """The rows of the `count` allowed sounds nearest to `examples` (n, size), in no order."""
        count = min(count, int(np.count_nonzero(allowed)))
        if not count:
            return np.zeros(0, np.int64)
        # Half the squared distance, less a term that is the same for every row.
        remoteness = self.half_squares - examples @ self.vectors.T
        if len(examples) > 1:
            remoteness += np.einsum("ij,ij->i", examples, examples)[:, None] / 2
            remoteness = _to_all(np.sqrt(np.maximum(remoteness, 0)))
        candidates = np.flatnonzero(allowed)
        return candidates[np.argpartition(remoteness.ravel()[candidates], count - 1)[:count]]


def _to_all(distances: np.ndarray) -> np.ndarray:
    """Map (n_examples, n) to their harmonic mean: among kicks and hats, a kick is near and a tom is not."""
    return distances[0] if len(distances) == 1 else 1 / (1 / (distances + 1e-4)).mean(axis=0)


def _mask(rows: np.ndarray, n_rows: int) -> np.ndarray:
    mask = np.zeros(n_rows, bool)
    mask[rows[rows >= 0]] = True
    return mask


@dataclass(frozen=True)
class Neighbour:
    """`similarity` runs from 0 to 1. `copies` is how many duplicates were folded into this one."""

    sample: Sample
    distance: float
    similarity: float
    copies: int = 0


@dataclass(frozen=True)
class NeighbourQuery:
    """At most `k` neighbours, nearest first, and only among the file ids `within` if those are given.

    `fold` keeps only the nearest of each set of duplicates, and none of the example's own. `leaning` holds
    words such as "darker", and keeps only sounds that clearly are so.
    """

    k: int = 10
    aspect: str = "overall"
    within: Sequence[int] | None = None
    fold: bool = False
    leaning: Sequence[str] = ()

    def __post_init__(self) -> None:
        """Unknown words are refused before any file is read."""
        aspect_named(self.aspect)
        for word in self.leaning:
            leaning_of(word)


class Neighbours:
    """Keep one for as long as the library is open: it follows changes by itself, and threads may share it."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._spaces: dict[str, Space] = {}
        self._loading = threading.Lock()

    def of_samples(self, samples: Sequence[Sample], query: NeighbourQuery) -> list[Neighbour]:
        """More like these, in one list and without the samples themselves. They need not be indexed."""
        library, chosen = self._library, samples[:: -(-len(samples) // MOST_EXAMPLES) or 1]
        known = load_stored(library.db, [sample.sound_id for sample in chosen])
        others = [
            describe_file(library, sample.path, TABLES).description.features
            for sample in chosen
            if sample.sound_id not in known
        ]
        own_paths = {known_path(library, sample) for sample in samples}
        return self.of_features([*known.values(), *others], query, own_paths) if samples else []

    def of_sound(self, sound: "Sound", query: NeighbourQuery) -> list[Neighbour]:
        """For audio that is no file of its own, such as a region of a track."""
        from analysis.samples.facts.measure import measure_facts
        from analysis.samples.profile import profile_sounds

        return self.of_features([profile_sounds([sound], [measure_facts(sound)])[0].tables], query)

    def of_files(
        self, paths: Sequence[Path], query: NeighbourQuery, progress: Progress = no_progress
    ) -> Iterator[tuple[Path, list[Neighbour] | AudioError]]:
        """For each file, in the library or outside it, in the order given."""
        for path, described in describe_files(self._library, paths, TABLES, progress):
            if isinstance(described, AudioError):
                yield path, described
            else:
                own_path = known_path(self._library, described.sample)
                yield path, self.of_features([described.description.features], query, [own_path])

    def of_features(
        self, examples: Sequence[Stored], query: NeighbourQuery, own_paths: Collection[Path] = ()
    ) -> list[Neighbour]:
        """For sounds whose data of TABLES is at hand. The files at `own_paths` are left out."""
        space, aspect = self.space(query.aspect), aspect_named(query.aspect)
        allowed, listed = space.has_file, None
        if query.within is not None:
            listed = np.fromiter(query.within, np.int64)
            allowed = _mask(space.rows_of(listed), len(allowed))
        if query.leaning:
            allowed = allowed & np.isin(space.sound_ids, self._leaning(examples, query.leaning), kind="table")
        spread = _spread(examples) if aspect.name == "overall" else SAME_KIND
        # The nearest sounds are often the examples' own. Folding may call for many more.
        count = (2 * query.k if query.fold else query.k) + max(1, len(own_paths))
        while True:
            distances = self._nearest_sounds(examples, count, aspect, space, allowed)
            files = files_of_sounds(self._library, distances)
            samples = [each for sound_id in distances for each in files.get(sound_id, [])]
            if listed is not None:
                samples = list(compress(samples, np.isin([each.id for each in samples], listed)))
            found = [
                Neighbour(each, distances[each.sound_id], similarity(distances[each.sound_id], spread))
                for each in samples
                if each.path not in own_paths
            ]
            if query.fold:
                found = self._folded(found, examples)
            if len(found) >= query.k or len(distances) < count:
                return found[: query.k]
            count *= 4

    def space(self, field: str) -> Space:
        with self._loading:
            self._spaces[field] = Space.load(self._library, field, self._spaces.get(field))
            return self._spaces[field]

    def _leaning(self, examples: Sequence[Stored], words: Sequence[str]) -> np.ndarray:
        """The ids of the sounds that lie that way from the examples' mean."""
        model, space = sample_model(), self.space("traits")
        own, instruments = (field_of(examples, field).mean(axis=0) for field in ("traits", "instruments"))
        _, spreads = model.trait_norms(instruments, are_passages(field_of(examples, "overall")).all())
        kept = np.ones(len(space.sound_ids), bool)
        for trait, sign in map(leaning_of, words):
            column = list(TRAITS).index(trait)
            kept &= sign * (space.vectors[:, column] - own[column]) >= LEANING * spreads[column]
        return space.sound_ids[kept]

    def _nearest_sounds(
        self, examples: Sequence[Stored], count: int, aspect: Aspect, space: Space, allowed: np.ndarray
    ) -> dict[int, float]:
        """Distances by sound id, nearest first."""
        vectors = field_of(examples, aspect.name)
        rows = np.sort(space.nearest(vectors, count + aspect.shortlist, allowed))
        sound_ids = space.sound_ids[rows]
        distances = np.linalg.norm(space.vectors[rows] - vectors[:, None], axis=2)
        if aspect.warp_share and (shortlisted := load_stored(self._library.db, sound_ids)):
            still_there = np.isin(sound_ids, list(shortlisted))
            sound_ids, distances = sound_ids[still_there], distances[:, still_there]
            distances += aspect.warp_share * (
                warp_costs(examples, [*shortlisted.values()], aspect.name) - distances
            )
        distances = _to_all(distances)
        order = np.lexsort((sound_ids, distances))[:count]
        return dict(zip(sound_ids[order].tolist(), distances[order].tolist(), strict=True))

    def _folded(self, found: list[Neighbour], examples: Sequence[Stored]) -> list[Neighbour]:
        sound_ids = [neighbour.sample.sound_id for neighbour in found]
        by_sound = load_stored(self._library.db, sound_ids)
        # A sound that has gone meanwhile passes for an example, and so drops out.
        stored = [*examples, *(by_sound.get(sound_id, examples[0]) for sound_id in sound_ids)]
        firsts = first_copies(stored)[len(examples) :] - len(examples)
        copies = np.bincount(firsts[firsts >= 0], minlength=len(found))
        return [replace(found[number], copies=int(copies[number]) - 1) for number in np.flatnonzero(copies)]


def _spread(examples: Sequence[Stored]) -> float:
    spreads = sample_model().spread(
        field_of(examples, "instruments"), are_passages(field_of(examples, "overall"))
    )
    return float(spreads.mean())
