"""Favourites and tags."""

from collections.abc import Iterable

from index.library import Library
from index.samples import Sample
from index.userdata.names import checked_name


def set_favourite(library: Library, samples: Iterable[Sample], favourite: bool = True) -> None:
    add, remove = (
        "INSERT OR IGNORE INTO user_favourites VALUES (?)",
        "DELETE FROM user_favourites WHERE digest = ?",
    )
    with library.transaction() as db:
        db.executemany(add if favourite else remove, [[sample.digest] for sample in samples])
        library.mark_changed()


def set_tag(library: Library, samples: Iterable[Sample], tag: str, present: bool = True) -> None:
    tag = checked_name(tag, "tag")
    add, remove = (
        "INSERT OR IGNORE INTO user_tags VALUES (?, ?)",
        "DELETE FROM user_tags WHERE digest = ? AND tag = ?",
    )
    with library.transaction() as db:
        db.executemany(add if present else remove, [[sample.digest, tag] for sample in samples])
        library.mark_changed()


def tag_counts(library: Library) -> dict[str, int]:
    """How many of the library's files carry each tag."""
    counted = library.db.execute(
        "SELECT tag, count(*) FROM user_tags JOIN sounds s USING (digest) JOIN files f ON f.sound_id = s.id "
        "GROUP BY tag ORDER BY tag COLLATE NOCASE"
    )
    return dict(counted)


def favourite_count(library: Library) -> int:
    return library.db.execute(
        "SELECT count(*) FROM user_favourites CROSS JOIN sounds s USING (digest) "
        "JOIN files f ON f.sound_id = s.id"
    ).fetchone()[0]
