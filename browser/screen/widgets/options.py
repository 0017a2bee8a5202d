"""A few lines to choose from. Textual's own list takes a third of the time that a dialog needs to open."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from rich.cells import cell_len
from rich.style import Style
from textual import events
from textual.binding import Binding
from textual.geometry import Size
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import fit, line
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.widgets.rows import Rows
from browser.text import printable

_FARTHEST_REMARK_COLUMN = 30
# In a low terminal it scrolls, and leaves the rest of its dialog room.
_FEWEST_ROWS, _DIALOG_ROWS = 2, 8


class Option(NamedTuple):
    title: str
    remark: str = ""
    ink: Literal["text", "strong", "muted"] = "text"


class Options(Rows):
    DEFAULT_CSS = "Options { height: auto; max-height: 14; }"
    # A dialog's frame names the arrows, whichever keys the user has given to the cursor.
    BINDINGS = [  # noqa: RUF012
        Binding("up", "cursor_step(0, -1)"),
        Binding("down", "cursor_step(0, 1)"),
        Binding("enter", "choose"),
    ]

    class Highlighted(Message):
        """The user has moved the cursor."""

    @dataclass
    class Chosen(Message):
        index: int
        column: int = 0  # of a click

    def __init__(self, options: Iterable[Option] = ()) -> None:
        super().__init__("options")
        self._hold(options)

    @property
    def row_count(self) -> int:
        return len(self._options)

    def cursor_style(self, ink: Ink) -> Style:
        return ink.cursor  # the keys move it even while a text line has the focus

    def show(self, options: Iterable[Option], cursor: int = 0) -> None:
        before = self.row_count
        self._hold(options)
        self.refresh(layout=self.row_count != before)
        self.cursor = self.top = 0
        self.place_cursor(cursor)
        self.redraw()

    def replace(self, index: int, option: Option) -> None:
        self._options[index] = option
        self._hold(self._options)
        self.redraw()

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return min(self.row_count, max(_FEWEST_ROWS, viewport.height - _DIALOG_ROWS))

    def draw_row(self, index: int, width: int, ink: Ink, cursor: Style | None) -> Strip:
        option = self._options[index]
        title = printable(f" {option.title}  ")
        room = min(max(cell_len(title), self._remark_column), width) if option.remark else width
        cells = (fit(title, room), getattr(ink, option.ink)), (fit(option.remark, width - room), ink.muted)
        return line(*((text, overlaid(style, cursor) if cursor else style) for text, style in cells))

    def cursor_moved(self) -> None:
        self.post_message(self.Highlighted())

    def row_clicked(self, index: int, column: int, event: events.Click) -> None:
        self.move_to(index)
        self.post_message(self.Chosen(index, column))

    def action_cursor_step(self, right: int, down: int) -> None:
        """Past either end lies the other."""
        self.move_to((self.cursor + down) % max(1, self.row_count))

    def action_choose(self) -> None:
        if self._options:
            self.post_message(self.Chosen(self.cursor))

    def _hold(self, options: Iterable[Option]) -> None:
        self._options = list(options)
        widest = max((cell_len(printable(option.title)) for option in self._options), default=0)
        self._remark_column = min(widest + 3, _FARTHEST_REMARK_COLUMN)
