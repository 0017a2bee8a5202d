"""The facts of a sample, one entry each. Its column, query term, JSON, heading and details follow from it."""

import dataclasses
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from analysis.audio.stated import MAX_BPM, MIN_BPM, key_name, parse_key, parse_note
from analysis.description import Description
from analysis.errors import UsageError
from analysis.samples.character import TRAITS
from analysis.samples.instruments import INSTRUMENTS, LABELS
from index.words import squashed

MOST_STARS = 5
_LAST_UNIX_S = 1 << 33


def _tempo(text: str) -> float:
    try:
        bpm = float(text.lower().removesuffix("bpm").replace(",", "."))
    except ValueError:
        bpm = math.nan
    if not MIN_BPM <= bpm <= MAX_BPM:
        raise UsageError(f"a tempo is a number from {MIN_BPM} to {MAX_BPM} BPM")
    return bpm


def _key(text: str) -> str:
    """`F# minor`, or only `F#` for what has a tonic and no mode."""
    if not (key := parse_key(text)):
        raise UsageError("write a key as in Am, F# major or 8A, or its tonic alone")
    return key_name(*key)


def _note(text: str) -> int:
    if (note := parse_note(text)) is None:
        raise UsageError("write a note as in C2 or F#3, or as a MIDI number from 0 to 127")
    return note


def _whole(lowest: int, highest: int, what: str) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and lowest <= int(text) <= highest):
            raise UsageError(f"{what} is a whole number from {lowest} to {highest}")
        return int(text)

    return parse


def length(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.2f} s"
    hours, rest = divmod(round(seconds), 3600)
    return f"{hours}:{rest // 60:02}:{rest % 60:02}" if hours else f"{rest // 60}:{rest % 60:02}"


def _day(unix_s: int) -> str:
    return time.strftime("%Y-%m-%d", time.localtime(unix_s))


_unix_time = _whole(0, _LAST_UNIX_S, "a time")


@dataclass(frozen=True)
class Field:
    name: str
    type: type
    source: str = "files"
    """`files` for what names and corrections have a say in, `sounds` for a plain measurement, or else SQL."""
    json: bool = True
    """Whether JSON has it, under its name."""
    digits: int | None = None
    term: str | None = None
    """Its name in a query, to filter and to sort by."""
    heading: str | None = None
    width: int = 0
    show: Callable[[Any], str] = str
    detail: str | None = None
    """How the details put it, with `{}` for the value as shown."""
    parse: Callable[[str], Any] | None = None
    """Reads a value that the user gives, unless it has `choices`."""
    choices: tuple[str, ...] = ()

    @property
    def numeric(self) -> bool:
        return self.type in (int, float)

    def parsed(self, text: str) -> Any:
        """A value as the user types it. Raises `UsageError`."""
        if self.parse:
            return self.parse(text.strip())
        for choice in self.choices:
            if squashed(choice) == squashed(text):
                return choice
        article = "an" if self.name[0] in "aeiou" else "a"
        raise UsageError(
            f"{text[:40]} is not {article} {self.name}; use one of {', '.join(self.choices)}, "
            "or a tag for your own words"
        )

    def text(self, sample: "Sample") -> str:
        """Empty where there is nothing to say."""
        value = getattr(sample, self.name)
        return "" if value is None or value is False or value == () else self.show(value)


def _fact(source: str = "files", **options: Any) -> Any:
    return dataclasses.field(metadata={"source": source, **options})


@dataclass(frozen=True, slots=True)
class Sample:
    """One file, with the user's corrections applied. Both ids are 0 for a file outside the library."""

    id: int = _fact("f.id", json=False)
    sound_id: int = _fact("s.id", json=False)
    digest: str = _fact("s.digest", json=False)
    path: Path = _fact("f.path")  # noqa: RUF009
    label: str = _fact(term="label", heading="Label", width=6, detail="{}", choices=LABELS)
    instrument: str | None = _fact(
        term="instrument", heading="Instrument", width=11, detail="{}", choices=INSTRUMENTS
    )
    kind: str = _fact(term="kind", detail="{}", choices=("one-shot", "loop", "track"))
    seconds: float = _fact(digits=4, term="len", heading="Length", width=7, show=length, detail="{}")
    bpm: float | None = _fact(
        digits=2,
        term="bpm",
        heading="BPM",
        width=5,
        show=lambda bpm: f"{round(bpm, 1):g}",
        detail="{} BPM",
        parse=_tempo,
    )
    key: str | None = _fact(term="key", heading="Key", width=8, detail="{}", parse=_key)
    tonic: str | None = _fact(term="tonic", detail="tonic {}")
    root_note: int | None = _fact(parse=_note)
    note: str | None = _fact(json=False, detail="{}")
    """The root note as the file's name writes it."""
    cents: float | None = _fact(digits=1, show="{:+.0f}".format, detail="{} cents")
    character: tuple[str, ...] = _fact(
        term="character",
        show=" ".join,
        detail="{}",
        choices=tuple(word for pair in TRAITS.values() for word in pair if word),
    )
    peak_db: float = _fact("sounds", digits=1, show="{:.1f}".format, detail="peak {} dB")
    loudness_lufs: float | None = _fact(
        "sounds", digits=1, term="lufs", show="{:.1f}".format, detail="{} LUFS"
    )
    rate_hz: int = _fact("sounds", json=False)
    channels: int = _fact("sounds", json=False)
    shape: bytes = _fact("sounds", json=False)
    """The envelope, a byte a step."""
    cluster: int | None = _fact("s.cluster")
    favourite: bool = _fact("s.digest IN user_favourites", detail="favourite")
    rating: int | None = _fact(
        term="rating",
        heading="Rating",
        width=6,
        show="★".__mul__,
        detail="{}",
        parse=_whole(1, MOST_STARS, "a rating"),
    )
    tags: tuple[str, ...] = _fact(
        "(SELECT group_concat(tag, char(10))"
        " FROM (SELECT tag FROM user_tags WHERE digest = s.digest ORDER BY tag))",
        show=", ".join,
        detail="tags: {}",
    )
    added: int | None = _fact(term="added", show=_day, parse=_unix_time)
    used: int | None = _fact(term="used", show=_day, detail="used {}", parse=_unix_time)
    online: bool = _fact("f.online")

    @property
    def name(self) -> str:
        return self.path.stem

    def as_json(self) -> dict[str, Any]:
        return {field.name: _plain(getattr(self, field.name), field.digits) for field in FIELDS if field.json}


def details(sample: Sample) -> list[str]:
    """All that is known of it, as short phrases."""
    implied = {
        "instrument": sample.instrument == sample.label,
        "tonic": sample.key or sample.note,
    }
    phrases = [
        field.detail.format(text)
        for field in FIELDS
        if field.detail and not implied.get(field.name) and (text := field.text(sample))
    ]
    return phrases if sample.online else [*phrases, "offline"]


def _plain(value: Any, digits: int | None) -> Any:
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, tuple):
        return list(value)
    return value if value is None or digits is None else round(value, digits)


def _base_type(annotation: Any) -> type:
    if isinstance(annotation, UnionType):
        return next(member for member in get_args(annotation) if member is not NoneType)
    return get_origin(annotation) or annotation


FIELDS = tuple(
    Field(each.name, _base_type(each.type), **each.metadata) for each in dataclasses.fields(Sample)
)
FIELD_NAMED = {field.name: field for field in FIELDS}
FIELD_OF_TERM = {field.term: field for field in FIELDS if field.term}

# A tuple of words is stored as lines of text.
_SQL_TYPES: dict[type, str] = {int: "INTEGER", float: "REAL", str: "TEXT", bytes: "BLOB", tuple: "TEXT"}
FILE_COLUMNS = {field.name: _SQL_TYPES[field.type] for field in FIELDS if field.source == "files"}
SOUND_COLUMNS = {
    each.name: _SQL_TYPES[base]
    for each in dataclasses.fields(Description)
    if (base := _base_type(each.type)) in (int, float, str, bytes)
}
