"""The library's nearest samples to one or several samples, a sound or any file.

A plain scan is exact, needs no training, and at 100,000 sounds takes a few milliseconds.
"""

import threading
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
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
from index.folders import as_known
from index.library import Library
from index.lookup import describe_files
from index.samples import Sample, files_of_sounds
from index.store.vectors import load_stored, load_vectors

if TYPE_CHECKING:
    from analysis.audio.sound import Sound

# Of a larger selection, this many stand for the rest.
MOST_EXAMPLES = 24
# "Darker" means darker by at least this much of the standard deviation among sounds of the kind.
LEANING = 0.5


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

    def nearest(self, queries: np.ndarray, count: int, allowed: np.ndarray) -> np.ndarray:
        """The rows of the `count` allowed sounds nearest to `queries` (n, size), in no order."""
        count = min(count, int(np.count_nonzero(allowed)))
        if not count:
            return np.zeros(0, np.int64)
        # Half the squared distance, less a term that is the same for every row.
        remoteness = self.half_squares - queries @ self.vectors.T
        if len(queries) > 1:
            remoteness += np.einsum("ij,ij->i", queries, queries)[:, None] / 2
            remoteness = _to_all(np.sqrt(np.maximum(remoteness, 0)))
        candidates = np.flatnonzero(allowed)
        return candidates[np.argpartition(remoteness.ravel()[candidates], count - 1)[:count]]


def _to_all(distances: np.ndarray) -> np.ndarray:
    """Map (n_queries, n) to their harmonic mean: among kicks and hats, a kick is near and a tom is not."""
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
class _Ask:
    k: int
    aspect: Aspect
    within: Sequence[int] | None
    fold: bool
    leaning: list[tuple[str, int]]

    @classmethod
    def of(
        cls, k: int, aspect: str, within: Sequence[int] | None, fold: bool, leaning: Sequence[str]
    ) -> "_Ask":
        return cls(k, aspect_named(aspect), within, fold, [leaning_of(word) for word in leaning])


class Neighbours:
    """Keep one for as long as the library is open: it follows changes by itself, and threads may share it.

    Every query gives at most `k` neighbours, nearest first. `within` limits them to those file ids. `fold`
    keeps only the nearest of each set of duplicates, and none of the query's own. `leaning` holds words such
    as "darker", and keeps only sounds that clearly are so.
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
        leaning: Sequence[str] = (),
    ) -> list[Neighbour]:
        return self.of_samples([sample], k, aspect, within, fold, leaning)

    def of_samples(
        self,
        samples: Sequence[Sample],
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
        leaning: Sequence[str] = (),
    ) -> list[Neighbour]:
        """More like these, in one list and without the samples themselves. They need not be indexed."""
        ask = _Ask.of(k, aspect, within, fold, leaning)
        examples = samples[:: -(-len(samples) // MOST_EXAMPLES) or 1]
        known = load_stored(self._library.db, [sample.sound_id for sample in examples])
        queries: list[Stored] = list(known.values())
        own_paths = {sample.path for sample in samples}
        own_paths |= {as_known(self._library, each.path) for each in samples if each.sound_id and not each.id}
        unknown = [sample.path for sample in examples if sample.sound_id not in known]
        for _, described in describe_files(self._library, unknown, TABLES):
            if isinstance(described, AudioError):
                raise described
            queries.append(described.description.features)
        return self._find(queries, own_paths, ask) if queries else []

    def of_sound(
        self,
        sound: "Sound",
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
        leaning: Sequence[str] = (),
    ) -> list[Neighbour]:
        """For audio that is no file of its own, such as a region of a track."""
        from analysis.samples.facts.measure import measure_facts
        from analysis.samples.profile import profile_sound

        stored = profile_sound(sound, measure_facts(sound)).tables
        return self._find([stored], (), _Ask.of(k, aspect, within, fold, leaning))

    def of_files(
        self,
        paths: Sequence[Path],
        k: int = 10,
        aspect: str = "overall",
        within: Sequence[int] | None = None,
        fold: bool = False,
        progress: Progress = no_progress,
        leaning: Sequence[str] = (),
    ) -> Iterator[tuple[Path, list[Neighbour] | AudioError]]:
        """For each file, in the library or outside it, in the order given."""
        ask = _Ask.of(k, aspect, within, fold, leaning)
        for path, described in describe_files(self._library, paths, TABLES, progress):
            if isinstance(described, AudioError):
                yield path, described
            else:
                own_path = described.known_path(self._library)
                yield path, self._find([described.description.features], [own_path], ask)

    def of_stored(self, stored: Stored, k: int, aspect: str, own_path: Path) -> list[Neighbour]:
        """For a sound whose data of TABLES is at hand. The file at `own_path` is left out."""
        return self._find([stored], [own_path], _Ask.of(k, aspect, None, False, ()))

    def space(self, field: str) -> Space:
        with self._loading:
            self._spaces[field] = Space.load(self._library, field, self._spaces.get(field))
            return self._spaces[field]

    def _find(self, queries: Sequence[Stored], own_paths: Collection[Path], ask: _Ask) -> list[Neighbour]:
        space = self.space(ask.aspect.name)
        allowed = space.has_file if ask.within is None else space.among(ask.within)
        if ask.leaning:
            allowed = allowed & np.isin(space.sound_ids, self._leaning(queries, ask.leaning))
        allowed_files = None if ask.within is None else set(ask.within)
        spread = _spread(queries) if ask.aspect.name == "overall" else SAME_KIND
        # The nearest sounds are often the queries' own. Folding may call for many more.
        count = (2 * ask.k if ask.fold else ask.k) + max(1, len(own_paths))
        while True:
            distances = self._nearest_sounds(queries, count, ask.aspect, space, allowed)
            files = files_of_sounds(self._library, distances)
            found = [
                Neighbour(sample, distance, similarity(distance, spread))
                for sound_id, distance in distances.items()
                for sample in files.get(sound_id, [])
                if sample.path not in own_paths and (allowed_files is None or sample.id in allowed_files)
            ]
            if ask.fold:
                found = self._folded(found, queries)
            if len(found) >= ask.k or len(distances) < count:
                return found[: ask.k]
            count *= 4

    def _leaning(self, queries: Sequence[Stored], leaning: list[tuple[str, int]]) -> np.ndarray:
        """The ids of the sounds that lie that way from the queries' mean."""
        model, space = sample_model(), self.space("traits")
        own, instruments = (field_of(queries, field).mean(axis=0) for field in ("traits", "instruments"))
        _, spreads = model.trait_norms(instruments, are_passages(field_of(queries, "overall")).all())
        kept = np.ones(len(space.sound_ids), bool)
        for trait, sign in leaning:
            column = list(TRAITS).index(trait)
            kept &= sign * (space.vectors[:, column] - own[column]) >= LEANING * spreads[column]
        return space.sound_ids[kept]

    def _nearest_sounds(
        self, queries: Sequence[Stored], count: int, aspect: Aspect, space: Space, allowed: np.ndarray
    ) -> dict[int, float]:
        """Distances by sound id, nearest first."""
        vectors = field_of(queries, aspect.name)
        rows = np.sort(space.nearest(vectors, count + aspect.shortlist, allowed))
        sound_ids = space.sound_ids[rows]
        distances = np.linalg.norm(space.vectors[rows] - vectors[:, None], axis=2)
        if aspect.warp_share and (shortlisted := load_stored(self._library.db, sound_ids)):
            still_there = np.isin(sound_ids, list(shortlisted))
            sound_ids, distances = sound_ids[still_there], distances[:, still_there]
            distances += aspect.warp_share * (
                warp_costs(queries, [*shortlisted.values()], aspect.name) - distances
            )
        distances = _to_all(distances)
        order = np.lexsort((sound_ids, distances))[:count]
        return dict(zip(sound_ids[order].tolist(), distances[order].tolist(), strict=True))

    def _folded(self, found: list[Neighbour], queries: Sequence[Stored]) -> list[Neighbour]:
        sound_ids = [neighbour.sample.sound_id for neighbour in found]
        by_sound = load_stored(self._library.db, sound_ids)
        # A sound that has gone meanwhile passes for a query, and so drops out.
        stored = [*queries, *(by_sound.get(sound_id, queries[0]) for sound_id in sound_ids)]
        firsts = first_copies(stored)[len(queries) :] - len(queries)
        copies = np.bincount(firsts[firsts >= 0], minlength=len(found))
        return [replace(found[number], copies=int(copies[number]) - 1) for number in np.flatnonzero(copies)]


def _spread(queries: Sequence[Stored]) -> float:
    spreads = sample_model().spread(
        field_of(queries, "instruments"), are_passages(field_of(queries, "overall"))
    )
    return float(spreads.mean())
