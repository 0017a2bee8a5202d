"""Groups of like sounds.

The library's own clusters last: a centre never moves, a new sound joins the nearest, and clusters are added
only when the library has grown by half or a pack is unlike all of them.
"""

import sqlite3
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from analysis.ml.medoids import Distances, euclidean, find_medoids
from analysis.samples.character import TRAITS, group_name, score_of
from analysis.samples.instruments import INSTRUMENTS
from analysis.samples.model import sample_model
from analysis.samples.record import are_passages
from analysis.samples.warping import sequences
from index.library import Library
from index.samples import Sample, files_of_sounds
from index.store.database import LISTED, listed_ids
from index.store.vectors import load_stored, load_vectors, snapshot, vectors_of

MOST_AUTOMATIC = 48
GROWTH_FOR_MORE = 0.5
# New sounds this far from every centre found clusters of their own, if there are enough of them.
STRAY_DISTANCE = 0.7
FEWEST_STRAYS = 12
MOST_WITH_STRAYS = 72

MEMBERS_FOR_A_NAME = 200


@dataclass(frozen=True)
class Cluster:
    id: int
    name: str
    size: int


@dataclass(frozen=True)
class Group:
    """`members` begin with the medoid and grow less typical."""

    id: int
    name: str
    members: list[Sample]


def automatic_k(n_sounds: int) -> int:
    """About 13 for a pack of 320, and never more than a person can look through."""
    return int(np.clip(round(np.sqrt(n_sounds / 2)), 1, MOST_AUTOMATIC))


def list_clusters(library: Library) -> list[Cluster]:
    """The library's clusters with their numbers of files, largest first."""
    rows = library.db.execute(
        "SELECT c.id, c.name, count(*) FROM clusters c JOIN sounds s ON s.cluster = c.id "
        "JOIN files f ON f.sound_id = s.id GROUP BY c.id ORDER BY count(*) DESC, c.id"
    )
    return [Cluster(*row) for row in rows]


def lasting_groups(library: Library) -> list[Group]:
    """The library's clusters with their members, largest first."""
    groups = []
    for cluster, name, centre in library.db.execute(
        "SELECT id, name, centre FROM clusters WHERE length(centre)"
    ).fetchall():
        in_cluster = "sound_id IN (SELECT id FROM sounds WHERE cluster = ?)"
        sound_ids, vectors = load_vectors(library.db, "overall", in_cluster, [cluster])
        distances = np.linalg.norm(vectors - np.frombuffer(centre, "<f4"), axis=1)
        groups.append(Group(cluster, name, _files(library, sound_ids[np.argsort(distances)])))
    return _largest_first(groups)


def fresh_groups(library: Library, k: int | None = None, classic: bool = False) -> list[Group]:
    """Group the library anew, leaving its own clusters alone. `classic` compares by the paper's warping."""
    with snapshot(library.db):
        sound_ids, vectors = load_vectors(library.db, "overall")
        if not len(sound_ids):
            return []
        distances = _classic_distances(library.db, sound_ids) if classic else _vector_distances(vectors)
        medoids = find_medoids(distances, len(sound_ids), k or automatic_k(len(sound_ids)))
        to_medoids = distances(medoids, np.arange(len(sound_ids)))
        nearest = to_medoids.argmin(axis=0)
        groups: list[Group] = []
        for number in np.argsort(-np.bincount(nearest))[: len(set(nearest))]:
            rows = np.flatnonzero(nearest == number)
            members = sound_ids[rows[np.argsort(to_medoids[number, rows])]]
            name = _name(library.db, members, [group.name for group in groups])
            groups.append(Group(len(groups) + 1, name, _files(library, members)))
    return _largest_first(groups)


def join_clusters(db: sqlite3.Connection, sound_ids: np.ndarray, vectors: np.ndarray) -> None:
    """Give these new sounds a cluster each. Call it within a transaction."""
    _drop_empty_clusters(db)
    db.execute("UPDATE similarity_state SET sounds_joined_since = sounds_joined_since + ?", [len(sound_ids)])
    then, since = db.execute(
        "SELECT sounds_when_clustered, sounds_joined_since FROM similarity_state"
    ).fetchone()
    cluster_ids, centres = _centres(db)

    if not len(centres) or (since > GROWTH_FOR_MORE * then and automatic_k(then + since) > len(centres)):
        sound_ids, vectors = load_vectors(db, "overall")
        db.execute(
            "UPDATE similarity_state SET sounds_when_clustered = ?, sounds_joined_since = 0", [len(vectors)]
        )
        founders, wanted = vectors, automatic_k(len(vectors)) - len(centres)
    else:
        founders = vectors[euclidean(vectors, centres).min(axis=1) > STRAY_DISTANCE]
        wanted = min(
            len(founders) // FEWEST_STRAYS, automatic_k(len(founders)), MOST_WITH_STRAYS - len(centres)
        )

    if wanted > 0:
        settled = euclidean(founders, centres).min(axis=1) if len(centres) else None
        for medoid in find_medoids(_vector_distances(founders), len(founders), wanted, settled):
            db.execute(
                "INSERT INTO clusters (name, centre) VALUES ('', ?)",
                [founders[medoid].astype("<f4").tobytes()],
            )
        cluster_ids, centres = _centres(db)

    joined = cluster_ids[euclidean(vectors, centres).argmin(axis=1)]
    names = dict(db.execute("SELECT id, name FROM clusters"))
    for cluster in np.unique(joined).tolist():
        members = sound_ids[joined == cluster]
        db.execute(
            f"UPDATE sounds SET cluster = ? WHERE id IN {LISTED} AND cluster IS NOT ?",
            [cluster, listed_ids(members), cluster],
        )
        if not names[cluster]:
            names[cluster] = _name(db, members, names.values())
            db.execute("UPDATE clusters SET name = ? WHERE id = ?", [names[cluster], cluster])


def _drop_empty_clusters(db: sqlite3.Connection) -> None:
    """And those of an earlier model, which have no centre. Their sounds join afresh when they can."""
    empty = db.execute(
        "SELECT id FROM clusters c WHERE NOT length(centre) OR NOT EXISTS "
        "(SELECT 1 FROM sounds s WHERE s.cluster = c.id AND s.id NOT IN (SELECT sound_id FROM orphans))"
    ).fetchall()
    db.executemany("UPDATE sounds SET cluster = NULL WHERE cluster = ?", empty)
    db.executemany("DELETE FROM clusters WHERE id = ?", empty)
    if empty:  # the library has shrunk, so its size at the last clustering no longer says when to add more
        db.execute("UPDATE similarity_state SET sounds_when_clustered = 0")


def _centres(db: sqlite3.Connection) -> tuple[np.ndarray, np.ndarray]:
    rows = db.execute("SELECT id, centre FROM clusters ORDER BY id").fetchall()
    return np.array([row[0] for row in rows]), np.array([np.frombuffer(row[1], "<f4") for row in rows])


def _vector_distances(vectors: np.ndarray) -> Distances:
    return lambda first, second: euclidean(vectors[first], vectors[second])


def _classic_distances(db: sqlite3.Connection, sound_ids: np.ndarray) -> Distances:
    from analysis.dsp.dtw import Candidates

    frames = sequences([*load_stored(db, sound_ids).values()], "classic")

    def distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        candidates = Candidates([frames[row] for row in second])
        return np.array([candidates.warp_costs(frames[row]) for row in first])

    return distances


def _name(db: sqlite3.Connection, members: np.ndarray, taken: Collection[str]) -> str:
    some = members[:: len(members) // MEMBERS_FOR_A_NAME + 1]
    instruments, traits, overall = (
        vectors_of(db, field, some)[1] for field in ("instruments", "traits", "overall")
    )
    are_loops = bool(are_passages(overall).mean() > 0.5)
    usual, spreads = sample_model().trait_norms(instruments, are_loops)
    scores = map(score_of, ((traits - usual) / spreads).mean(axis=0))
    shares = dict(zip(INSTRUMENTS, instruments.mean(axis=0).tolist(), strict=True))
    return group_name(shares, dict(zip(TRAITS, scores, strict=True)), are_loops, taken)


def _files(library: Library, sound_ids: np.ndarray) -> list[Sample]:
    files = files_of_sounds(library, sound_ids)
    return [sample for sound_id in sound_ids.tolist() for sample in files.get(sound_id, [])]


def _largest_first(groups: list[Group]) -> list[Group]:
    return sorted((group for group in groups if group.members), key=lambda group: -len(group.members))
