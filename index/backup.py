"""All that the user made, to and from one JSON document."""

import json
import os
import re
import sqlite3
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

from analysis.audio.stated import MAX_BPM, MIN_BPM
from analysis.errors import HitcrateError
from index.fields import FIELD_NAMED
from index.folders import checked_exclusion, remove_excluded
from index.library import Library
from index.samples import refresh_digests
from index.store.database import columns_of, user_tables
from index.store.migration import stored_version
from index.store.user_rows import current_digest
from index.system.paths import restored
from index.userdata.searches import checked_search
from index.userdata.tags import checked_name

FORMAT = "hitcrate user data"
VERSION = 2
"""Version 1 names audio by a hash of its whole file, and version 2 by the digest of the audio alone."""
MAX_BACKUP_BYTES = 1 << 30

Row = dict[str, Any]

_PREFIX = "user_"
_DIGEST = re.compile("[0-9a-f]{32}")
_USER_FACTS = ("bpm", "key", "root_note", "instrument", "rating", "used")
_MAY_BE_NONE = ("bpm", "key", "root_note")
_LAST_UNIX_US = 1 << 62


class BackupError(HitcrateError):
    """The document is not a backup that this version can read. Nothing was imported."""


def export_user_data(library: Library) -> dict[str, Any]:
    """Rows name their audio by digest, so they find it again under any path, on any machine."""
    db = library.db
    with db:
        db.execute("BEGIN")
        version = min(stored_version(db), VERSION)  # a library that is only being rescued is not migrated
        folders = [str(restored(path)) for (path,) in db.execute("SELECT path FROM folders ORDER BY path")]
        tables = {table.removeprefix(_PREFIX): _rows(db, table) for table in sorted(user_tables(db))}
        document = {"format": FORMAT, "version": version, "folders": folders, "tables": tables}
        with suppress(sqlite3.DatabaseError):  # the dates must not stand in the way of a rescue
            document["added"] = dict(db.execute("SELECT digest, unix_s FROM arrivals"))
    return document


def _rows(db: sqlite3.Connection, table: str) -> list[Row]:
    columns = columns_of(db, table)
    return [dict(zip(columns, row, strict=True)) for row in db.execute(f"SELECT * FROM {table}")]


def parse_backup(data: bytes) -> dict[str, Any]:
    """From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise BackupError(f"it is not JSON ({error})") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise BackupError("it is not a file written by `hitcrate backup`")
    if document.get("version") not in range(1, VERSION + 1):
        raise BackupError(f"it has version {str(document.get('version'))[:20]}, which needs a newer hitcrate")
    tables, folders = document.get("tables"), document.get("folders")
    if not isinstance(tables, dict) or not all(_is_list_of(rows, dict) for rows in tables.values()):
        raise BackupError("its `tables` must map each name to a list of objects")
    if not _is_list_of(folders, str):
        raise BackupError("its `folders` must be a list of paths")
    if not isinstance(document.get("added", {}), dict):
        raise BackupError("its `added` must map each digest to a time")
    return document


def _is_list_of(value: object, item_type: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, item_type) for item in value)


def import_user_data(library: Library, document: dict[str, Any]) -> dict[str, int]:
    """Merge a parsed backup, and count the new rows of each table. What the library already has wins."""
    from index.similarity.upkeep import after_indexing

    tables = {name: _checked_rows(library.db, name, rows) for name, rows in document["tables"].items()}
    arrivals = [{"digest": digest, "unix_s": unix_s} for digest, unix_s in document.get("added", {}).items()]
    _check_each("added", arrivals, ["digest", "unix_s"], lambda row: _check_value("added", row["unix_s"]))
    _check_each("folders", [{"path": path} for path in document["folders"]], ["path"], _check_folder)
    with library.transaction() as db:
        everything = [row for rows in (*tables.values(), arrivals) for row in rows if "digest" in row]
        for row in everything:
            row["digest"] = current_digest(db, row["digest"])
        tempos = _corrected_tempos(tables.get("track_edits", [])) if document["version"] == 1 else []
        tables["facts"] = _uncontested(db, tables.get("facts", []))
        _merge(db, "facts", _uncontested(db, tempos))
        tables["track_edits"] = _before_own_edits(db, tables.get("track_edits", []))
        added = {name: _merge(db, name, rows) for name, rows in tables.items()}
        db.execute("INSERT OR IGNORE INTO user_collections SELECT name FROM user_collection_members")
        earlier = (
            "INSERT INTO arrivals VALUES (:digest, :unix_s)"
            " ON CONFLICT DO UPDATE SET unix_s = :unix_s WHERE :unix_s < unix_s"
        )
        changed = {row["digest"] for row in arrivals if db.execute(earlier, row).rowcount}
        changed.update(row["digest"] for row in (*tempos, *tables["facts"], *tables.get("labels", [])))
        db.execute("DELETE FROM successors")
        refresh_digests(library, changed)
        remove_excluded(library)
    after_indexing(library)
    return added


def _merge(db: sqlite3.Connection, name: str, rows: list[Row]) -> int:
    columns = columns_of(db, _PREFIX + name)
    insert = f"INSERT OR IGNORE INTO {_PREFIX}{name} VALUES (:{', :'.join(columns)})"
    return db.executemany(insert, rows).rowcount


def _uncontested(db: sqlite3.Connection, facts: list[Row]) -> list[Row]:
    """A grid that the library has corrected holds its tempo too, and a corrected label its instrument."""
    rivals = {
        "bpm": "SELECT 1 FROM user_track_edits WHERE digest = :digest AND instr(edit, '{\"grid\"')",
        "instrument": "SELECT 1 FROM user_labels WHERE digest = :digest",
    }
    return [
        row
        for row in facts
        if row["field"] not in rivals or not db.execute(rivals[row["field"]], row).fetchone()
    ]


def _corrected_tempos(edits: list[Row]) -> list[Row]:
    """Version 1 has a corrected tempo only as the last edit to a grid."""
    records = (
        (row["digest"], json.loads(row["edit"])) for row in sorted(edits, key=itemgetter("made_unix_us"))
    )
    grids = {digest: record["grid"] for digest, record in records if "grid" in record}
    return [
        {"digest": digest, "field": "bpm", "value": grid[0]}
        for digest, grid in grids.items()
        if grid and MIN_BPM <= grid[0] <= MAX_BPM
    ]


def _before_own_edits(db: sqlite3.Connection, edits: list[Row]) -> list[Row]:
    """The edits that the library lacks, dated so that its own are replayed later and so overrule them."""
    merged = []
    for digest, rows in groupby(
        sorted(edits, key=itemgetter("digest", "made_unix_us")), itemgetter("digest")
    ):
        own = db.execute(
            "SELECT made_unix_us, edit FROM user_track_edits WHERE digest = ?", [digest]
        ).fetchall()
        unmatched, lacking = Counter(edit for _, edit in own), []
        for row in rows:
            unmatched[row["edit"]] -= 1
            if unmatched[row["edit"]] < 0:
                lacking.append(row)
        if own:
            first = min(own)[0] - len(lacking)
            lacking = [row | {"made_unix_us": first + number} for number, row in enumerate(lacking)]
        merged += lacking
    return merged


def _checked_rows(db: sqlite3.Connection, name: str, rows: list[Row]) -> list[Row]:
    if name not in CHECKS:
        raise BackupError(f"it holds `{name[:40]}`, which needs a newer hitcrate")
    _check_each(name, rows, columns_of(db, _PREFIX + name), CHECKS[name])
    return [dict(row) for row in rows]


def _check_each(name: str, rows: list[Row], columns: list[str], check: Callable[[Row], object]) -> None:
    for number, row in enumerate(rows, 1):
        try:
            if row.keys() != {*columns}:
                raise ValueError(f"it must have exactly the fields {', '.join(columns)}")
            for column, value in row.items():
                if column not in ("value", "unix_s", "made_unix_us") and not isinstance(value, str):
                    raise ValueError(f"its {column} must be text")
            if "digest" in row and not _DIGEST.fullmatch(row["digest"]):
                raise ValueError("its digest must be 32 hexadecimal digits")
            check(row)
        except (ValueError, HitcrateError) as error:
            raise BackupError(f"row {number} of `{name}` is not valid: {error}") from error


def _check_as_typed(value: object, as_typed: object) -> None:
    if value != as_typed or isinstance(value, bool):
        raise ValueError(f"{str(value)[:40]!r} must be written {as_typed!r}")


def _check_value(name: str, value: object) -> None:
    _check_as_typed(value, FIELD_NAMED[name].parsed(str(value)))


def _check_name(text: str, what: str) -> None:
    _check_as_typed(text, checked_name(text, what))


def _check_fact(row: Row, names: tuple[str, ...], may_be_none: tuple[str, ...] = ()) -> None:
    if row["field"] not in names:
        raise ValueError(f"its field must be one of {', '.join(names)}")
    if row["value"] is not None or row["field"] not in may_be_none:
        _check_value(row["field"], row["value"])


def _check_search(row: Row) -> None:
    _check_name(row["name"], "saved search")
    _check_as_typed(row["query"], checked_search(row["query"]))


def _check_folder(row: Row) -> None:
    if not row["path"] or "\0" in row["path"]:
        raise ValueError("no folder can have that name")
    os.fsencode(row["path"])


def _check_edit(row: Row) -> None:
    from index.tracks.corrections import check_edit

    if type(row["made_unix_us"]) is not int or abs(row["made_unix_us"]) > _LAST_UNIX_US:
        raise ValueError("its time must be a whole number of microseconds")
    row["edit"].encode()
    check_edit(row["edit"])


def _check_taught_sound(row: Row) -> None:
    from index.tracks.taught_sounds import check_taught

    row["model"].encode()
    check_taught(row["name"], row["model"])


CHECKS: dict[str, Callable[[Row], object]] = {
    "favourites": lambda row: None,
    "tags": lambda row: _check_name(row["tag"], "tag"),
    "labels": lambda row: _check_value("label", row["label"]),
    "facts": lambda row: _check_fact(row, _USER_FACTS, _MAY_BE_NONE),
    "collections": lambda row: _check_name(row["name"], "collection"),
    "collection_members": lambda row: _check_name(row["name"], "collection"),
    "searches": _check_search,
    "exclusions": lambda row: _check_as_typed(row["pattern"], checked_exclusion(row["pattern"])),
    "project": lambda row: _check_fact(row, ("bpm", "key")),
    "track_edits": _check_edit,
    "taught_sounds": _check_taught_sound,
}
"""For each user table, what holds a row to the rules of typed input. It raises an error with the reason."""
