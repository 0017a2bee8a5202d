"""What the list shows, the way back and forward, and the search for its files."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from analysis.markers.marker import Marker
from browser.screen.jobs import in_child
from index.library import Library
from index.query.search import search
from index.samples import Sample, sample_at

if TYPE_CHECKING:
    from index.similarity.neighbours import Neighbour, Neighbours

_MOST_STEPS = 200
LISTED_NEIGHBOURS = 100


class Reference(NamedTuple):
    """What the listed samples resemble: a file, a region of it (`end_s`), or one `stroke` in it."""

    path: Path
    start_s: float | None = None
    end_s: float | None = None
    stroke: Marker | None = None


@dataclass(frozen=True)
class Place:
    """`scope` is the query of a source in the tree; `text` is what the user typed within it."""

    title: str = "All samples"
    scope: str = ""
    text: str = ""
    sort: str = ""
    shuffle_seed: int | None = None
    like: Reference | None = None
    duplicates: bool = False
    file_id: int | None = None  # under the cursor

    @property
    def is_passing(self) -> bool:
        """True where the list is the answer to a question, not a part of the library."""
        return self.like is not None or self.duplicates

    @property
    def filter(self) -> str:
        # The typed text goes last, as a quote that is still open would swallow whatever followed.
        return f"{self.scope} {self.text}".strip()

    @property
    def query(self) -> str:
        return f"sort:{self.sort} {self.filter}" if self.sort else self.filter


@dataclass
class History:
    here: Place
    behind: list[Place] = field(default_factory=list)
    ahead: list[Place] = field(default_factory=list)

    def go(self, place: Place) -> None:
        self.behind = [*self.behind[-_MOST_STEPS:], self.here]
        self.here, self.ahead = place, []

    def back(self) -> bool:
        return self._move(self.behind, self.ahead)

    def forward(self) -> bool:
        return self._move(self.ahead, self.behind)

    def _move(self, towards: list[Place], away: list[Place]) -> bool:
        if not towards:
            return False
        away.append(self.here)
        self.here = towards.pop()
        return True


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
        self, like: Reference, aspect: str, within: Sequence[int] | None, fold: bool
    ) -> dict[int, float]:
        """Similarity by file id, the closest first. A sample of the library heads its own list."""
        from analysis.audio.sound import load_sound

        if like.start_s is None and (sample := sample_at(self._library, like.path)):
            found = self.neighbours.of_sample(sample, LISTED_NEIGHBOURS, aspect, within=within, fold=fold)
            return ({sample.id: 1.0} if within is None else {}) | _by_id(found)
        if like.stroke:
            from index.recognition.strokes import nearest_one_shots, read_stroke

            stroke = in_child(read_stroke, like.path, [like.stroke.time_s], like.stroke.label)
            allowed = None if within is None else set(within)
            return _by_id(
                nearest_one_shots(
                    self._library, self.neighbours, stroke, like.stroke.label, LISTED_NEIGHBOURS, allowed
                )
            )
        sound = in_child(load_sound, like.path, like.start_s or 0.0, like.end_s)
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
