"""What a query is made of."""

from dataclasses import dataclass
from pathlib import Path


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
    """`field` is label, kind, tag, collection or cluster. A name that nothing has matches as a beginning."""

    field: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Between:
    """`field` is bpm or len. Both ends count."""

    field: str
    low: float
    high: float


@dataclass(frozen=True)
class InKey:
    """Without a mode, any key or root note on this pitch class."""

    pitch_class: int
    mode: str | None


@dataclass(frozen=True)
class Flag:
    """`name` is fav or offline."""

    name: str


@dataclass(frozen=True)
class Not:
    term: "Term"


Term = Word | FolderWord | Below | OneOf | Between | InKey | Flag | Not


@dataclass(frozen=True)
class Query:
    """Every term must hold."""

    terms: tuple[Term, ...] = ()
    sort: str = "name"
    descending: bool = False
