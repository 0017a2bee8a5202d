"""The library as a scatter of dots, where near means alike."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import fit_name, line, spliced, strip_of
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.plots import overlaid
from browser.screen.keys import MAP, bindings
from browser.screen.widgets.canvas import Canvas, notice

if TYPE_CHECKING:
    from browser.screen.drawing.scatter import Scatter, Window

MOST_ZOOM = 256.0


class MapView(Canvas, can_focus=True):
    BINDINGS = bindings(*MAP, "cursor.up", "cursor.down")

    @dataclass
    class Moved(Message):
        file_id: int

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.scatter: Scatter | None = None
        self.zoom = 1.0
        self._centre = (0.5, 0.5)
        self._legend: dict[int, str] = {}
        self._point: int | None = None
        self._point_name = ""
        self._dots: list[Strip] = []
        self._dots_for: object = None

    @property
    def file_id(self) -> int | None:
        return None if self.scatter is None or self._point is None else int(self.scatter.ids[self._point])

    def show(self, scatter: "Scatter", legend: dict[int, str], file_id: int | None) -> None:
        """Draw `scatter` with the cursor on a file. `legend` names its groups."""
        self.scatter, self._legend, self._dots_for = scatter, legend, None
        self._point = None if file_id is None else scatter.index_of(file_id)
        self._keep_in_view()

    def name_point(self, name: str) -> None:
        self._point_name = name
        self.redraw()

    def zoom_by(self, factor: float) -> None:
        self.zoom = min(max(self.zoom * factor, 1.0), MOST_ZOOM)
        self._centre_on_point()
        self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        if self.scatter is None:
            return notice("Laying out the map…", width, height, ink)
        if not len(self.scatter):
            return notice("No sample to show", width, height, ink)
        window = self._window()
        if self._dots_for != (window, ink):
            self._dots, self._dots_for = self._draw_dots(self.scatter, window, ink), (window, ink)
        lines = list(self._dots)
        if self._point is not None and window.shows(self.scatter.xy[self._point]):
            column, row = map(int, window.cells(self.scatter.xy[self._point]))
            lines[row] = self._with_cursor(lines[row], column, ink)
        return lines

    def action_cursor_left(self) -> None:
        self._walk((-1, 0))

    def action_cursor_right(self) -> None:
        self._walk((1, 0))

    def action_cursor_up(self) -> None:
        self._walk((0, -1))

    def action_cursor_down(self) -> None:
        self._walk((0, 1))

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

    def _draw_dots(self, scatter: "Scatter", window: "Window", ink: Ink) -> list[Strip]:
        rows, groups = scatter.dots(window)
        cells = [
            list(zip(row, row_groups, strict=True)) for row, row_groups in zip(rows, groups, strict=True)
        ]
        lines = [
            strip_of((char, ink.text if char == " " else ink.of_group(group)) for char, group in row)
            for row in cells
        ]
        in_view = Counter(group for row in cells for char, group in row if char != " ")
        return [*lines, self._draw_legend(in_view, window.columns, ink)]

    def _with_cursor(self, dots: Strip, column: int, ink: Ink) -> Strip:
        width = dots.cell_length
        name = (
            f" {fit_name(self._point_name, min(28, width // 2 - 3)).rstrip()} ",
            overlaid(ink.text, ink.idle_cursor),
        )
        cursor = ("◉", ink.key)
        tag = line(cursor, name) if column < width // 2 else line(name, cursor)
        start = column if column < width // 2 else column + 1 - tag.cell_length
        return spliced(dots, start, tag)

    def _draw_legend(self, in_view: Counter[int], width: int, ink: Ink) -> Strip:
        """Clusters outnumber the colours, so each colour is named after its commonest group in view."""
        names: dict[Style, str] = {}
        for group, _ in in_view.most_common():
            names.setdefault(ink.of_group(group), self._legend.get(group, ""))
        cells = [(f" {name} ", style) for style, name in names.items()]
        while len(cells) > 1 and line(*cells).cell_length > width:
            cells.pop()
        return line(*cells)

    def _walk(self, direction: tuple[int, int]) -> None:
        if self.scatter is None or not len(self.scatter):
            return
        window = self._window()
        if self._point is None:
            self._move_to(self.scatter.nearest(window, window.columns / 2, window.rows / 2))
        else:
            self._move_to(self.scatter.step(window, self._point, direction))

    def _point_under(self, event: events.MouseEvent) -> int | None:
        offset = event.get_content_offset(self)
        if self.scatter is None or not len(self.scatter) or offset is None:
            return None
        return self.scatter.nearest(self._window(), offset.x + 0.5, offset.y + 0.5)

    def _move_to(self, point: int | None) -> None:
        self._point = point
        self._keep_in_view()
        if self.file_id is not None:
            self.post_message(self.Moved(self.file_id))

    def _keep_in_view(self) -> None:
        if (
            self.scatter
            and self._point is not None
            and not self._window().shows(self.scatter.xy[self._point])
        ):
            self._centre_on_point()
        self.redraw()

    def _centre_on_point(self) -> None:
        if self.scatter is not None and self._point is not None:
            self._centre = self.scatter.xy[self._point].tolist()
        self._centre = replace(self._window(), centre=self._centre).clamped().centre

    def _zoom_at(self, event: events.MouseEvent, factor: float) -> None:
        """Zoom, keeping the place under the pointer where it is."""
        if (offset := event.get_content_offset(self)) is not None:
            zoom = min(max(self.zoom * factor, 1.0), MOST_ZOOM)
            window = self._window().zoomed(zoom, offset.x + 0.5, offset.y + 0.5)
            self.zoom, self._centre = window.zoom, window.centre
            self.redraw()
