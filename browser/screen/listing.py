"""What the list shows, the way back and forward, and the search for its files."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from analysis.markers.marker import Marker
from analysis.samples.character import CHARACTER_WORDS
from browser.screen.jobs import in_child
from index.library import Library
from index.query.fits import shift_to
from index.query.search import search, target_in
from index.samples import Sample, sample_at

if TYPE_CHECKING:
    from index.similarity.neighbours import Neighbour, Neighbours

_MOST_STEPS = 200
LISTED_NEIGHBOURS = 100


class Reference(NamedTuple):
    """What the listed samples resemble: a file and `others`, a region (`end_s`), or one `stroke`."""

    path: Path
    start_s: float | None = None
    end_s: float | None = None
    stroke: Marker | None = None
    others: tuple[Path, ...] = ()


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
    def leaning(self) -> tuple[str, ...]:
        """Among like sounds, a word of character asks for more of that: "but darker"."""
        words = self.text.lower().replace(",", " ").split() if self.like else []
        return tuple(word for word in words if word in CHARACTER_WORDS)

    @property
    def filter(self) -> str:
        # The typed text goes last, as a quote that is still open would swallow whatever followed.
        unsaid = {*self.leaning, "but", "and"} if self.like else ()
        words = [word for word in self.text.split(" ") if word.lower().strip(",") not in unsaid]
        return " ".join([self.scope, *words]).lstrip()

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
    emptied_by: str | None = None
    respelled: Mapping[str, str] = {}
    shift_of: Callable[[Sample], object] | None = None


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
        found = self._found(place)
        ids, similarities, folded = found.ids, None, 0
        if place.like:
            similarities = self._like(
                place.like, place.leaning, aspect, ids if place.filter.strip() else None, fold
            )
            ids = [each for each in ids if each in similarities] if place.sort else list(similarities)
        elif place.duplicates:
            listed = set(ids)
            ids = [each for group in self._duplicate_groups() if listed.intersection(group) for each in group]
        elif fold:
            listed = set(ids)
            spare = {
                each for group in self._duplicate_groups() for each in [i for i in group if i in listed][1:]
            }
            ids, folded = [each for each in ids if each not in spare], len(spare)
        if place.shuffle_seed is not None:
            ids = _shuffled(ids, place.shuffle_seed)
        return found._replace(ids=ids, similarities=similarities, folded=folded)

    def around(self, sample: Sample, count: int, aspect: str, fold: bool) -> Listing:
        if sample.id:
            from index.similarity.neighbours import NeighbourQuery

            similarities = _by_id(
                self.neighbours.of_samples([sample], NeighbourQuery(count, aspect, fold=fold))
            )
        else:
            similarities = self._like(Reference(sample.path), (), aspect, None, fold)
        return Listing(list(similarities), similarities)

    def _found(self, place: Place) -> Listing:
        if not place.filter:  # the first frame does not wait for numpy
            return Listing(search(self._library, place.query, lenient=True))
        from index.query.ranking import rank

        ranking, target = (
            rank(self._library, place.query, lenient=True),
            target_in(self._library, place.query),
        )
        shift_of = partial(shift_to, target) if target else None
        return Listing(ranking.ids, None, 0, ranking.emptied_by, ranking.respelled, shift_of)

    def _like(
        self, like: Reference, leaning: tuple[str, ...], aspect: str, within: Sequence[int] | None, fold: bool
    ) -> dict[int, float]:
        """Similarity by file id, the closest first. Samples of the library head their own list."""
        from analysis.audio.sound import load_sound
        from index.similarity.neighbours import NeighbourQuery

        query = NeighbourQuery(LISTED_NEIGHBOURS, aspect, within, fold, leaning)
        samples = [sample for path in (like.path, *like.others) if (sample := sample_at(self._library, path))]
        if like.start_s is None and samples:
            found = self.neighbours.of_samples(samples, query)
            return {sample.id: 1.0 for sample in samples if within is None and not leaning} | _by_id(found)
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
        return _by_id(self.neighbours.of_sound(sound, query))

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
