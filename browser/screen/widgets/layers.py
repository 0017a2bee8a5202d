"""The loops that are pinned to play together."""

from collections.abc import Sequence

from rich.style import Style
from textual import events
from textual.strip import Strip

from browser.rendering.layers import Layer
from browser.screen.drawing.cells import fit, fit_line, fit_names, line, slider
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.keys import LAYERS, bindings
from browser.screen.widgets.canvas import request
from browser.screen.widgets.rows import Rows

QUIETEST_DB, LOUDEST_DB = -30, 6
_SLIDER_COLUMNS = 13
_BUTTONS = {" swap ": "layer.swap", " remove ": "layer.remove"}
_RIGHT_COLUMNS = _SLIDER_COLUMNS + len(" -30 dB ") + sum(map(len, _BUTTONS))


class Layers(Rows):
    BINDINGS = bindings(*LAYERS, "sample.in_context", "sample.target_key")

    def __init__(self, id: str) -> None:
        super().__init__(id)
        self._rows: Sequence[tuple[Layer, str]] = ()

    @property
    def row_count(self) -> int:
        return len(self._rows)

    def show(self, rows: Sequence[tuple[Layer, str]]) -> None:
        """Each layer with a summary of what is done to it."""
        if len(rows) != len(self._rows):
            self.display, self.styles.height = bool(rows), len(rows) + self.styles.gutter.height
        if rows != self._rows:
            self._rows = rows
            self.rows_changed(self.cursor)

    def draw_row(self, index: int, width: int, ink: Ink, cursor: Style | None) -> Strip:
        layer, summary = self._rows[index]
        room = max(0, width - _RIGHT_COLUMNS - 2)
        name_width = min(room * 3 // 5, 60)
        names = fit_names([each.sample.name for each, _ in self._rows], name_width)
        colour = ink.muted if layer.muted else ink.of_label(layer.sample.label)
        share = (layer.level_db - QUIETEST_DB) / (LOUDEST_DB - QUIETEST_DB)
        cells = [
            ("× ", ink.error) if layer.muted else ("● ", colour),
            (
                names[layer.sample.name],
                overlaid(ink.muted if layer.muted else ink.text, cursor or Style.null()),
            ),
            (fit(f" {summary}", room - name_width - 1) + " ", ink.muted),
            (slider(share, _SLIDER_COLUMNS), colour),
            (f" {layer.level_db:+3.0f} dB ", ink.text),
            *((word, ink.muted) for word in _BUTTONS),
        ]
        return fit_line(line(*cells), width, ink.text)

    def row_clicked(self, index: int, column: int, event: events.Click) -> None:
        self.place_cursor(index)
        right = self.size.width - 1
        if column < 2:
            request(self, "layer.mute")
        elif 0 <= (place := column - right + _RIGHT_COLUMNS) < _SLIDER_COLUMNS:
            share = place / (_SLIDER_COLUMNS - 1)
            request(self, "layer.set_level", QUIETEST_DB + (LOUDEST_DB - QUIETEST_DB) * share)
        for word, action_id in reversed(_BUTTONS.items()):
            if right - len(word) <= column < right:
                request(self, action_id)
            right -= len(word)
