"""From a place to the files that it lists. This runs on worker threads."""

import random
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from browser.screen.place import Likeness, Place
from index.library import Library
from index.query.search import search
from index.samples import Sample, sample_at

if TYPE_CHECKING:
    from index.similarity.neighbours import Neighbour, Neighbours

LISTED_NEIGHBOURS = 100


class Listing(NamedTuple):
    ids: list[int]
    similarities: dict[int, float] | None = None
    folded: int = 0


class Finder:
    """Plain searches may run on any thread; whatever compares sounds must keep to one."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._duplicates: tuple[int, list[list[int]]] | None = None

    @cached_property
    def neighbours(self) -> "Neighbours":
        from index.similarity.neighbours import Neighbours

        return Neighbours(self._library)

    def listing(self, place: Place, aspect: str, fold: bool) -> Listing:
        ids = search(self._library, place.query, lenient=True)
        similarities, folded = None, 0
        if place.like:
            similarities = self._like(place.like, aspect, ids if place.filter else None, fold)
            ids = [each for each in ids if each in similarities] if place.sort else list(similarities)
        elif place.duplicates:
            found = set(ids)
            ids = [each for group in self._duplicate_groups() if found.intersection(group) for each in group]
        elif fold:
            found = set(ids)
            spare = {
                each for group in self._duplicate_groups() for each in [i for i in group if i in found][1:]
            }
            ids, folded = [each for each in ids if each not in spare], len(spare)
        if place.shuffle_seed is not None:
            ids = _shuffled(ids, place.shuffle_seed)
        return Listing(ids, similarities, folded)

    def around(self, sample: Sample, count: int, aspect: str, fold: bool) -> Listing:
        similarities = _by_id(self.neighbours.of_sample(sample, count, aspect, fold=fold))
        return Listing(list(similarities), similarities)

    def _like(
        self, like: Likeness, aspect: str, within: Sequence[int] | None, fold: bool
    ) -> dict[int, float]:
        """Similarity by file id, the closest first. A sample of the library heads its own list."""
        from analysis.audio.sound import load_sound

        if like.start_s is None and (sample := sample_at(self._library, like.path)):
            found = self.neighbours.of_sample(sample, LISTED_NEIGHBOURS, aspect, within=within, fold=fold)
            return ({sample.id: 1.0} if within is None else {}) | _by_id(found)
        if like.stroke:
            from index.recognition.strokes import nearest_one_shots, read_stroke

            stroke = read_stroke(like.path, [like.stroke.time_s], like.stroke.label)
            allowed = None if within is None else set(within)
            return _by_id(
                nearest_one_shots(
                    self._library, self.neighbours, stroke, like.stroke.label, LISTED_NEIGHBOURS, allowed
                )
            )
        sound = load_sound(like.path, like.start_s or 0.0, like.end_s)
        return _by_id(self.neighbours.of_sound(sound, LISTED_NEIGHBOURS, aspect, within=within, fold=fold))

    def _duplicate_groups(self) -> list[list[int]]:
        from index.similarity.duplicates import find_duplicates

        revision = self._library.files_revision()
        if self._duplicates is None or self._duplicates[0] != revision:
            self._duplicates = (
                revision,
                [[sample.id for sample in group] for group in find_duplicates(self._library)],
            )
        return self._duplicates[1]


def _by_id(neighbours: "Sequence[Neighbour]") -> dict[int, float]:
    return {neighbour.sample.id: neighbour.similarity for neighbour in neighbours}


def _shuffled(ids: list[int], seed: int) -> list[int]:
    """Each file's place depends on the seed alone, so the order holds while files come and go."""
    salt = random.Random(seed).getrandbits(61)
    return sorted(ids, key=lambda file_id: hash((salt, file_id, salt)))
