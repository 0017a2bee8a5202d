"""Sets of files that hold the same sound. Nothing here changes or deletes a file."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from analysis.progress import Progress, no_progress
from analysis.samples.duplicates import are_same, near_pairs, search_points
from analysis.samples.record import vector_of
from index.library import Library
from index.samples import Sample, files_of_sounds
from index.store.vectors import load_stored, load_vectors, snapshot

LOSSY_SUFFIXES = {".mp3", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".wma"}
FULL_RATE_HZ = 44100

_PAIRS_PER_STEP = 4000


def find_duplicates(library: Library, progress: Progress = no_progress) -> list[list[Sample]]:
    """Sets of two or more files, the largest set first. Each begins with its best copy."""
    db = library.db
    with snapshot(db):
        sound_ids, overall = load_vectors(db, "overall")
        points = search_points(overall, load_vectors(db, "envelope")[1])
        copies = _copies_among(library, sound_ids, near_pairs(points), progress)
        with_many_files = db.execute("SELECT sound_id FROM files GROUP BY sound_id HAVING count(*) > 1")
        rows = np.union1d(copies, np.flatnonzero(np.isin(sound_ids, with_many_files.fetchall())))
        files = files_of_sounds(library, sound_ids[rows])

    leader_of = _leaders(copies, len(sound_ids))
    sets: dict[int, list[Sample]] = defaultdict(list)
    for row in rows:
        sets[leader_of[row]] += files.get(sound_ids[row], [])
    groups = [sorted(members, key=_best_first) for members in sets.values() if len(members) > 1]
    return sorted(groups, key=lambda group: (-len(group), group[0].path))


def first_copies(library: Library, query: Mapping[str, bytes], sound_ids: Sequence[int]) -> np.ndarray:
    """For each sound, the position of the first that it is a copy of, or -1 for a copy of the query."""
    by_sound = load_stored(library.db, sound_ids)
    # A sound that has gone meanwhile passes for the query, and so drops out.
    stored = [query, *(by_sound.get(sound_id, query) for sound_id in sound_ids)]
    overall, envelope = (
        np.array([vector_of(each, field) for each in stored]) for field in ("overall", "envelope")
    )
    pairs = near_pairs(search_points(overall, envelope))
    return _leaders(pairs[are_same(stored, pairs)], len(stored))[1:] - 1


def _copies_among(
    library: Library, sound_ids: np.ndarray, pairs: np.ndarray, progress: Progress
) -> np.ndarray:
    """Those of the pairs (n_pairs, 2) of positions in `sound_ids` that are copies."""
    copies = [pairs[:0]]
    for start in range(0, len(pairs), _PAIRS_PER_STEP):
        progress(start / len(pairs))
        some = pairs[start : start + _PAIRS_PER_STEP]
        involved = np.unique(some)
        stored = list(load_stored(library.db, sound_ids[involved]).values())
        copies.append(some[are_same(stored, np.searchsorted(involved, some))])
    return np.concatenate(copies)


def _leaders(pairs: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` positions, the lowest that `pairs` link it to."""
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    components = connected_components(graph, directed=False)[1]
    return np.unique(components, return_index=True)[1][components]


def _best_first(sample: Sample) -> tuple[bool, bool, bool, int, int]:
    lossy = sample.path.suffix.lower() in LOSSY_SUFFIXES
    return not sample.online, not sample.favourite, lossy, -min(sample.rate_hz, FULL_RATE_HZ), sample.id
