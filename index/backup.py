"""All that the user made, to and from one JSON document."""

import json
import sqlite3
from typing import Any

from analysis.errors import HitcrateError
from index.library import Library
from index.store.database import user_tables
from index.store.labels import relabel
from index.system.paths import restored

FORMAT = "hitcrate user data"
VERSION = 1
MAX_BACKUP_BYTES = 1 << 30

_PREFIX = "user_"


class BackupError(HitcrateError):
    """The document is not a backup that this version can read. Nothing was imported."""


def export_user_data(library: Library) -> dict[str, Any]:
    """Rows name their audio by digest, so they find it again under any path, on any machine."""
    db = library.db
    with db:
        db.execute("BEGIN")
        folders = [str(restored(path)) for (path,) in db.execute("SELECT path FROM folders ORDER BY path")]
        tables = {table.removeprefix(_PREFIX): _rows(db, table) for table in sorted(user_tables(db))}
    return {"format": FORMAT, "version": VERSION, "folders": folders, "tables": tables}


def parse_backup(data: bytes) -> dict[str, Any]:
    """From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise BackupError(f"it is not JSON ({error})") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise BackupError("it is not a file written by `hitcrate backup`")
    if document.get("version") != VERSION:
        raise BackupError(f"it has version {document.get('version')}, which needs a newer hitcrate")
    tables, folders = document.get("tables"), document.get("folders")
    if not isinstance(tables, dict) or not all(_is_list_of(rows, dict) for rows in tables.values()):
        raise BackupError("its `tables` must map each name to a list of objects")
    if not _is_list_of(folders, str):
        raise BackupError("its `folders` must be a list of paths")
    return document


def import_user_data(library: Library, document: dict[str, Any]) -> dict[str, int]:
    """Merge a parsed backup, and count the new rows of each table. What the library already has wins."""
    from index.similarity.upkeep import after_indexing

    with library.transaction() as db:
        added = {name: _merge(db, name, rows) for name, rows in document["tables"].items()}
        relabel(library)
        library.mark_changed()
    after_indexing(library)
    return added


def _rows(db: sqlite3.Connection, table: str) -> list[dict[str, Any]]:
    cursor = db.execute(f"SELECT * FROM {table}")
    columns = [description[0] for description in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor]


def _merge(db: sqlite3.Connection, name: str, rows: list[dict[str, Any]]) -> int:
    table = _PREFIX + name
    if table not in user_tables(db):
        raise BackupError(f"it holds `{name}`, which needs a newer hitcrate")
    types = dict(db.execute("SELECT name, type FROM pragma_table_info(?)", [table]))
    added = 0
    for number, row in enumerate(rows, 1):
        if not row or not all(_fits(value, types.get(column)) for column, value in row.items()):
            raise BackupError(f"row {number} of `{name}` has a field that does not belong there")
        columns = ", ".join(f'"{column}"' for column in row)
        statement = (
            f"INSERT INTO {table} ({columns}) VALUES (?{', ?' * (len(row) - 1)}) ON CONFLICT DO NOTHING"
        )
        try:
            added += db.execute(statement, list(row.values())).rowcount
        except (sqlite3.IntegrityError, OverflowError, UnicodeError) as error:
            raise BackupError(f"row {number} of `{name}` is not valid ({error})") from error
    return added


def _fits(value: object, column_type: str | None) -> bool:
    return column_type is not None and (
        value is None or isinstance(value, str if column_type == "TEXT" else int | float)
    )


def _is_list_of(value: object, item_type: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, item_type) for item in value)
