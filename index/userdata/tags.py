"""Favourites, ratings, use, tags and collections."""

import time
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from analysis.errors import UsageError
from index.fields import FIELD_NAMED
from index.library import Library
from index.samples import Sample
from index.store.database import LibraryError
from index.userdata.corrections import drop_facts, set_facts
from index.words import is_plain_text

MAX_NAME_CHARACTERS = 200


def checked_name(text: str, what: str) -> str:
    """Trimmed and composed, so that the same typing is the same name on every system."""
    name = unicodedata.normalize("NFC", " ".join(text.split()))
    if not name:
        raise UsageError(f"a {what} needs a name")
    if len(name) > MAX_NAME_CHARACTERS:
        raise UsageError(f"a {what}'s name may have at most {MAX_NAME_CHARACTERS} characters")
    if not is_plain_text(name):
        raise UsageError(f"a {what}'s name cannot hold control codes or bytes that are not text")
    return name


def set_favourite(library: Library, samples: Iterable[Sample], favourite: bool = True) -> None:
    add, remove = (
        "INSERT OR IGNORE INTO user_favourites VALUES (?)",
        "DELETE FROM user_favourites WHERE digest = ?",
    )
    with library.transaction() as db:
        db.executemany(add if favourite else remove, [[sample.digest] for sample in samples])
        library.mark_changed()


def set_rating(library: Library, samples: Iterable[Sample], stars: int | None) -> None:
    """None takes it back."""
    digests = [sample.digest for sample in samples]
    if stars is None:
        drop_facts(library, "rating", digests)
    else:
        set_facts(library, "rating", dict.fromkeys(digests, FIELD_NAMED["rating"].parsed(str(stars))))


def note_use(library: Library, samples: Iterable[Sample]) -> None:
    """They were copied or sent somewhere. A library that cannot note it must not spoil that."""
    with suppress(LibraryError):
        set_facts(library, "used", {sample.digest: int(time.time()) for sample in samples})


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
