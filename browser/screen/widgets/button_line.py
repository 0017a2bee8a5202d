"""One line of text whose buttons run actions when clicked."""

from collections.abc import Iterable
from typing import NamedTuple

from rich.cells import cell_len
from rich.style import Style
from textual import events
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, line
from browser.screen.drawing.ink import Ink
from browser.screen.widgets.canvas import Canvas, request
from browser.text import printable


class Button(NamedTuple):
    """Where the line is too narrow, the buttons of lowest `rank` go first, and among equals the last."""

    text: str
    style: Style
    action_id: str | None = None
    rank: int = 0
    remark: str = ""  # follows the text, muted

    @property
    def width(self) -> int:
        return cell_len(printable(f"{self.text} {self.remark}" if self.remark else self.text))


class ButtonLine(Canvas):
    DEFAULT_CSS = "ButtonLine { height: 1; }"

    def __init__(self, id: str | None = None, gap: str = "  ", right: bool = False) -> None:
        super().__init__(id=id)
        self.buttons: list[Button] = []
        self._gap = gap
        self._right = right
        self._spans: list[tuple[range, str | None]] = []

    def show(self, buttons: Iterable[Button]) -> None:
        if (wanted := list(buttons)) != self.buttons:
            self.buttons = wanted
            self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        buttons = list(self.buttons)
        while len(buttons) > 1 and self._width_of(buttons) > width:
            buttons.remove(min(reversed(buttons), key=lambda button: button.rank))
        column = max(0, width - self._width_of(buttons)) if self._right else 0
        cells: list[Cell] = [(" " * column, ink.text)]
        self._spans = []
        for button in buttons:
            self._spans.append((range(column, column + button.width), button.action_id))
            cells += [(button.text, button.style), (button.remark and f" {button.remark}", ink.muted)]
            cells.append((self._gap, ink.faint))
            column += button.width + len(self._gap)
        return [line(*cells[:-1])]

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        for columns, action_id in self._spans:
            if action_id and offset is not None and offset.x in columns:
                request(self, action_id)

    def _width_of(self, buttons: list[Button]) -> int:
        return sum(button.width for button in buttons) + len(self._gap) * (len(buttons) - 1)
