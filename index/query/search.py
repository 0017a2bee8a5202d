"""A `Query` to parameterised SQL, and that to file ids."""

import json
from collections.abc import Callable

from index.library import Library
from index.query.parse import parse_query
from index.query.terms import Below, Between, Flag, FolderWord, InKey, Not, OneOf, Term, Word
from index.system.paths import bounds_below
from index.words import squashed

Condition = tuple[str, list[object]]

_KINDS = ("one-shot", "loop", "track")
_LISTED = "(SELECT value FROM json_each(?))"
# A plus in front of a column keeps SQLite on the covering index of the order asked for.
_MARKED_IN = "+sound_id IN (SELECT id FROM sounds JOIN {} USING (digest) WHERE {})"
# One index seek for each label, where DISTINCT would read every file.
_LABELS_IN_USE = """
    WITH RECURSIVE used(label) AS (
        SELECT min(label) FROM files
        UNION ALL SELECT (SELECT min(label) FROM files WHERE label > used.label) FROM used WHERE label NOTNULL
    )
    SELECT label FROM used WHERE label NOTNULL
"""
_ORDERS = {
    "name": "sort_name {0}, id {0}",
    "label": "label {0}, sort_name",
    "kind": "kind {0}, sort_name",
    "len": "seconds {0}, sort_name {0}",
    "bpm": "bpm {0} NULLS LAST, sort_name",
    "key": "pitch_class {0} NULLS LAST, key, sort_name",
    "added": "id {0}",
    "path": "path {0}",
}


def search(library: Library, text: str, lenient: bool = False) -> list[int]:
    """The ids of the matching files, in order. `lenient` skips whatever is only half typed."""
    query = parse_query(text, lenient)
    conditions = [_condition(library, term) for term in query.terms]
    where = " AND ".join(sql for sql, _ in conditions) or "1"
    order = _ORDERS[query.sort].format("DESC" if query.descending else "ASC")
    # One JSON array crosses into Python far quicker than 100,000 rows do.
    (ids,) = library.db.execute(
        f"SELECT json_group_array(id) FROM (SELECT id FROM files WHERE {where} ORDER BY {order})",
        [value for _, values in conditions for value in values],
    ).fetchone()
    return json.loads(ids)


def _condition(library: Library, term: Term) -> Condition:
    match term:
        case Not(inner):
            sql, values = _condition(library, inner)
            return f"({sql}) IS NOT TRUE", values
        case Word(text):
            # GLOB is the quickest scan, and squashed text has none of its wildcards.
            in_path, pattern = "name_words GLOB ? OR folder_words GLOB ?", f"*{text}*"
            if tags := [tag for tag in _names(library, "tag") if text in squashed(tag)]:
                sql, values = _having("tag", tags)
                return f"({in_path} OR {sql})", [pattern, pattern, *values]
            return f"({in_path})", [pattern, pattern]
        case FolderWord(text):
            return "instr(folder_words, ?)", [text]
        case Below(folder):
            return "+id IN (SELECT id FROM files WHERE path >= ? AND path < ?)", [*bounds_below(folder)]
        case Between(field, low, high):
            return f"+{'seconds' if field == 'len' else 'bpm'} BETWEEN ? AND ?", [low, high]
        case InKey(pitch_class, None):
            return "pitch_class = ?", [pitch_class]
        case InKey(pitch_class, mode):
            return "pitch_class = ? AND key LIKE ?", [pitch_class, f"% {mode}"]
        case Flag("fav"):
            return _MARKED_IN.format("user_favourites", "1"), []
        case Flag():
            return "NOT online", []
        case OneOf("cluster", values):
            numbers = [int(value) for value in values if value.isdecimal() and len(value) < 10]
            return f"+sound_id IN (SELECT id FROM sounds WHERE cluster IN {_LISTED})", [json.dumps(numbers)]
        case OneOf(field, values):
            known = _names(library, field)
            return _having(field, [name for value in values for name in _meant_by(value, known)])


def _having(field: str, names: list[str]) -> Condition:
    sql = {
        "tag": _MARKED_IN.format("user_tags", f"tag IN {_LISTED}"),
        "collection": _MARKED_IN.format("user_collection_members", f"name IN {_LISTED}"),
    }.get(field, f"+{field} IN {_LISTED}")
    return sql, [json.dumps(names)]


def _names(library: Library, field: str) -> list[str]:
    if field == "kind":
        return list(_KINDS)
    sql = {
        "label": _LABELS_IN_USE,
        "tag": "SELECT DISTINCT tag FROM user_tags",
        "collection": "SELECT name FROM user_collections",
    }[field]
    return [name for (name,) in library.db.execute(sql)]


def _meant_by(typed: str, names: list[str]) -> list[str]:
    """The closest reading that anything fits: the very name, the name spelled loosely, or its beginning."""
    loose = squashed(typed)
    readings: list[Callable[[str], bool]] = [
        lambda name: name == typed,
        lambda name: bool(loose) and squashed(name) == loose,
        lambda name: bool(loose) and squashed(name).startswith(loose),
    ]
    return next((meant for fits in readings if (meant := list(filter(fits, names)))), [])
