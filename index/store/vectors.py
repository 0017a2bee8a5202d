"""Reading stored vectors and profiles into arrays."""

import sqlite3
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from analysis.samples.record import RECORD
from index.store.database import LISTED, listed_ids

# A sound outlives its last file for a while, and must not be offered meanwhile.
HAS_A_FILE = "sound_id NOT IN (SELECT sound_id FROM orphans)"

_ROWS_PER_FETCH = 20_000


@contextmanager
def snapshot(db: sqlite3.Connection) -> Iterator[None]:
    """Reads within it agree with each other, whatever another process indexes or forgets meanwhile."""
    db.execute("SAVEPOINT snapshot")
    try:
        yield
    finally:
        db.execute("RELEASE snapshot")


def numbers_in(text: str | None, separator: str = ",") -> np.ndarray:
    """From SQL's `group_concat`: one string crosses into Python far quicker than 100,000 rows do."""
    return np.fromstring(text or "", np.int64, sep=separator)


def as_sequence(numbers: np.ndarray) -> Sequence[int]:
    """Unlike a list, it makes no object for each number, and numpy takes it back without a copy."""
    return array("q", numbers.astype(np.int64, copy=False).tobytes())


def load_vectors(
    db: sqlite3.Connection, field: str, condition: str = HAS_A_FILE, values: Sequence[object] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """The rising ids of the sounds that meet an SQL condition, and one field of each as (n, size) float32."""
    assert RECORD.fields is not None
    layout, offset = RECORD.fields[field][:2]
    cursor = db.execute(
        f"SELECT sound_id, substr(data, ?, ?) FROM vectors WHERE {condition} ORDER BY sound_id",
        [offset + 1, layout.itemsize, *values],
    )
    ids: list[int] = []
    data = bytearray()
    while rows := cursor.fetchmany(_ROWS_PER_FETCH):
        ids += [row[0] for row in rows]
        data += b"".join([row[1] for row in rows])
    return np.array(ids, np.int64), np.frombuffer(data, layout).astype(np.float32)


def vectors_of(db: sqlite3.Connection, field: str, sound_ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like `load_vectors`, for those of the given sounds that still exist."""
    return load_vectors(db, field, f"sound_id IN {LISTED}", [listed_ids(sound_ids)])


def load_stored(db: sqlite3.Connection, sound_ids: Sequence[int] | np.ndarray) -> dict[int, dict[str, bytes]]:
    """What `profile_sounds` made of each of these sounds that still exists, by rising id."""
    rows = db.execute(
        "SELECT sound_id, v.data, p.data FROM vectors v JOIN profiles p USING (sound_id) "
        f"WHERE sound_id IN {LISTED} ORDER BY sound_id",
        [listed_ids(sound_ids)],
    )
    return {sound_id: {"vectors": vectors, "profiles": profile} for sound_id, vectors, profile in rows}
