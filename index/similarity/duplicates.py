"""Sets of files that hold the same sound. Nothing here changes or deletes a file."""

from collections import defaultdict

import numpy as np

from analysis.progress import Progress, no_progress
from analysis.samples.duplicates import are_same, first_linked, near_pairs, search_points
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

    leader_of = first_linked(copies, len(sound_ids))
    sets: dict[int, list[Sample]] = defaultdict(list)
    for row in rows:
        sets[leader_of[row]] += files.get(sound_ids[row], [])
    groups = [sorted(members, key=_best_first) for members in sets.values() if len(members) > 1]
    return sorted(groups, key=lambda group: (-len(group), group[0].path))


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


def _best_first(sample: Sample) -> tuple[bool, bool, bool, int, int]:
    lossy = sample.path.suffix.lower() in LOSSY_SUFFIXES
    return not sample.online, not sample.favourite, lossy, -min(sample.rate_hz, FULL_RATE_HZ), sample.id
