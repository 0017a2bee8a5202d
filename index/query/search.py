"""A `Query` to parameterised SQL, and that to file ids."""

import json
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from index.fields import FIELD_OF_TERM
from index.folders import as_known
from index.library import Library
from index.query.fits import Target, fits_sql, project_target
from index.query.parse import (
    Below,
    Between,
    Fits,
    Flag,
    FolderWord,
    InKey,
    Not,
    OneOf,
    Query,
    QueryError,
    Term,
    Word,
    parse_query,
)
from index.store.database import LISTED, listed_ids
from index.system.paths import bounds_below
from index.words import squashed

Condition = tuple[str, list[object]]

_MARKED_IN = "sound_id IN (SELECT id FROM sounds JOIN {} USING (digest) WHERE {})"
_ORDERS = {
    "name": "sort_name {0}, id {0}",
    "len": "seconds {0}, sort_name {0}, id {0}",
    "key": "pitch_class {0} NULLS LAST, key, sort_name",
    "tonic": "pitch_class {0} NULLS LAST, sort_name",
    "added": "+id {0}",  # sorting an index is quicker than reading the table
    "path": "path {0}",
}
# Each has an index that lists the files of one value in order, so the whole library needs no sorting.
_GROUPED_BY = {term: term for term in ("label", "instrument", "kind", "bpm", "rating")} | {
    "key": "pitch_class"
}


def search(library: Library, text: str, lenient: bool = False) -> list[int]:
    """The ids of the matching files, in order. `lenient` skips whatever is only half typed."""
    query = read_query(library, text, lenient)
    if not query.terms:
        return list(all_in_order(library, query))
    conditions = [condition(library, term) for term in query.terms]
    source = "files INDEXED BY files_by_name WHERE " + " AND ".join(sql for sql, _ in conditions)
    values = [value for _, values in conditions for value in values]
    return json.loads(f"[{_ids(library, source, values, query.sort, query.descending)}]")


def read_query(library: Library, text: str, lenient: bool = False) -> Query:
    query = parse_query(text, lenient)
    if not lenient and Fits(None) in query.terms and not project_target(library):
        raise QueryError("the project has no tempo or key yet; set them, or write them as in fits:Am,120")
    return query


def target_in(library: Library, text: str) -> Target | None:
    """The tempo and key that the text's `fits:` term asks for."""
    fits = (term for term in parse_query(text, lenient=True).terms if isinstance(term, Fits))
    return next((term.target or project_target(library) for term in fits), None)


def in_order(library: Library, ids: Iterable[int], query: Query) -> str:
    """With commas between them. It is quick for a small share of the library."""
    return _ids(library, f"files WHERE id IN {LISTED}", [listed_ids(ids)], query.sort, query.descending)


def all_in_order(library: Library, query: Query) -> Sequence[int]:
    """The ids of all files. They are kept until the library changes, and numpy reads them without a copy."""
    return _kept_in_order(library, library.revision(), query.sort, query.descending)


@lru_cache(maxsize=8)
def _kept_in_order(library: Library, _revision: int, sort: str | None, descending: bool) -> Sequence[int]:
    return array("q", json.loads(f"[{_all_ids(library, sort, descending)}]"))


def _all_ids(library: Library, sort: str | None, descending: bool) -> str:
    if not (column := _GROUPED_BY.get(sort or "")):
        return _ids(library, "files", [], sort, descending)
    sql = f"SELECT {column}, group_concat(id) FROM files GROUP BY {column} ORDER BY {column}"
    groups = dict(library.db.execute(sql))
    unknown = [groups.pop(None)] if None in groups else []
    return ",".join([*(reversed(groups.values()) if descending else groups.values()), *unknown])


def _ids(library: Library, source: str, values: list[object], sort: str | None, descending: bool) -> str:
    """One string crosses into Python far quicker than 100,000 rows do."""
    order = _ORDERS.get(sort := sort or "name") or f"{_column(sort)} {{0}} NULLS LAST, sort_name"
    rows = f"SELECT id FROM {source} ORDER BY {order.format('DESC' if descending else 'ASC')}"
    return library.db.execute(f"SELECT group_concat(id) FROM ({rows})", values).fetchone()[0] or ""


def _column(term: str) -> str:
    field = FIELD_OF_TERM[term]
    return (
        field.name
        if field.source == "files"
        else f"(SELECT {field.name} FROM sounds s WHERE s.id = sound_id)"
    )


def condition(library: Library, term: Term) -> Condition:
    """SQL on `files`, and its values."""
    match term:
        case Not(inner):
            sql, values = condition(library, inner)
            return f"({sql}) IS NOT TRUE", values
        case Word(text):
            # GLOB is the quickest scan, and squashed text has none of its wildcards.
            in_path, pattern = "name_words GLOB ? OR folder_words GLOB ?", f"*{text}*"
            if tags := [tag for tag in names_in_use(library, "tag") if text in squashed(tag)]:
                sql, values = having("tag", tags)
                return f"({in_path} OR {sql})", [pattern, pattern, *values]
            return f"({in_path})", [pattern, pattern]
        case FolderWord(text):
            return "instr(folder_words, ?)", [text]
        case Below(folder):
            known = folder if "\0" in str(folder) else as_known(library, folder)
            return "id IN (SELECT id FROM files WHERE path >= ? AND path < ?)", [*bounds_below(known)]
        case Between(field, low, high):
            return f"{_column(field)} BETWEEN ? AND ?", [low, high]
        case InKey(pitch_class, None):
            return "pitch_class = ?", [pitch_class]
        case InKey(None, mode):
            return "key GLOB ?", [f"* {mode}"]
        case InKey(pitch_class, mode):
            return "pitch_class = ? AND key GLOB ?", [pitch_class, f"* {mode}"]
        case Fits(target):
            return fits_sql(target or project_target(library)), []
        case Flag("fav"):
            return _MARKED_IN.format("user_favourites", "1"), []
        case Flag():
            return "NOT online", []
        case OneOf("cluster", values):
            numbers = [int(value) for value in values if value.isdecimal() and len(value) < 10]
            return f"sound_id IN (SELECT id FROM sounds WHERE cluster IN {LISTED})", [json.dumps(numbers)]
        case OneOf(field, values):
            known_names = names_in_use(library, field)
            return having(field, [name for value in values for name in _meant_by(value, known_names)])


def having(term: str, names: list[str]) -> Condition:
    if term == "tag":
        return _MARKED_IN.format("user_tags", f"tag IN {LISTED}"), [json.dumps(names)]
    if term == "collection":
        return _MARKED_IN.format("user_collection_members", f"name IN {LISTED}"), [json.dumps(names)]
    if FIELD_OF_TERM[term].type is tuple:
        has_word = f"instr(char(10) || {_column(term)} || char(10), ?)"
        return f"({' OR '.join([has_word] * len(names)) or 0})", [f"\n{name}\n" for name in names]
    return f"{_column(term)} IN {LISTED}", [json.dumps(names)]


def names_in_use(library: Library, term: str) -> list[str]:
    if term in FIELD_OF_TERM:
        field = FIELD_OF_TERM[term]
        sql = f"SELECT DISTINCT {field.name} FROM {field.source} WHERE {field.name} NOTNULL"
        return list(field.choices) or [name for (name,) in library.db.execute(sql)]
    sql = "SELECT DISTINCT tag FROM user_tags" if term == "tag" else "SELECT name FROM user_collections"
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
