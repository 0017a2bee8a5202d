"""What a query is made of, and how text becomes one."""

import math
import os
import re
import time
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

from analysis.audio.stated import parse_key, pitch_class_of
from analysis.errors import UsageError
from index.fields import FIELD_OF_TERM, Field
from index.query.fits import PROJECT, Target, parse_target
from index.words import squashed

MAX_QUERY_CHARACTERS = 2000
MAX_TERMS = 64
SORTS = ("name", *(term for term, field in FIELD_OF_TERM.items() if field.type is not tuple), "path")
FIELDS = (*FIELD_OF_TERM, "fits", "tag", "collection", "cluster", "folder", "sort")

_FLAGS = {"fav": "fav", "favourite": "fav", "favorite": "fav", "offline": "offline"}
_TOKEN = re.compile(r'(?P<minus>-?)(?:(?P<field>[A-Za-z]+):)?(?:"(?P<quoted>(?:[^"]|"")*)"?|(?P<bare>\S*))')
_NUMBER = re.compile(r"(-?)(?:([0-9]{1,4}):)?([0-9]{1,9}(?:[.,][0-9]*)?|\.[0-9]+)(ms|s|m|min)?")
_SECONDS_IN = {"ms": 0.001, "s": 1, "m": 60, "min": 60, None: 1}
_KEY = re.compile(r"([a-g])([#♯b♭]?)[ _-]?(|m|mi|min|mino|minor|ma|maj|majo|major)")
_AGE = re.compile(r"([<>]?)=?([0-9]{1,4})([hdwmy])")
_HOURS_IN = {"h": 1, "d": 24, "w": 7 * 24, "m": 30 * 24, "y": 365 * 24}
_DAYS_AGO = {"today": 0, "yesterday": 1}
_BPM_MARGIN = 0.5
_LENGTH_MARGIN = 0.1


class QueryError(UsageError):
    """The query cannot be read."""


@dataclass(frozen=True)
class Word:
    """Part of the file's name, of a folder's name or of a tag."""

    text: str


@dataclass(frozen=True)
class FolderWord:
    text: str


@dataclass(frozen=True)
class Below:
    folder: Path


@dataclass(frozen=True)
class OneOf:
    """`field` is a fact's term, or tag, collection or cluster. A name may be cut to its beginning."""

    field: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Between:
    """`field` is a fact's term. Both ends count."""

    field: str
    low: float
    high: float


@dataclass(frozen=True)
class InKey:
    """Without a mode, any key or root note on this pitch class. A mode may also stand alone."""

    pitch_class: int | None
    mode: str | None


@dataclass(frozen=True)
class Fits:
    """None stands for the project's tempo and key."""

    target: Target | None


@dataclass(frozen=True)
class Flag:
    """`name` is fav or offline."""

    name: str


@dataclass(frozen=True)
class Not:
    term: "Term"


Term = Word | FolderWord | Below | OneOf | Between | InKey | Fits | Flag | Not


@dataclass(frozen=True)
class Query:
    """Every term must hold. `typed` has the text of each."""

    terms: tuple[Term, ...] = ()
    typed: tuple[str, ...] = ()
    sort: str | None = None
    descending: bool = False


def parse_query(text: str, lenient: bool = False) -> Query:
    """`lenient` is for text that is still being typed: it skips what it cannot read, and never raises."""
    if len(text) > MAX_QUERY_CHARACTERS and not lenient:
        raise QueryError(f"the query is longer than the limit of {MAX_QUERY_CHARACTERS:,} characters")
    terms: list[Term] = []
    typed: list[str] = []
    order: tuple[str | None, bool] = (None, False)
    for token in _TOKEN.finditer(text[:MAX_QUERY_CHARACTERS]):
        field, is_quoted = (token["field"] or "").lower(), token["quoted"] is not None
        value = token["quoted"].replace('""', '"') if is_quoted else token["bare"]
        try:
            if field == "sort":
                order = _order(value, bool(token["minus"]))
            elif term := parse_term(field, value, is_quoted):
                terms.append(Not(term) if token["minus"] else term)
                typed.append(token[0])
        except UsageError as error:
            if not lenient:
                raise QueryError(f"cannot read `{token[0]}` in the query: {error}") from None
    if len(terms) > MAX_TERMS and not lenient:
        raise QueryError(f"the query has more than the limit of {MAX_TERMS} terms")
    return Query(tuple(terms[:MAX_TERMS]), tuple(typed[:MAX_TERMS]), *order)


def quote(text: str) -> str:
    """Any text as one value: `tag:` + quote('my "best"')."""
    return text if re.fullmatch(r"\w+", text) else '"' + text.replace('"', '""') + '"'


def parse_term(field: str, value: str, is_quoted: bool = False) -> Term | None:
    if not field:
        if not is_quoted and value.lower() in _FLAGS:
            return Flag(_FLAGS[value.lower()])
        return Word(squashed(value)) if squashed(value) else None
    if field not in FIELDS:
        raise QueryError(
            f"there is no field `{field}`; use one of {', '.join(FIELDS)}, or put quotes around it"
        )
    if field == "fits":
        return Fits(None if value.lower() in ("", PROJECT) else parse_target(value))
    if not value:
        raise QueryError("the value is missing")
    match field:
        case "key":
            return _in_key(value)
        case "tonic":
            return InKey(_in_key(value).pitch_class, None)
        case "added" | "used":
            return _period(field, value.lower())
        case "folder":
            return _folder(value)
    if field in FIELD_OF_TERM and FIELD_OF_TERM[field].numeric:
        return _between(FIELD_OF_TERM[field], field, value)
    return OneOf(field, (value,) if is_quoted else tuple(filter(None, value.split(","))))


def _order(value: str, negated: bool) -> tuple[str, bool]:
    name = value.lower().removeprefix("-")
    if name not in SORTS:
        raise QueryError(f"sort by one of {', '.join(SORTS)}, with a minus in front to reverse it")
    return name, value.startswith("-") != negated


def _between(field: Field, term: str, value: str) -> Between:
    if field.type is int and (strict := re.fullmatch(r"([<>])([0-9]{1,9})", value)):
        value = f"..{int(strict[2]) - 1}" if strict[1] == "<" else f"{int(strict[2]) + 1}.."
    value = re.sub(r"^<=?(.*)", r"..\1", re.sub(r"^>=?(.*)", r"\1..", value))
    is_signed = term not in ("bpm", "len") and value.startswith("-")
    low, is_range, high = value.partition(".." if ".." in value or is_signed else "-")
    if is_range and (low or high):
        ends = _number(term, low) if low else -math.inf, _number(term, high) if high else math.inf
        if ends[0] > ends[1]:
            raise QueryError("the range ends below its start")
        # A tempo shown as 128 may be measured as 128.03.
        margin = _BPM_MARGIN if term == "bpm" else 0
        return Between(term, ends[0] - margin, ends[1] + margin)
    centre = _number(term, value)
    margin = {"bpm": _BPM_MARGIN, "len": centre * _LENGTH_MARGIN}.get(term, 0.5 * (field.type is float))
    return Between(term, centre - margin, centre + margin)


def _number(term: str, text: str) -> float:
    match = _NUMBER.fullmatch(text.lower())
    if not match or (term != "len" and (match[2] or match[4])) or (match[1] and term in ("bpm", "len")):
        examples = {"bpm": "bpm:128 or bpm:120..128", "len": "len:..0.5, len:200ms..2s or len:1:30.."}
        raise QueryError(f"write a number or a range, as in {examples.get(term, f'{term}:4 or {term}:3..5')}")
    minus, minutes, number, unit = match.groups()
    return 60 * int(minutes or 0) + float(minus + number.replace(",", ".")) * _SECONDS_IN[unit]


def _period(term: str, value: str) -> Between:
    if age := _AGE.fullmatch(value):
        then = time.time() - int(age[2]) * _HOURS_IN[age[3]] * 3600
        return Between(term, -math.inf, then) if age[1] == ">" else Between(term, then, math.inf)
    first, is_range, last = value.partition("..")
    try:
        low = _midnight(first, 0) if first else -math.inf
        high = math.inf if is_range and not last else _midnight(last or first, 1) - 1
    except (ValueError, OverflowError, OSError):
        raise QueryError(
            f"write an age or a day, as in {term}:7d, {term}:>6m, {term}:today or {term}:2026-01-31.."
        ) from None
    return Between(term, low, high)


def _midnight(day: str, days_later: int) -> float:
    meant = date.today() - timedelta(_DAYS_AGO[day]) if day in _DAYS_AGO else date.fromisoformat(day)
    return datetime.combine(meant + timedelta(days_later), datetime.min.time()).timestamp()


def _in_key(value: str) -> InKey:
    """A mode may be half typed."""
    if match := _KEY.fullmatch(value.lower()):
        letter, accidental, mode = match.groups()
        return InKey(
            pitch_class_of(letter, accidental), ("major" if mode[:2] == "ma" else "minor") if mode else None
        )
    if key := parse_key(value):
        return InKey(*key)
    raise QueryError("write a note or a key, as in key:F#, key:Am or key:Ebmaj")


def _folder(value: str) -> Below | FolderWord:
    try:
        os.fsencode(value)
        path = os.path.expanduser(value)
    except ValueError as error:
        raise QueryError("no folder can have that name") from error
    if os.path.isabs(path):
        return Below(Path(os.path.normpath(path)))
    return FolderWord("/".join(squashed(part) for part in re.split(r"[/\\]", value) if part))
