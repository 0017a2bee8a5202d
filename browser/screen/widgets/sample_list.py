"""A list of any length: it holds only ids, and looks up the samples that come into view."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, fit, fit_line, fit_names, line
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.plots import overlaid
from browser.screen.keys import bindings
from browser.screen.widgets.columns import NAME, SHAPE, Column, Row, columns_for
from browser.screen.widgets.rows import Rows
from index.samples import Sample

_FETCHED_ROWS = 64
_MOST_KEPT_ROWS = 2_000
_MOST_DRAWN_ROWS = 300  # each is dozens of objects for the garbage collector to walk
_MARGIN_COLUMNS = 2


class SampleList(Rows):
    BINDINGS = bindings("cursor.mark", "cursor.mark_up", "cursor.mark_down", "cursor.mark_all")

    @dataclass
    class Moved(Message):
        """The user put the cursor on a sample."""

        sample_list: "SampleList"
        sample: Sample

    @dataclass
    class Sorted(Message):
        field: str

    class MarksChanged(Message):
        pass

    def __init__(self, fetch: Callable[[Sequence[int]], list[Sample]], id: str, header: bool = True) -> None:
        super().__init__(id, header)
        self.ids: Sequence[int] = []
        self.was_moved = False
        self.marked: set[int] = set()
        self.sort = ""
        self._fetch = fetch
        self._similarities: Mapping[int, float] | None = None
        self._samples: dict[int, Sample | None] = {}
        self._shift_of: Callable[[Sample], object] | None = None
        self._names: dict[str, str] = {}
        self._drawn_rows: dict[tuple[object, ...], Strip] = {}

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

    def clear_marks(self) -> None:
        self._set_marks(set())

    def cursor_moved(self) -> None:
        self.was_moved = True
        if sample := self.current:
            # Straight to the screen, so that the sound starts before anything is drawn.
            self.screen.post_message(self.Moved(self, sample))

    def row_clicked(self, index: int, column: int, event: events.Click) -> None:
        if index < 0:
            if field := self._column_at(column).sort:
                self.post_message(self.Sorted(field))
        elif event.shift:
            self._mark_to(index)
        else:
            self.place_cursor(index)
            self.cursor_moved()
            if event.ctrl or column < _MARGIN_COLUMNS:
                self.action_cursor_mark()

    def action_cursor_mark(self) -> None:
        if self.ids:
            self._set_marks(self.marked ^ {self.ids[self.cursor]})

    def action_cursor_mark_up(self) -> None:
        self._mark_to(self.cursor - 1)

    def action_cursor_mark_down(self) -> None:
        self._mark_to(self.cursor + 1)

    def action_cursor_mark_all(self) -> None:
        self._set_marks(set(self.ids))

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
        key = (row, self._shift_of is None, width, ink, cursor, sample.id in self.marked)
        if key not in self._drawn_rows:
            if len(self._drawn_rows) > _MOST_DRAWN_ROWS:
                self._drawn_rows.clear()
            self._drawn_rows[key] = self._draw_sample(row, width, ink, cursor)
        return self._drawn_rows[key]

    def _draw_sample(self, row: Row, width: int, ink: Ink, cursor: Style | None) -> Strip:
        marked = row.sample.id in self.marked
        overlay = cursor or (ink.selection if marked else Style.null())
        cells: list[Cell] = [
            (
                "✓" if marked else str(row.sample.rating or " "),
                overlaid(ink.secondary if marked else ink.warning, overlay),
            ),
            ("★" if row.sample.favourite else " ", overlaid(ink.warning, overlay)),
        ]
        for column in self._columns(width):
            text, style = column.cell(row, column.width, ink)
            # In the cursor's reversed colours a waveform would seem to hang upside down.
            is_plot = cursor and column.title == SHAPE.title
            cells.append((text + " ", overlaid(style, ink.idle_cursor if is_plot else overlay)))
        return fit_line(line(*cells), width, ink.text)

    def _mark_to(self, index: int) -> None:
        first, last = sorted((self.cursor, max(index, 0)))
        self._set_marks(self.marked | set(self.ids[first : last + 1]))
        self.move_to(index)

    def _set_marks(self, marked: set[int]) -> None:
        if marked != self.marked:
            self.marked = marked
            self.redraw()
            self.post_message(self.MarksChanged())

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
