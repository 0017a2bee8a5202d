"""What the list shows, the way back and forward, and the search for its files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from analysis.markers.marker import Marker
from analysis.samples.character import CHARACTER_WORDS
from browser.screen.jobs import in_child
from index.library import Library
from index.query.fits import shift_to
from index.query.search import all_in_order, read_query, target_in
from index.samples import Sample, sample_at

if TYPE_CHECKING:
    from index.similarity.neighbours import Neighbour, Neighbours

_MOST_STEPS = 200
_LISTED_NEIGHBOURS = 100


class Reference(NamedTuple):
    """What the listed samples resemble: a file and `others`, a region (`end_s`), or one `stroke`."""

    path: Path
    start_s: float | None = None
    end_s: float | None = None
    stroke: Marker | None = None
    others: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Location:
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
    def is_comparison(self) -> bool:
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

    def sorted_by(self, term: str) -> "Location":
        """The order that it already has is reversed."""
        current = self.sort or ("" if self.like or self.text else "name")
        sort = f"-{term}" if term and term == current else term
        return replace(self, sort=sort, shuffle_seed=None, file_id=None)


@dataclass
class History:
    here: Location
    behind: list[Location] = field(default_factory=list)
    ahead: list[Location] = field(default_factory=list)

    def go(self, location: Location) -> None:
        self.behind = [*self.behind[-_MOST_STEPS:], self.here]
        self.here, self.ahead = location, []

    def back(self) -> bool:
        return self._move(self.behind, self.ahead)

    def forward(self) -> bool:
        return self._move(self.ahead, self.behind)

    def _move(self, towards: list[Location], away: list[Location]) -> bool:
        if not towards:
            return False
        away.append(self.here)
        self.here = towards.pop()
        return True


class Listing(NamedTuple):
    ids: Sequence[int]
    similarities: dict[int, float] | None = None
    folded: int = 0
    emptied_by: str | None = None
    respelled: Mapping[str, str] = {}
    shift_of: Callable[[Sample], object] | None = None


class Finder:
    """Finds the files of a location. Its methods are slow, and run on the queues' threads."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._duplicates: tuple[int, list[list[int]]] | None = None

    @cached_property
    def neighbours(self) -> "Neighbours":
        from index.similarity.neighbours import Neighbours

        return Neighbours(self._library)

    def listing(self, location: Location, aspect: str, fold: bool) -> Listing:
        found = self._found(location)
        ids, similarities, folded = found.ids, None, 0
        if location.like:
            within = ids if location.filter.strip() else None
            similarities = self._like(
                location.like, _LISTED_NEIGHBOURS, aspect, fold, within, location.leaning
            )
            ids = [each for each in ids if each in similarities] if location.sort else list(similarities)
        elif location.duplicates:
            listed = set(ids)
            ids = [each for group in self._duplicate_groups() if listed.intersection(group) for each in group]
        elif fold:
            listed = set(ids)
            copies = ([each for each in group if each in listed] for group in self._duplicate_groups())
            spare = {each for group in copies for each in group[1:]}
            ids, folded = [each for each in ids if each not in spare], len(spare)
        if location.shuffle_seed is not None:
            ids = _shuffled(ids, location.shuffle_seed)
        return found._replace(ids=ids, similarities=similarities, folded=folded)

    def around(self, sample: Sample, count: int, aspect: str, fold: bool) -> Listing:
        """Its neighbours, without itself."""
        similarities = self._like(Reference(sample.path), count, aspect, fold)
        similarities.pop(sample.id, None)
        return Listing(list(similarities), similarities)

    def _found(self, location: Location) -> Listing:
        if not location.filter:  # the first frame does not wait for numpy
            order = read_query(self._library, location.query, lenient=True)
            return Listing(all_in_order(self._library, order))
        from index.query.ranking import rank

        ranking = rank(self._library, location.query, lenient=True)
        target = target_in(self._library, location.query)
        shift_of = partial(shift_to, target) if target else None
        return Listing(ranking.ids, None, 0, ranking.emptied_by, ranking.respelled, shift_of)

    def _like(
        self,
        like: Reference,
        count: int,
        aspect: str,
        fold: bool,
        within: Sequence[int] | None = None,
        leaning: tuple[str, ...] = (),
    ) -> dict[int, float]:
        """Similarity by file id, the closest first. Samples of the library head their own list."""
        from index.similarity.neighbours import NeighbourQuery

        query = NeighbourQuery(count, aspect, within, fold, leaning)
        samples = [sample for path in (like.path, *like.others) if (sample := sample_at(self._library, path))]
        if like.start_s is None and samples:
            found = self.neighbours.of_samples(samples, query)
            return {sample.id: 1.0 for sample in samples if within is None and not leaning} | _by_id(found)
        if like.stroke:
            from index.recognition.strokes import nearest_one_shots, read_stroke

            stroke = in_child(read_stroke, like.path, [like.stroke.time_s], like.stroke.label)
            allowed = None if within is None else set(within)
            label = like.stroke.label
            return _by_id(nearest_one_shots(self._library, self.neighbours, stroke, label, count, allowed))
        from analysis.audio.sound import load_sound

        sound = in_child(load_sound, like.path, like.start_s or 0.0, like.end_s)
        return _by_id(self.neighbours.of_sound(sound, query))

    def _duplicate_groups(self) -> list[list[int]]:
        from index.similarity.duplicates import find_duplicates

        revision = self._library.files_revision()
        if self._duplicates is None or self._duplicates[0] != revision:
            groups = [[sample.id for sample in group] for group in find_duplicates(self._library)]
            self._duplicates = (revision, groups)
        return self._duplicates[1]


def _by_id(neighbours: "Sequence[Neighbour]") -> dict[int, float]:
    return {neighbour.sample.id: neighbour.similarity for neighbour in neighbours}


def _shuffled(ids: Sequence[int], seed: int) -> Sequence[int]:
    """Each file's place depends on the seed alone, so the order holds while files come and go."""
    import numpy as np

    from index.store.vectors import as_sequence

    files = np.asarray(ids, np.int64)
    # Small whole numbers sort in linear time.
    places = np.random.default_rng(seed).integers(2**16, size=files.max(initial=0) + 1, dtype=np.uint16)
    return as_sequence(files[np.argsort(places[files], kind="stable")])
