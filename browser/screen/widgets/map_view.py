"""The library as a scatter of dots, where near means alike."""

from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.strip import Strip

from browser.screen.drawing.cells import fit_name, line, spliced, strip_of
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.keys import MAP, bindings
from browser.screen.widgets.canvas import Canvas, ink_of, notice, request

if TYPE_CHECKING:
    from browser.screen.drawing.scatter import Scatter, Window

_MOST_ZOOM = 256.0


class MapView(Canvas, can_focus=True):
    BINDINGS = bindings(*MAP, "cursor.up", "cursor.down")

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.scatter: Scatter | None = None
        self.zoom = 1.0
        self._centre = (0.5, 0.5)
        self._legend: list[str] = []
        self._point: int | None = None
        self._point_name = ""
        self._cursor_cell: tuple[int, int] | None = None

    def show(self, scatter: "Scatter", legend: list[str], file_id: int | None) -> None:
        """Draw `scatter` with the cursor on a file. `legend` names its groups."""
        self.scatter, self._legend = scatter, legend
        self._point = None if file_id is None else scatter.index_of(file_id)
        self._keep_in_view()
        self.redraw()

    def name_point(self, name: str) -> None:
        """Draw the cursor where it now is."""
        before, self._cursor_cell, self._point_name = self._cursor_cell, self._cell_of_point(), name
        self.repaint(
            *(Region(0, cell[1], self.size.width, 1) for cell in (before, self._cursor_cell) if cell)
        )

    def zoom_by(self, factor: float) -> None:
        self.zoom = min(max(self.zoom * factor, 1.0), _MOST_ZOOM)
        self._centre_on_point()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        self._cursor_cell = self._cell_of_point()
        if self.scatter is None:
            return notice("Laying out the map…", width, height, ink)
        if not len(self.scatter):
            return notice("No sample to show", width, height, ink)
        rows, groups = self.scatter.dots(self._window())
        cells = [list(zip(*row, strict=True)) for row in zip(rows, groups, strict=True)]
        lines = [
            strip_of((char, ink.text if char == " " else ink.of_group(group)) for char, group in row)
            for row in cells
        ]
        in_view = Counter(group for row in cells for char, group in row if char != " ")
        return [*lines, self._draw_legend(in_view, width, ink)]

    def overlay(self, y: int, strip: Strip) -> Strip:
        if self._cursor_cell is None or y != self._cursor_cell[1]:
            return strip
        column, width, ink = self._cursor_cell[0], strip.cell_length, ink_of(self)
        name = f" {fit_name(self._point_name, min(28, width // 2 - 3)).rstrip()} "
        cursor, label = ("◉", ink.key), (name, overlaid(ink.text, ink.idle_cursor))
        tag = line(cursor, label) if column < width // 2 else line(label, cursor)
        start = column if column < width // 2 else column + 1 - tag.cell_length
        return spliced(strip, start, tag)

    def action_cursor_step(self, right: int, down: int) -> None:
        if not self.scatter:
            return
        window = self._window()
        if self._point is None:
            self._move_to(self.scatter.nearest(window, window.columns / 2, window.rows / 2))
        else:
            self._move_to(self.scatter.step(window, self._point, (right, down)))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if (point := self._point_under(event)) is not None:
            self._move_to(point)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and (point := self._point_under(event)) not in (None, self._point):
            self._move_to(point)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._zoom_at(event, 1.25)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._zoom_at(event, 0.8)

    def _window(self) -> "Window":
        from browser.screen.drawing.scatter import Window

        # The last line is the legend.
        return Window(max(self.size.width, 2), max(self.size.height - 1, 2), self._centre, self.zoom)

    def _cell_of_point(self) -> tuple[int, int] | None:
        """None while it is out of view."""
        if self.scatter is None or self._point is None:
            return None
        return self._window().cell_of(self.scatter.xy[self._point])

    def _draw_legend(self, in_view: Counter[int], width: int, ink: Ink) -> Strip:
        """Clusters outnumber the colours, so each colour is named after its commonest group in view."""
        names: dict[Style, str] = {}
        for group, _ in in_view.most_common():
            names.setdefault(ink.of_group(group), self._legend[group] if self._legend else "")
        cells = [(f" {name} ", style) for style, name in names.items()]
        while len(cells) > 1 and line(*cells).cell_length > width:
            cells.pop()
        return line(*cells)

    def _point_under(self, event: events.MouseEvent) -> int | None:
        offset = event.get_content_offset(self)
        if not self.scatter or offset is None:
            return None
        return self.scatter.nearest(self._window(), offset.x + 0.5, offset.y + 0.5)

    def _move_to(self, point: int | None) -> None:
        if self.scatter is not None and point is not None:
            self._point = point
            self._keep_in_view()
            request(self, "map.moved", int(self.scatter.ids[point]))

    def _keep_in_view(self) -> None:
        if self._cell_of_point() is None:
            self._centre_on_point()

    def _centre_on_point(self) -> None:
        if self.scatter is not None and self._point is not None:
            self._centre = self.scatter.xy[self._point].tolist()
        self._centre = replace(self._window(), centre=self._centre).clamped().centre
        self.redraw()

    def _zoom_at(self, event: events.MouseEvent, factor: float) -> None:
        """Zoom, keeping the place under the pointer where it is."""
        if (offset := event.get_content_offset(self)) is not None:
            zoom = min(max(self.zoom * factor, 1.0), _MOST_ZOOM)
            window = self._window().zoomed(zoom, offset.x + 0.5, offset.y + 0.5)
            self.zoom, self._centre = window.zoom, window.centre
            self.redraw()
