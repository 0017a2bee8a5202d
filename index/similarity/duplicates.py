"""Sets of files that hold the same sound. Nothing here changes or deletes a file."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.audio.sound import EXCERPT_S
from analysis.progress import Progress, no_progress
from analysis.sample.medoids import euclidean
from analysis.sample.record import vector_of
from analysis.sample.sameness import SEARCH_RADIUS, are_same, near_pairs, search_points
from index.library import Library
from index.samples import Sample, files_of_sounds
from index.similarity.rows import as_json, load_stored, load_vectors, vectors_of

# Only a file's first minute is compared, so two longer files must also last about as long as each other.
LENGTH_TOLERANCE_S = 5
LOSSY_SUFFIXES = {".mp3", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".wma"}

_PAIRS_PER_STEP = 4000


def find_duplicates(library: Library, progress: Progress = no_progress) -> list[list[Sample]]:
    """Sets of two or more files, the largest set first. Each begins with its best copy."""
    db = library.db
    earlier_ids, overall = load_vectors(db, "overall")
    sound_ids, envelope = vectors_of(db, "envelope", earlier_ids)
    points = search_points(overall[np.isin(earlier_ids, sound_ids)], envelope)

    sets = _Sets()
    _join_copies(library, sound_ids[near_pairs(points)], sets, progress)
    # A sound meets only a few of its nearest, so a large set may have come out in parts.
    leaders = np.searchsorted(sound_ids, list(sets.by_leader()))
    _join_copies(library, sound_ids[leaders[near_pairs(points[leaders])]], sets, no_progress)
    for (sound_id,) in db.execute("SELECT sound_id FROM files GROUP BY sound_id HAVING count(*) > 1"):
        sets.join(sound_id, sound_id)

    members = list(sets.by_leader().values())
    files = files_of_sounds(library, [sound_id for each in members for sound_id in each])
    groups = [
        sorted((file for each in ids for file in files.get(each, [])), key=_worst_last) for ids in members
    ]
    return sorted(
        (group for group in groups if len(group) > 1), key=lambda group: (-len(group), group[0].path)
    )


def first_copies(library: Library, query: Mapping[str, bytes], samples: Sequence[Sample]) -> np.ndarray:
    """For each sample, the position of the first that is the same sound, or -1 if the query is."""
    by_sound = load_stored(library.db, [sample.sound_id for sample in samples])
    stored = [query, *(by_sound.get(sample.sound_id, query) for sample in samples)]
    points = search_points(
        *(np.array([vector_of(each, field) for each in stored]) for field in ("overall", "envelope"))
    )
    pairs = np.argwhere(np.triu(euclidean(points, points) < SEARCH_RADIUS, 1))
    sets = _Sets()
    for start in range(0, len(pairs), 10 * _PAIRS_PER_STEP):
        some = pairs[start : start + 10 * _PAIRS_PER_STEP]
        for first, second in (some[are_same(stored, some)] - 1).tolist():
            if first < 0 or _last_alike(samples[first].seconds, samples[second].seconds):
                sets.join(first, second)
    return np.array([sets.leader(position) for position in range(len(samples))], np.int64)


def _join_copies(library: Library, pairs: np.ndarray, sets: "_Sets", progress: Progress) -> None:
    for start in range(0, len(pairs), _PAIRS_PER_STEP):
        progress(start / len(pairs))
        some = pairs[start : start + _PAIRS_PER_STEP]
        stored = load_stored(library.db, np.unique(some))
        seconds = dict(
            library.db.execute(
                "SELECT id, seconds FROM sounds WHERE id IN (SELECT value FROM json_each(?))",
                [as_json(list(stored))],
            )
        )
        some = some[np.isin(some, list(seconds)).all(axis=1)]
        if not len(some):
            continue
        positions = np.searchsorted(list(stored), some)
        for first, second in some[are_same(list(stored.values()), positions)].tolist():
            if _last_alike(seconds[first], seconds[second]):
                sets.join(first, second)


def _last_alike(first_s: float, second_s: float) -> bool:
    return max(first_s, second_s) <= EXCERPT_S or abs(first_s - second_s) <= LENGTH_TOLERANCE_S


def _worst_last(sample: Sample) -> tuple[bool, bool, bool, int, int]:
    lossy = sample.path.suffix.lower() in LOSSY_SUFFIXES
    return not sample.online, not sample.favourite, lossy, -min(sample.rate_hz, 44100), sample.id


class _Sets:
    """Disjoint sets of numbers, each led by its lowest."""

    def __init__(self) -> None:
        self._parents: dict[int, int] = {}

    def leader(self, member: int) -> int:
        while (parent := self._parents.get(member, member)) != member:
            self._parents[member] = self._parents[parent]
            member = parent
        return member

    def join(self, first: int, second: int) -> None:
        leaders = self.leader(first), self.leader(second)
        self._parents.update(dict.fromkeys(leaders, min(leaders)))

    def by_leader(self) -> dict[int, list[int]]:
        members = defaultdict(list)
        for member in self._parents:
            members[self.leader(member)].append(member)
        return members
