"""The columns of a sample list, and which of them a width has room for."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from browser.screen.drawing.cells import Cell, fit, fit_name, short_key, sparkline, spelled
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.plots import pooled
from index.fields import FIELDS, Field, Sample

_ALIKE = 0.25
_LEAST_NAME_WIDTH = 19
_FAIR_NAME_WIDTH = 28
_ROOMY_NAME_WIDTH = 36


class Row(NamedTuple):
    sample: Sample
    similarity: float | None
    name: str  # as it fits the column
    shift: str  # that would make it fit the tempo and key that were asked for


class Column(NamedTuple):
    title: str
    width: int
    cell: Callable[[Row, int, Ink], Cell]
    sort: str | None = None  # the word after `sort:` in a query
    right: bool = False


def _fact(field: Field, row: Row, width: int, ink: Ink) -> Cell:
    style = {"seconds": ink.muted, "rating": ink.warning}.get(field.name, ink.text)
    return fit(field.text(row.sample), width, right=field.numeric and field.name != "rating"), style


def _name(row: Row, width: int, ink: Ink) -> Cell:
    return row.name, ink.text if row.sample.online else ink.muted


def _similarity(row: Row, width: int, ink: Ink) -> Cell:
    similarity = row.similarity or 0.0
    return fit(f"{similarity:.0%}", width, right=True), ink.secondary if similarity >= _ALIKE else ink.muted


def _instrument(row: Row, width: int, ink: Ink) -> Cell:
    if row.sample.kind == "track":  # a whole song is no kick or pad
        return fit("track", width), ink.muted
    return fit(row.sample.instrument or row.sample.label, width), ink.of_label(row.sample.label)


def _key(row: Row, width: int, ink: Ink) -> Cell:
    sample = row.sample
    return fit(
        short_key(sample.key) if sample.key else spelled(sample.note or sample.tonic or ""), width
    ), ink.text


def _shift(row: Row, width: int, ink: Ink) -> Cell:
    return fit(row.shift, width), ink.success


def _shape(row: Row, width: int, ink: Ink) -> Cell:
    levels = [level / 255 for level in row.sample.shape] or [0.0]
    return sparkline(pooled(levels, width)), ink.of_label(row.sample.label)


def _tags(row: Row, width: int, ink: Ink) -> Cell:
    return fit(" ".join(row.sample.tags), width), ink.secondary


def _folder(row: Row, width: int, ink: Ink) -> Cell:
    return fit_name(row.sample.path.parent.name, width), ink.muted


# Every field with a heading is a column. The instrument stands for the label too, which is its colour.
_FACTS = {
    field.name: Column(field.heading, field.width, partial(_fact, field), field.term, field.numeric)
    for field in FIELDS
    if field.heading
}
_FACTS["key"] = _FACTS["key"]._replace(width=4, cell=_key)
_FACTS["instrument"] = _FACTS["instrument"]._replace(title="Sound", width=10, cell=_instrument)
del _FACTS["label"]

SIMILARITY = Column("Like", 4, _similarity, right=True)
NAME = Column("Name", _LEAST_NAME_WIDTH, _name, "name")
SHIFT = Column("Shift", 13, _shift)
SHAPE = Column("Shape", 6, _shape)
TAGS = Column("Tags", 12, _tags)
FOLDER = Column("Folder", 14, _folder)
_LEFT_TO_RIGHT = (SIMILARITY, NAME, *_FACTS.values(), SHIFT, SHAPE, TAGS, FOLDER)


@lru_cache(maxsize=8)
def columns_for(width: int, with_similarity: bool, with_shift: bool, brief: bool) -> list[Column]:
    """The most useful columns that fit, each followed by a space. The name takes what is left.

    A `brief` list would sooner show whole names than keys and tempos.
    """
    widths = {each: each.width for each in (NAME, *[SIMILARITY] * with_similarity, *[SHIFT] * with_shift)}

    def spare() -> int:
        return width - sum(widths.values()) - len(widths)

    def widen(column: Column, wanted: int) -> None:
        if column in widths:
            widths[column] = min(wanted, widths[column] + spare())

    def add(*columns: Column) -> None:
        for column in columns:
            if column not in widths and spare() > column.width:
                widths[column] = column.width

    widen(NAME, _FAIR_NAME_WIDTH if brief else _LEAST_NAME_WIDTH)
    add(_FACTS["key"], _FACTS["bpm"], _FACTS["instrument"])
    widen(NAME, _FAIR_NAME_WIDTH)
    add(SHAPE, _FACTS["seconds"])
    widen(_FACTS["instrument"], 11)
    widen(NAME, _ROOMY_NAME_WIDTH)
    add(*_FACTS.values())
    widen(SHAPE, 2 * SHAPE.width)
    add(FOLDER, TAGS)
    widths[NAME] = max(4, widths[NAME] + spare())
    return [column._replace(width=widths[column]) for column in _LEFT_TO_RIGHT if column in widths]
