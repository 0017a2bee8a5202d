"""The base of the lists: a cursor, scrolling and a scroll bar over any number of rows.

Textual's own scrolling widgets lay the whole screen out again whenever their length changes, which here is
with every key typed and every batch of files indexed.
"""

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.strip import Strip

from browser.screen.drawing.cells import line
from browser.screen.drawing.ink import Ink
from browser.screen.keys import bindings
from browser.screen.widgets.canvas import Canvas, notice

_WHEEL_ROWS = 3


class Rows(Canvas, can_focus=True):
    BINDINGS = bindings(
        "cursor.up", "cursor.down", "cursor.page_up", "cursor.page_down", "cursor.first", "cursor.last"
    )

    def __init__(self, id: str, header: bool = False) -> None:
        super().__init__(id=id)
        self.cursor = 0
        self.top = 0
        self.header_rows = int(header)
        self._empty_text = ""
        self._holds_scroll_bar = False

    @property
    def row_count(self) -> int:
        raise NotImplementedError

    def draw_row(self, index: int, width: int, ink: Ink, cursor: Style | None) -> Strip:
        """Exactly `width` cells. `cursor` is the style to lay over the row, if the cursor is on it."""
        raise NotImplementedError

    def draw_header(self, width: int, ink: Ink) -> Strip:
        return line()

    def cursor_style(self, ink: Ink) -> Style:
        return ink.cursor if self.has_focus else ink.idle_cursor

    def cursor_moved(self) -> None:
        """The user has moved the cursor."""

    def row_clicked(self, index: int, column: int, event: events.Click) -> None:
        """`index` is -1 for the header."""

    def explain_emptiness(self, text: str) -> None:
        """What to say while there are no rows."""
        if text != self._empty_text:
            self._empty_text = text
            if not self.row_count:
                self.redraw()

    def rows_changed(self, cursor: int) -> None:
        """The cursor keeps its height on screen, so that new rows do not jolt the list."""
        cursor = max(0, min(cursor, self.row_count - 1))
        self.top, self.cursor = self.top + cursor - self.cursor, cursor
        self._scroll_to_row(self.top)
        self.redraw()

    def place_cursor(self, index: int) -> None:
        before, self.cursor = self.cursor, max(0, min(index, self.row_count - 1))
        self._scroll_to_row(min(max(self.top, self.cursor - self._page_rows + 1), self.cursor))
        heights = (row - self.top + self.header_rows for row in (before, self.cursor))
        self.redraw(*(Region(0, y, self.size.width, 1) for y in heights))

    def move_to(self, index: int) -> None:
        before = self.cursor
        self.place_cursor(index)
        if self.cursor != before:
            self.cursor_moved()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        if not self.row_count:
            return notice(self._empty_text, width, height, ink)
        lines = [self.draw_header(width - 1, ink)] * self.header_rows
        cursor, thumb = self.cursor_style(ink), self._thumb()
        for y, index in enumerate(range(self.top, min(self.top + self._page_rows, self.row_count))):
            row = self.draw_row(index, width - 1, ink, cursor if index == self.cursor else None)
            lines.append(Strip([*row, Segment("▐" if y in thumb else " ", ink.faint)], width))
        return lines

    def action_cursor_step(self, right: int, down: int) -> None:
        self.move_to(self.cursor + down)

    def action_cursor_page(self, down: int) -> None:
        self.move_to(self.cursor + down * self._page_rows)

    def action_cursor_first(self) -> None:
        self.move_to(0)

    def action_cursor_last(self) -> None:
        self.move_to(self.row_count - 1)

    def watch_has_focus(self, _has_focus: bool) -> None:
        super().watch_has_focus(_has_focus)
        self.redraw()

    def on_resize(self) -> None:
        self.place_cursor(self.cursor)

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) is not None and offset.x < self.size.width - 1:
            index = -1 if offset.y < self.header_rows else self.top + offset.y - self.header_rows
            if index < self.row_count:
                self.row_clicked(index, offset.x, event)

    def on_mouse_scroll_up(self) -> None:
        self._scroll_to_row(self.top - _WHEEL_ROWS)

    def on_mouse_scroll_down(self) -> None:
        self._scroll_to_row(self.top + _WHEEL_ROWS)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if event.get_content_offset_capture(self).x == self.size.width - 1:
            self._holds_scroll_bar = True
            self.capture_mouse()
            self.on_mouse_move(event)

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        if self._holds_scroll_bar:
            row = event.get_content_offset_capture(self).y - self.header_rows
            share = row / max(1, self._page_rows - 1)
            self._scroll_to_row(round(share * (self.row_count - self._page_rows)))

    def on_mouse_up(self) -> None:
        self._holds_scroll_bar = False
        self.release_mouse()

    @property
    def _page_rows(self) -> int:
        return max(1, self.size.height - self.header_rows)

    def _scroll_to_row(self, top: int) -> None:
        top = max(0, min(top, self.row_count - self._page_rows)) if self.size.height else 0
        if top != self.top:
            self.top = top
            self.redraw()

    def _thumb(self) -> range:
        """The rows of the page that the scroll bar's thumb covers."""
        page, hidden = self._page_rows, self.row_count - self._page_rows
        if hidden <= 0:
            return range(0)
        length = max(1, page * page // self.row_count)
        first = round(self.top / hidden * (page - length))
        return range(first, first + length)
