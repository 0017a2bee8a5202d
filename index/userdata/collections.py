"""Named sets of samples."""

from collections.abc import Iterable

from analysis.errors import UsageError
from index.library import Library
from index.samples import Sample
from index.userdata.names import checked_name


def add_to_collection(library: Library, name: str, samples: Iterable[Sample]) -> None:
    """The collection is made if it is new."""
    name = checked_name(name, "collection")
    with library.transaction() as db:
        db.execute("INSERT OR IGNORE INTO user_collections VALUES (?)", [name])
        members = [[name, sample.digest] for sample in samples]
        db.executemany("INSERT OR IGNORE INTO user_collection_members VALUES (?, ?)", members)
        library.mark_changed()


def remove_from_collection(library: Library, name: str, samples: Iterable[Sample]) -> None:
    with library.transaction() as db:
        name = _existing(library, name)
        members = [[name, sample.digest] for sample in samples]
        db.executemany("DELETE FROM user_collection_members WHERE name = ? AND digest = ?", members)
        library.mark_changed()


def delete_collection(library: Library, name: str) -> None:
    with library.transaction() as db:
        name = _existing(library, name)
        db.execute("DELETE FROM user_collection_members WHERE name = ?", [name])
        db.execute("DELETE FROM user_collections WHERE name = ?", [name])
        library.mark_changed()


def collection_counts(library: Library) -> dict[str, int]:
    """Every collection, with how many of the library's files it holds."""
    counted = library.db.execute(
        "SELECT name, count(f.id) FROM user_collections LEFT JOIN user_collection_members USING (name) "
        "LEFT JOIN sounds s USING (digest) LEFT JOIN files f ON f.sound_id = s.id "
        "GROUP BY name ORDER BY name COLLATE NOCASE"
    )
    return dict(counted)


def _existing(library: Library, name: str) -> str:
    name = checked_name(name, "collection")
    if not library.db.execute("SELECT 1 FROM user_collections WHERE name = ?", [name]).fetchone():
        raise UsageError(f"there is no collection named {name}")
    return name
