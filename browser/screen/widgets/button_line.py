"""One line of text whose parts run actions when clicked."""

from dataclasses import dataclass
from typing import NamedTuple

from rich.cells import cell_len
from textual import events
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, line
from browser.screen.drawing.ink import Ink
from browser.screen.widgets.canvas import Canvas
from browser.text import printable


class Part(NamedTuple):
    """Where the line is too narrow, the parts of lowest `rank` go first, and among equals the last."""

    cells: tuple[Cell, ...]
    action_id: str | None = None
    rank: int = 0

    @property
    def width(self) -> int:
        return sum(cell_len(printable(text)) for text, _ in self.cells)


class ButtonLine(Canvas):
    DEFAULT_CSS = "ButtonLine { height: 1; }"

    @dataclass
    class Pressed(Message):
        action_id: str

    def __init__(self, id: str | None = None, gap: str = "  ", right: bool = False) -> None:
        super().__init__(id=id)
        self.parts: list[Part] = []
        self._gap = gap
        self._right = right
        self._spans: list[tuple[range, str | None]] = []

    def show(self, parts: list[Part]) -> None:
        if parts != self.parts:
            self.parts = parts
            self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        parts = list(self.parts)
        while len(parts) > 1 and self._width_of(parts) > width:
            parts.remove(min(reversed(parts), key=lambda part: part.rank))
        column = max(0, width - self._width_of(parts)) if self._right else 0
        cells: list[Cell] = [(" " * column, ink.text)]
        self._spans = []
        for part in parts:
            self._spans.append((range(column, column + part.width), part.action_id))
            cells += [*part.cells, (self._gap, ink.faint)]
            column += part.width + len(self._gap)
        return [line(*cells[:-1])]

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        for columns, action_id in self._spans:
            if action_id and offset is not None and offset.x in columns:
                self.post_message(self.Pressed(action_id))

    def _width_of(self, parts: list[Part]) -> int:
        return sum(part.width for part in parts) + len(self._gap) * (len(parts) - 1)
