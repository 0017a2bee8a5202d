"""The map of the listed samples."""

from typing import TYPE_CHECKING

from browser.screen.actions.group import ActionGroup
from browser.screen.widgets.map_view import MOST_ZOOM
from index.samples import samples_by_id

if TYPE_CHECKING:
    from browser.screen.atlas import Atlas
    from browser.screen.drawing.cloud import Cloud

_KEY_ZOOM = 2.0


class MapActions(ActionGroup):
    _atlas: "Atlas | None" = None

    def refresh(self) -> None:
        if self.memory.centre == "map":
            self.desk.start_after("map", self._show)

    def moved(self, file_id: int) -> None:
        for sample in samples_by_id(self.library, [file_id]):
            self.groups.sample.rest_on(sample, self.desk.config.autoplay)
            self.panes.map.name_point(sample.name)
            self.panes.list.point_at(file_id)

    def zoom_in(self) -> None:
        self.panes.map.zoom_by(_KEY_ZOOM)

    def zoom_out(self) -> None:
        self.panes.map.zoom_by(1 / _KEY_ZOOM)

    def whole(self) -> None:
        self.panes.map.zoom_by(1 / MOST_ZOOM)

    def colour(self) -> None:
        self.memory.map_by_cluster = not self.memory.map_by_cluster
        self.refresh()

    async def _show(self) -> None:
        ids, title = self.groups.browse.listing.ids, "" if self._atlas else "laying out the map"
        cloud, legend = await self.jobs.watch("map", title, lambda _progress: self._cloud(ids))
        sample = self.panes.list.current
        self.panes.map.show(cloud, legend, sample.id if sample else None)
        self.panes.map.name_point(sample.name if sample else "")

    def _cloud(self, ids: list[int]) -> tuple["Cloud", dict[int, str]]:
        from browser.screen.atlas import Atlas

        if self._atlas is None or self._atlas.revision != self.library.revision():
            self._atlas = Atlas(self.library)
        if self.memory.map_by_cluster:
            return self._atlas.by_cluster(ids)
        return self._atlas.by_label(ids)
