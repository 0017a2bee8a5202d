"""Text to a `Query`."""

import math
import os
import re
from pathlib import Path

from analysis.audio.stated import pitch_class_of
from analysis.errors import UsageError
from index.query.terms import Below, Between, Flag, FolderWord, InKey, Not, OneOf, Query, Term, Word
from index.words import squashed

MAX_QUERY_CHARACTERS = 2000
MAX_TERMS = 64
SORTS = ("name", "label", "kind", "len", "bpm", "key", "added", "path")
FIELDS = ("label", "kind", "tag", "collection", "cluster", "folder", "bpm", "len", "key", "sort")

_FLAGS = {"fav": "fav", "favourite": "fav", "favorite": "fav", "offline": "offline"}
_TOKEN = re.compile(r'(?P<minus>-?)(?:(?P<field>[A-Za-z]+):)?(?:"(?P<quoted>(?:[^"]|"")*)"?|(?P<bare>\S*))')
_NUMBER = re.compile(r"(?:([0-9]{1,4}):)?([0-9]{1,9}(?:[.,][0-9]*)?|\.[0-9]+)(ms|s|m|min)?")
_SECONDS_IN = {"ms": 0.001, "s": 1, "m": 60, "min": 60, None: 1}
_KEY = re.compile(r"([a-g])([#♯b♭]?)[ _-]?(|m|mi|min|mino|minor|ma|maj|majo|major)")
_BPM_MARGIN = 0.5
_LENGTH_MARGIN = 0.1


class QueryError(UsageError):
    """The query cannot be read."""


def parse_query(text: str, lenient: bool = False) -> Query:
    """`lenient` is for text that is still being typed: it skips what it cannot read, and never raises."""
    if len(text) > MAX_QUERY_CHARACTERS and not lenient:
        raise QueryError(f"the query is longer than the limit of {MAX_QUERY_CHARACTERS:,} characters")
    terms: list[Term] = []
    order = ("name", False)
    for token in _TOKEN.finditer(text[:MAX_QUERY_CHARACTERS]):
        field, is_quoted = (token["field"] or "").lower(), token["quoted"] is not None
        value = token["quoted"].replace('""', '"') if is_quoted else token["bare"]
        try:
            if field == "sort":
                order = _order(value, bool(token["minus"]))
            elif term := _term(field, value, is_quoted):
                terms.append(Not(term) if token["minus"] else term)
        except QueryError as error:
            if not lenient:
                raise QueryError(f"cannot read `{token[0]}` in the query: {error}") from None
    if len(terms) > MAX_TERMS and not lenient:
        raise QueryError(f"the query has more than the limit of {MAX_TERMS} terms")
    return Query(tuple(terms[:MAX_TERMS]), *order)


def quote(text: str) -> str:
    """Any text as one value: `tag:` + quote('my "best"')."""
    return text if re.fullmatch(r"\w+", text) else '"' + text.replace('"', '""') + '"'


def _term(field: str, value: str, is_quoted: bool) -> Term | None:
    if not field:
        if not is_quoted and value.lower() in _FLAGS:
            return Flag(_FLAGS[value.lower()])
        return Word(squashed(value)) if squashed(value) else None
    if field not in FIELDS:
        raise QueryError(
            f"there is no field `{field}`; use one of {', '.join(FIELDS)}, or put quotes around it"
        )
    if not value:
        raise QueryError("the value is missing")
    match field:
        case "bpm" | "len":
            return _between(field, value)
        case "key":
            return _in_key(value)
        case "folder":
            return _folder(value)
    return OneOf(field, (value,) if is_quoted else tuple(filter(None, value.split(","))))


def _order(value: str, negated: bool) -> tuple[str, bool]:
    name = value.lower().removeprefix("-")
    if name not in SORTS:
        raise QueryError(f"sort by one of {', '.join(SORTS)}, with a minus in front to reverse it")
    return name, value.startswith("-") != negated


def _between(field: str, value: str) -> Between:
    value = re.sub(r"^<=?(.*)", r"..\1", re.sub(r"^>=?(.*)", r"\1..", value))
    low, is_range, high = value.partition(".." if ".." in value else "-")
    if is_range and (low or high):
        ends = _number(field, low) if low else -math.inf, _number(field, high) if high else math.inf
        if ends[0] > ends[1]:
            raise QueryError("the range ends below its start")
        # A tempo shown as 128 may be measured as 128.03.
        margin = _BPM_MARGIN if field == "bpm" else 0
        return Between(field, ends[0] - margin, ends[1] + margin)
    centre = _number(field, value)
    margin = _BPM_MARGIN if field == "bpm" else centre * _LENGTH_MARGIN
    return Between(field, centre - margin, centre + margin)


def _number(field: str, text: str) -> float:
    match = _NUMBER.fullmatch(text.lower())
    if not match or (field == "bpm" and (match[1] or match[3])):
        example = "bpm:128 or bpm:120..128" if field == "bpm" else "len:..0.5, len:200ms..2s or len:1:30.."
        raise QueryError(f"write a number or a range, as in {example}")
    minutes, number, unit = match.groups()
    return 60 * int(minutes or 0) + float(number.replace(",", ".")) * _SECONDS_IN[unit]


def _in_key(value: str) -> InKey:
    match = _KEY.fullmatch(value.lower())
    if not match:
        raise QueryError("write a note or a key, as in key:F#, key:Am or key:Ebmaj")
    letter, accidental, mode = match.groups()
    return InKey(
        pitch_class_of(letter, accidental), ("major" if mode[:2] == "ma" else "minor") if mode else None
    )


def _folder(value: str) -> Below | FolderWord:
    try:
        os.fsencode(value)
        path = os.path.expanduser(value)
    except ValueError as error:
        raise QueryError("no folder can have that name") from error
    if os.path.isabs(path):
        return Below(Path(os.path.normpath(path)))
    return FolderWord("/".join(squashed(part) for part in re.split(r"[/\\]", value) if part))
