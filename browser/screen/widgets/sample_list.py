"""A list of any length: it holds only ids, and looks up the rows that come into view."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from rich.style import Style
from textual import events
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, fit, line
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.pictures import overlaid
from browser.screen.keys import LIST, bindings
from browser.screen.widgets.canvas import ink_of, notice
from browser.screen.widgets.columns import SHAPE, Column, Row, columns_for
from index.samples import Sample

_PAGE_ROWS = 64
_MOST_KEPT_SAMPLES = 2_000
_MARGIN_COLUMNS = 2


class SampleList(ScrollView, can_focus=True):
    DEFAULT_CSS = "SampleList { overflow-x: hidden; scrollbar-size-vertical: 1; }"
    ALLOW_SELECT = False
    BINDINGS = bindings(*LIST)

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
        super().__init__(id=id)
        self.ids: Sequence[int] = []
        self.cursor = 0
        self.was_moved = False
        self.marked: set[int] = set()
        self.sort = ""
        self._empty_text = ""
        self._fetch = fetch
        self._header_rows = int(header)
        self._similarities: Mapping[int, float] | None = None
        self._samples: dict[int, Sample | None] = {}
        self._lines: dict[tuple[object, ...], Strip] = {}

    @property
    def current(self) -> Sample | None:
        return self._sample_at(self.cursor) if self.ids else None

    def show(
        self, ids: Sequence[int], cursor: int = 0, similarities: Mapping[int, float] | None = None
    ) -> None:
        """Replace the rows. The cursor keeps its height on screen, so new files do not jolt the list."""
        height_on_screen = self.cursor - self.scroll_offset.y
        self.ids, self._similarities = ids, similarities
        self.cursor = min(cursor, max(len(ids) - 1, 0))
        self._samples.clear()
        self._lines.clear()
        self.virtual_size = Size(0, len(ids) + self._header_rows)
        self.scroll_to(y=max(0, self.cursor - height_on_screen), animate=False, force=True)
        self.refresh()

    def explain_emptiness(self, text: str) -> None:
        """What to say while there are no rows."""
        if text != self._empty_text:
            self._empty_text = text
            self.refresh()

    def point_at(self, file_id: int) -> None:
        """Put the cursor on a file that was chosen elsewhere, if it is listed."""
        with suppress(ValueError), self.prevent(self.Moved):
            self.move_to(self.ids.index(file_id))

    def clear_marks(self) -> None:
        self._set_marks(set())

    def render_line(self, y: int) -> Strip:
        ink, width = ink_of(self), self.scrollable_content_region.width
        index = y - self._header_rows + self.scroll_offset.y
        if not self.ids:
            lines = notice(self._empty_text, width, self.size.height, ink)
            strip = lines[y] if y < len(lines) else Strip.blank(width, ink.text)
        elif y < self._header_rows:
            strip = self._draw_header(width, ink)
        elif index < len(self.ids) and (sample := self._sample_at(index)):
            cursor = index == self.cursor and (ink.cursor if self.has_focus else ink.idle_cursor)
            key = (sample.id, width, ink, cursor, sample.id in self.marked)
            if key not in self._lines:
                self._lines[key] = self._draw_row(sample, width, ink, cursor or None)
            strip = self._lines[key]
        else:
            strip = Strip.blank(width, ink.text)
        return strip.adjust_cell_length(width, ink.text)

    def action_cursor_up(self) -> None:
        self.move_to(self.cursor - 1)

    def action_cursor_down(self) -> None:
        self.move_to(self.cursor + 1)

    def action_cursor_page_up(self) -> None:
        self.move_to(self.cursor - self._rows_in_view)

    def action_cursor_page_down(self) -> None:
        self.move_to(self.cursor + self._rows_in_view)

    def action_cursor_first(self) -> None:
        self.move_to(0)

    def action_cursor_last(self) -> None:
        self.move_to(len(self.ids) - 1)

    def action_cursor_mark(self) -> None:
        if self.ids:
            self._set_marks(self.marked ^ {self.ids[self.cursor]})

    def action_cursor_mark_up(self) -> None:
        self._mark_to(self.cursor - 1)

    def action_cursor_mark_down(self) -> None:
        self._mark_to(self.cursor + 1)

    def action_cursor_mark_all(self) -> None:
        self._set_marks(set(self.ids))

    def move_to(self, index: int, again: bool = False) -> None:
        index = max(0, min(index, len(self.ids) - 1))
        if index != self.cursor or again:
            before, self.cursor, self.was_moved = self.cursor, index, True
            if sample := self.current:
                self.post_message(self.Moved(self, sample))
            for row in (before, index):
                self.refresh_line(row + self._header_rows)
        self._scroll_to_cursor()

    def on_resize(self) -> None:
        self._scroll_to_cursor()

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) is None:
            return
        index = offset.y - self._header_rows + self.scroll_offset.y
        if offset.y < self._header_rows:
            if field := self._column_at(offset.x).sort:
                self.post_message(self.Sorted(field))
        elif index < len(self.ids) and event.shift:
            self._mark_to(index)
        elif index < len(self.ids):
            self.move_to(index, again=True)
            if event.ctrl or offset.x < _MARGIN_COLUMNS:
                self.action_cursor_mark()

    @property
    def _rows_in_view(self) -> int:
        return max(1, self.size.height - self._header_rows)

    def _scroll_to_cursor(self) -> None:
        top = min(max(self.scroll_offset.y, self.cursor - self._rows_in_view + 1), self.cursor)
        self.scroll_to(y=top, animate=False, force=True)

    def _mark_to(self, index: int) -> None:
        first, last = sorted((self.cursor, max(index, 0)))
        self._set_marks(self.marked | set(self.ids[first : last + 1]))
        self.move_to(index)

    def _set_marks(self, marked: set[int]) -> None:
        self.marked = marked
        self.refresh()
        self.post_message(self.MarksChanged())

    def _sample_at(self, index: int) -> Sample | None:
        """None for a file that has left the library since the search."""
        if self.ids[index] not in self._samples:
            if len(self._samples) > _MOST_KEPT_SAMPLES:
                self._samples.clear()
                self._lines.clear()
            first = index - index % _PAGE_ROWS
            page = self.ids[first : first + _PAGE_ROWS]
            self._samples |= dict.fromkeys(page) | {sample.id: sample for sample in self._fetch(page)}
        return self._samples[self.ids[index]]

    def _columns(self, width: int) -> list[Column]:
        return columns_for(
            width - _MARGIN_COLUMNS, self._similarities is not None, brief=not self._header_rows
        )

    def _column_at(self, x: int) -> Column:
        edge = _MARGIN_COLUMNS
        for column in self._columns(self.scrollable_content_region.width):
            edge += column.width + 1
            if x < edge:
                break
        return column

    def _draw_header(self, width: int, ink: Ink) -> Strip:
        cells: list[Cell] = [(" " * _MARGIN_COLUMNS, ink.text)]
        for column in self._columns(width):
            arrow = {column.sort: "↑", f"-{column.sort}": "↓"}.get(self.sort, "")
            title = fit(column.title + arrow, column.width, column.right)
            cells.append((title + " ", ink.key if arrow else ink.muted + Style(bold=True)))
        return line(*cells)

    def _draw_row(self, sample: Sample, width: int, ink: Ink, cursor: Style | None) -> Strip:
        marked = sample.id in self.marked
        row = Row(sample, self._similarities.get(sample.id) if self._similarities else None)
        cells: list[Cell] = [
            ("✓" if marked else " ", ink.secondary),
            ("★" if sample.favourite else " ", ink.warning),
        ]
        overlay = cursor or (ink.selection if marked else Style.null())
        cells = [(text, overlaid(style, overlay)) for text, style in cells]
        for column in self._columns(width):
            text, style = column.cell(row, column.width, ink)
            # In the cursor's reversed colours a waveform would seem to hang upside down.
            is_picture = cursor and column.title == SHAPE.title
            cells.append((text + " ", overlaid(style, ink.idle_cursor if is_picture else overlay)))
        return line(*cells)
