"""The columns of a sample list, and which of them a width has room for."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from browser.screen.drawing.cells import Cell, fit, fit_name, short_key, sparkline, spelled, tempo
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.plots import pooled
from browser.text import length
from index.samples import Sample

_ALIKE = 0.25
_LEAST_NAME_WIDTH = 19
_FAIR_NAME_WIDTH = 28
_ROOMY_NAME_WIDTH = 36


class Row(NamedTuple):
    sample: Sample
    similarity: float | None
    name: str  # as it fits the column


class Column(NamedTuple):
    title: str
    width: int
    cell: Callable[[Row, int, Ink], Cell]
    sort: str | None = None  # the word after `sort:` in a query
    right: bool = False


def _name(row: Row, width: int, ink: Ink) -> Cell:
    return row.name, ink.text if row.sample.online else ink.muted


def _similarity(row: Row, width: int, ink: Ink) -> Cell:
    similarity = row.similarity or 0.0
    return fit(f"{similarity:.0%}", width, right=True), ink.secondary if similarity >= _ALIKE else ink.muted


def _label(row: Row, width: int, ink: Ink) -> Cell:
    if row.sample.kind == "track":  # a whole song is no kick or pad
        return fit("track", width), ink.muted
    return fit(row.sample.label, width), ink.of_label(row.sample.label)


def _length(row: Row, width: int, ink: Ink) -> Cell:
    return fit(length(row.sample.seconds), width, right=True), ink.muted


def _bpm(row: Row, width: int, ink: Ink) -> Cell:
    return fit(tempo(row.sample.bpm) if row.sample.bpm else "", width, right=True), ink.text


def _key(row: Row, width: int, ink: Ink) -> Cell:
    key, note = row.sample.key, row.sample.note
    return fit(short_key(key) if key else spelled(note or ""), width), ink.text


def _shape(row: Row, width: int, ink: Ink) -> Cell:
    levels = [level / 255 for level in row.sample.shape] or [0.0]
    return sparkline(pooled(levels, width)), ink.of_label(row.sample.label)


def _tags(row: Row, width: int, ink: Ink) -> Cell:
    return fit(" ".join(row.sample.tags), width), ink.secondary


def _folder(row: Row, width: int, ink: Ink) -> Cell:
    return fit_name(row.sample.path.parent.name, width), ink.muted


SIMILARITY = Column("Like", 4, _similarity, right=True)
NAME = Column("Name", _LEAST_NAME_WIDTH, _name, "name")
LABEL = Column("Label", 6, _label, "label")
LENGTH = Column("Length", 7, _length, "len", right=True)
BPM = Column("BPM", 5, _bpm, "bpm", right=True)
KEY = Column("Key", 4, _key, "key")
SHAPE = Column("Shape", 6, _shape)
TAGS = Column("Tags", 12, _tags)
FOLDER = Column("Folder", 14, _folder)

_LEFT_TO_RIGHT = (SIMILARITY, NAME, LABEL, LENGTH, BPM, KEY, SHAPE, TAGS, FOLDER)
SORTABLE = tuple(column for column in _LEFT_TO_RIGHT if column.sort)


@lru_cache(maxsize=8)
def columns_for(width: int, with_similarity: bool, brief: bool) -> list[Column]:
    """The most useful columns that fit, each followed by a space. The name takes what is left.

    A `brief` list would sooner show whole names than lengths, keys and tempos.
    """
    widths = {NAME: NAME.width, **({SIMILARITY: SIMILARITY.width} if with_similarity else {})}

    def spare() -> int:
        return width - sum(widths.values()) - len(widths)

    def widen(column: Column, wanted: int) -> None:
        if column in widths:
            widths[column] = min(wanted, widths[column] + spare())

    def add(*columns: Column) -> None:
        for column in columns:
            if spare() > column.width:
                widths[column] = column.width

    widen(NAME, _FAIR_NAME_WIDTH if brief else _LEAST_NAME_WIDTH)
    add(KEY, BPM, LABEL)
    widen(NAME, _FAIR_NAME_WIDTH)
    add(SHAPE, LENGTH)
    widen(SHAPE, 2 * SHAPE.width)
    widen(NAME, _ROOMY_NAME_WIDTH)
    add(FOLDER, TAGS)
    widths[NAME] = max(4, widths[NAME] + spare())
    return [column._replace(width=widths[column]) for column in _LEFT_TO_RIGHT if column in widths]
