"""Banks of sixteen pads, laid out as on a drum machine: the first at the bottom left."""

from collections.abc import Sequence
from typing import NamedTuple

from textual import events
from textual.strip import Strip

from browser.pads import Pad
from browser.screen.drawing.cells import Cell, fit, fit_name, line
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.drawing.plots import bars, max_pooled
from browser.screen.keys import KIT, bindings
from browser.screen.widgets.canvas import Canvas, request
from index.samples import Sample

SIDE = 4
_MOST_SHAPE_ROWS = 4


class PadFace(NamedTuple):
    """`sample` is None for an empty pad, and for a file that the library does not hold."""

    note: int
    pad: Pad | None
    sample: Sample | None


class Pads(Canvas, can_focus=True):
    BINDINGS = bindings(*KIT, "cursor.up", "cursor.down", "cursor.left", "cursor.right")

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.faces: Sequence[PadFace] = ()
        self.cursor = 0
        self.title = ""

    @property
    def face(self) -> PadFace:
        return self.faces[self.cursor]

    @property
    def _first_row(self) -> int:
        """Of the bank that the cursor is in."""
        return self.cursor // SIDE**2 * SIDE

    def show(self, faces: Sequence[PadFace]) -> None:
        self.faces, self.cursor = faces, self.cursor % len(faces)
        self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        if not self.faces:
            return []
        lines = []
        for row in reversed(range(self._first_row, self._first_row + SIDE)):
            indices = range(row * SIDE, (row + 1) * SIDE)
            pads = [
                self._draw_pad(index, max(4, width // SIDE), max(2, height // SIDE), ink) for index in indices
            ]
            lines += [line(*(cell for part in parts for cell in part)) for parts in zip(*pads, strict=True)]
        return lines

    def action_cursor_step(self, right: int, down: int) -> None:
        self._strike(self.cursor % SIDE + right, self.cursor // SIDE - down)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        width, height = max(4, self.size.width // SIDE), max(2, self.size.height // SIDE)
        self._strike(event.x // width, self._first_row + max(0, SIDE - 1 - event.y // height))

    def on_mouse_scroll_up(self) -> None:
        self._strike(0, self._first_row + SIDE)

    def on_mouse_scroll_down(self) -> None:
        self._strike(0, self._first_row - SIDE)

    def _strike(self, column: int, row: int) -> None:
        if 0 <= column < SIDE and 0 <= row < len(self.faces) // SIDE:
            self.cursor = row * SIDE + column
            self.redraw()
            request(self, "kit.struck", self.faces[self.cursor])

    def _draw_pad(self, index: int, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        """`height` rows of `width` cells. A pad with four rows or more gets a frame."""
        face, chosen = self.faces[index], index == self.cursor
        colour = ink.of_label(face.sample.label) if face.sample else ink.muted
        inner, is_slice = width - 2, bool(face.pad and face.pad.end_s)
        name_style = overlaid(ink.text, ink.cursor) if chosen else ink.text if face.pad else ink.muted
        name: list[Cell] = [(fit_name(face.pad.name if face.pad else "empty", inner), name_style)]
        title = f"{face.note} {face.sample.label}" if face.sample and not is_slice else str(face.note)
        if height < 4:
            rows = [[(fit(title, inner), colour)], name, [(" " * inner, ink.text)]][:height]
            return [
                [("▎" if number < 2 else " ", colour), *row, (" ", ink.text)]
                for number, row in enumerate(rows)
            ]

        room = height - 3
        levels = [level / 255 for level in face.sample.shape] if face.sample and face.sample.shape else [0.0]
        if face.sample and face.pad and face.pad.end_s:
            first, last = (
                int(each / face.sample.seconds * len(levels)) for each in (face.pad.start_s, face.pad.end_s)
            )
            levels = levels[first : last + 1] or [0.0]
        shape = bars(max_pooled(levels, inner), [colour] * inner, min(room, _MOST_SHAPE_ROWS))
        body = [name, *[[(" " * inner, ink.text)]] * (room - len(shape)), *shape]
        frame = ink.primary if chosen else ink.faint
        title = f" {title} " if len(title) + 2 <= inner else fit(title, min(inner, len(title)))
        top: list[Cell] = [("╭", frame), (title, colour), ("─" * (inner - len(title)) + "╮", frame)]
        return [
            top,
            *([("│", frame), *row, ("│", frame)] for row in body),
            [("╰" + "─" * inner + "╯", frame)],
        ]
