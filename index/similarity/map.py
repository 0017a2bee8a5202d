"""Every file's place on the map.

Places are stored, so the map stays as the user has learned it. It is laid out anew only when the library has
doubled (a small one: grown by a quarter), or has lost half the landmarks that gave the map its shape.
"""

import numpy as np

from analysis.samples.layout import lay_out, place_among
from index.library import Library
from index.store.vectors import HAS_A_FILE, load_vectors, numbers_in, vectors_of

MOST_LANDMARKS = 1000
SMALL_GROWTH, LARGE_GROWTH = 1.25, 2.0

_STEPS = 1 << 24
_UNPLACED = "sound_id IN (SELECT sound_id FROM files EXCEPT SELECT sound_id FROM map_points)"


def map_points(library: Library) -> tuple[np.ndarray, np.ndarray]:
    """File ids (n,) and their places (n, 2) within 0..1."""
    update_map(library)
    # Whole numbers cross as text several times as fast as fractions do.
    columns = ("f.id", f"CAST(x * {_STEPS} AS INTEGER)", f"CAST(y * {_STEPS} AS INTEGER)")
    listed = ", ".join(f"group_concat({column})" for column in columns)
    ids, *places = map(
        numbers_in,
        library.db.execute(f"SELECT {listed} FROM files f JOIN map_points USING (sound_id)").fetchone(),
    )
    return ids, np.stack(places, axis=1).astype(np.float32) / _STEPS


def update_map(library: Library) -> None:
    if _is_outgrown(library):
        _lay_out_anew(library)
    else:
        _place_new_sounds(library)


def _is_outgrown(library: Library) -> bool:
    now, then, landmarks = library.db.execute(
        "SELECT (SELECT count(*) FROM sounds) - (SELECT count(*) FROM orphans), sounds_when_mapped, "
        f"(SELECT count(*) FROM map_points WHERE is_landmark AND {HAS_A_FILE}) FROM similarity_state"
    ).fetchone()
    growth = SMALL_GROWTH if then < MOST_LANDMARKS else LARGE_GROWTH
    return now >= then * growth or landmarks <= min(then, MOST_LANDMARKS) / 2


def _place_new_sounds(library: Library) -> None:
    db = library.db
    sound_ids, vectors = load_vectors(db, "overall", _UNPLACED)
    if not len(sound_ids):
        return
    place_of = {
        row[0]: row[1:] for row in db.execute("SELECT sound_id, x, y FROM map_points WHERE is_landmark")
    }
    landmark_ids, landmarks = vectors_of(db, "overall", np.array(list(place_of)))
    places = place_among(vectors, landmarks, np.array([place_of[each] for each in landmark_ids.tolist()]))
    _store(library, sound_ids, places, np.zeros(len(sound_ids), bool))


def _lay_out_anew(library: Library) -> None:
    sound_ids, vectors = load_vectors(library.db, "overall")
    if not len(sound_ids):
        return
    is_landmark = np.random.default_rng(0).permutation(len(sound_ids)) < MOST_LANDMARKS
    places = np.empty((len(sound_ids), 2), np.float32)
    places[is_landmark] = lay_out(vectors[is_landmark])
    places[~is_landmark] = place_among(vectors[~is_landmark], vectors[is_landmark], places[is_landmark])
    with library.transaction() as db:
        db.execute("DELETE FROM map_points")
        db.execute("UPDATE similarity_state SET sounds_when_mapped = ?", [len(sound_ids)])
        _store(library, sound_ids, places, is_landmark)


def _store(library: Library, sound_ids: np.ndarray, places: np.ndarray, is_landmark: np.ndarray) -> None:
    """A sound that has gone while its place was worked out is passed over."""
    with library.transaction() as db:
        db.executemany(
            "INSERT OR REPLACE INTO map_points SELECT id, ?, ?, ? FROM sounds WHERE id = ?",
            zip(*places.T.tolist(), is_landmark.tolist(), sound_ids.tolist(), strict=True),
        )
