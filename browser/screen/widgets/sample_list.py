"""A list of any length: it holds only ids, and looks up the samples that come into view."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import NamedTuple

from rich.style import Style
from textual import events
from textual.strip import Strip

from browser.screen.drawing.cells import (
    Cell,
    fit,
    fit_line,
    fit_name,
    fit_names,
    line,
    short_key,
    sparkline,
    strip_of,
    with_accidentals,
)
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.drawing.plots import max_pooled
from browser.screen.keys import bindings
from browser.screen.widgets.canvas import request
from browser.screen.widgets.rows import Rows
from index.fields import FIELDS, Field, Sample

_FETCHED_ROWS = 64
_MOST_KEPT_ROWS = 2_000
_MOST_DRAWN_ROWS = 300  # each is dozens of objects for the garbage collector to walk
_MARGIN_COLUMNS = 2
_ALIKE = 0.25
_LEAST_NAME_WIDTH = 19
_FAIR_NAME_WIDTH = 28
_ROOMY_NAME_WIDTH = 36
_BLOCK_OF_BYTE = sparkline(level / 255 for level in range(256))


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
    text = short_key(sample.key) if sample.key else with_accidentals(sample.note or sample.tonic or "")
    return fit(text, width), ink.text


def _shift(row: Row, width: int, ink: Ink) -> Cell:
    return fit(row.shift, width), ink.success


def _shape(row: Row, width: int, ink: Ink) -> Cell:
    blocks = [_BLOCK_OF_BYTE[level] for level in max_pooled(row.sample.shape or bytes(1), width)]
    return "".join(blocks), ink.of_label(row.sample.label)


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


class SampleList(Rows):
    BINDINGS = bindings("cursor.mark", "cursor.mark_up", "cursor.mark_down", "cursor.mark_all")

    def __init__(self, fetch: Callable[[Sequence[int]], list[Sample]], id: str, header: bool = True) -> None:
        super().__init__(id, header)
        self.ids: Sequence[int] = []
        self.was_moved = False
        self.selected: set[int] = set()
        self.sort = ""
        self._fetch = fetch
        self._similarities: Mapping[int, float] | None = None
        self._samples: dict[int, Sample | None] = {}
        self._shift_of: Callable[[Sample], object] | None = None
        self._names: dict[str, str] = {}
        self._drawn_rows: dict[tuple[object, ...], tuple[Row, Strip]] = {}

    @property
    def row_count(self) -> int:
        return len(self.ids)

    @property
    def current(self) -> Sample | None:
        return self._sample_at(self.cursor) if self.ids else None

    def show(
        self,
        ids: Sequence[int],
        cursor: int = 0,
        similarities: Mapping[int, float] | None = None,
        shift_of: Callable[[Sample], object] | None = None,
    ) -> None:
        self.ids, self._similarities, self._shift_of = ids, similarities, shift_of
        self._samples.clear()
        self.rows_changed(cursor)

    def point_at(self, file_id: int) -> None:
        """Put the cursor on a file that was chosen elsewhere, if it is listed."""
        with suppress(ValueError):
            self.place_cursor(self.ids.index(file_id))
            self.was_moved = True

    def clear_selection(self) -> None:
        self._select(set())

    def cursor_moved(self) -> None:
        self.was_moved = True
        if sample := self.current:
            request(self, "sample.moved", self, sample)

    def row_clicked(self, index: int, column: int, event: events.Click) -> None:
        if index < 0:
            if field := self._column_at(column).sort:
                request(self, "browse.sort_by", field)
        elif event.shift:
            self._select_to(index)
        else:
            self.place_cursor(index)
            self.cursor_moved()
            if event.ctrl or column < _MARGIN_COLUMNS:
                self.action_cursor_mark()

    def action_cursor_mark(self) -> None:
        if self.ids:
            self._select(self.selected ^ {self.ids[self.cursor]})

    def action_cursor_select_on(self, down: int) -> None:
        self._select_to(self.cursor + down)

    def action_cursor_mark_all(self) -> None:
        self._select(set(self.ids))

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        in_view = filter(None, map(self._sample_at, range(self.top, min(self.top + height, len(self.ids)))))
        room = next(column.width for column in self._columns(width - 1) if column.title == NAME.title)
        self._names = fit_names([_name_of(sample) for sample in in_view], room)
        return super().draw(width, height, ink)

    def draw_header(self, width: int, ink: Ink) -> Strip:
        cells: list[Cell] = [(" " * _MARGIN_COLUMNS, ink.text)]
        for column in self._columns(width):
            arrow = {column.sort: "↑", f"-{column.sort}": "↓"}.get(self.sort, "")
            title = fit(column.title + arrow, column.width, column.right)
            cells.append((title + " ", ink.key if arrow else overlaid(ink.muted, Style(bold=True))))
        return line(*cells)

    def draw_row(self, index: int, width: int, ink: Ink, cursor: Style | None) -> Strip:
        if (sample := self._sample_at(index)) is None:
            return Strip.blank(width, ink.text)
        shift = self._shift_of and self._shift_of(sample)
        row = Row(
            sample, (self._similarities or {}).get(sample.id), self._names[_name_of(sample)], str(shift or "")
        )
        key = (sample.id, self._shift_of is None, width, ink, cursor, sample.id in self.selected)
        drawn = self._drawn_rows.get(key)
        if not drawn or drawn[0] != row:
            if len(self._drawn_rows) > _MOST_DRAWN_ROWS:
                self._drawn_rows.clear()
            drawn = self._drawn_rows[key] = row, self._draw_sample(row, width, ink, cursor)
        return drawn[1]

    def _draw_sample(self, row: Row, width: int, ink: Ink, cursor: Style | None) -> Strip:
        selected = row.sample.id in self.selected
        sign = ("✓", ink.secondary) if selected else (str(row.sample.rating or " "), ink.warning)
        star = ("★" if row.sample.favourite else " ", ink.warning)
        overlay = cursor or (ink.selection if selected else None)
        cells = [(text, overlaid(style, overlay) if overlay else style) for text, style in (sign, star)]
        columns = self._columns(width)
        for column in columns:
            text, style = column.cell(row, column.width, ink)
            if overlay:
                # In the cursor's reversed colours a waveform would seem to hang upside down.
                is_plot = cursor and column.title == SHAPE.title
                style = overlaid(style, ink.idle_cursor if is_plot else overlay)
            elif text.isspace():
                style = cells[-1][1]  # every change of style costs time, here and in the terminal
            cells.append((text + " ", style))
        filled = _MARGIN_COLUMNS + sum(column.width + 1 for column in columns)
        return fit_line(strip_of(cells, filled), width, ink.text)

    def _select_to(self, index: int) -> None:
        first, last = sorted((self.cursor, max(index, 0)))
        self._select(self.selected | set(self.ids[first : last + 1]))
        self.move_to(index)

    def _select(self, selected: set[int]) -> None:
        if selected != self.selected:
            self.selected = selected
            self.redraw()
            request(self, "browse.show_title")

    def _sample_at(self, index: int) -> Sample | None:
        """None for a file that has left the library since the search."""
        if self.ids[index] not in self._samples:
            if len(self._samples) > _MOST_KEPT_ROWS:
                self._samples.clear()
            first = index - index % _FETCHED_ROWS
            ids = self.ids[first : first + _FETCHED_ROWS]
            self._samples |= dict.fromkeys(ids) | {sample.id: sample for sample in self._fetch(ids)}
        return self._samples[self.ids[index]]

    def _columns(self, width: int) -> list[Column]:
        return columns_for(
            width - _MARGIN_COLUMNS,
            self._similarities is not None,
            self._shift_of is not None,
            brief=not self.header_rows,
        )

    def _column_at(self, x: int) -> Column:
        edge = _MARGIN_COLUMNS
        for column in self._columns(self.size.width - 1):
            edge += column.width + 1
            if x < edge:
                break
        return column


def _name_of(sample: Sample) -> str:
    return sample.name if sample.online else f"⊘ {sample.name}"
