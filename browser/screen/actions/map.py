"""The map of the listed samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.widgets.map_view import MOST_ZOOM, MapView
from browser.screen.widgets.sample_list import SampleList
from index.samples import samples_by_id

if TYPE_CHECKING:
    from browser.screen.drawing.scatter import Scatter
    from browser.screen.map_points import MapPoints

_KEY_ZOOM = 2.0


@dataclass
class MapActions(Group):
    pane: MapView
    rows: SampleList
    cursor: SampleActions

    _points: "MapPoints | None" = None

    def refresh(self) -> None:
        if self.memory.centre == "map":
            self.session.start_after("map", self._show)

    def moved(self, file_id: int) -> None:
        for sample in samples_by_id(self.library, [file_id]):
            self.cursor.rest_on(sample, self.session.config.autoplay)
            self.pane.name_point(sample.name)
            self.rows.point_at(file_id)

    def zoom_in(self) -> None:
        self.pane.zoom_by(_KEY_ZOOM)

    def zoom_out(self) -> None:
        self.pane.zoom_by(1 / _KEY_ZOOM)

    def whole(self) -> None:
        self.pane.zoom_by(1 / MOST_ZOOM)

    def colour(self) -> None:
        self.memory.map_by_cluster = not self.memory.map_by_cluster
        self.refresh()

    async def _show(self) -> None:
        ids, title = self.rows.ids, "" if self._points else "laying out the map"
        scatter, legend = await self.jobs.watch("map", title, lambda _progress: self._scatter(ids))
        sample = self.rows.current
        self.pane.show(scatter, legend, sample.id if sample else None)
        self.pane.name_point(sample.name if sample else "")

    def _scatter(self, ids: Sequence[int]) -> tuple["Scatter", dict[int, str]]:
        from browser.screen.map_points import MapPoints

        if self._points is None or self._points.revision != self.library.revision():
            self._points = MapPoints(self.library)
        if self.memory.map_by_cluster:
            return self._points.by_cluster(ids)
        return self._points.by_label(ids)
