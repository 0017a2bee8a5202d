"""The map of the listed samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from analysis.samples.instruments import LABELS
from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from index.library import Library
from index.samples import samples_by_id

if TYPE_CHECKING:
    from browser.screen.drawing.scatter import Scatter


@dataclass
class MapActions(Group):
    cursor: SampleActions

    # All files and the names of their groups, with the revision and the colouring that they hold for.
    _whole: "tuple[Scatter, list[str]] | None" = None
    _whole_for: tuple[int, bool] | None = None

    def refresh(self) -> None:
        if self.saved.centre == "map":
            self.session.start_after("map", self._show)

    def moved(self, file_id: int) -> None:
        for sample in samples_by_id(self.library, [file_id]):
            self.cursor.move_to(sample, self.session.config.autoplay)
            self.panes.map.name_point(sample.name)
            self.panes.list.point_at(file_id)

    def zoom(self, factor: float) -> None:
        self.panes.map.zoom_by(factor)

    def colour(self) -> None:
        self.saved.map_by_cluster = not self.saved.map_by_cluster
        self.refresh()

    async def _show(self) -> None:
        ids, title = self.panes.list.ids, "" if self._whole else "laying out the map"
        scatter, legend = await self.jobs.watch("map", title, self._scatter, ids)
        sample = self.panes.list.current
        self.panes.map.show(scatter, legend, sample.id if sample else None)
        self.panes.map.name_point(sample.name if sample else "")

    def _scatter(self, ids: Sequence[int]) -> tuple["Scatter", list[str]]:
        wanted = (self.library.revision(), self.saved.map_by_cluster)
        if self._whole is None or self._whole_for != wanted:
            self._whole, self._whole_for = _read_map(self.library, self.saved.map_by_cluster), wanted
        scatter, legend = self._whole
        return scatter.only(ids), legend


def _read_map(library: Library, by_cluster: bool) -> tuple["Scatter", list[str]]:
    from browser.screen.drawing.scatter import Scatter
    from index.query.ranking import rank
    from index.similarity.clusters import list_clusters
    from index.similarity.map import map_points

    if by_cluster:
        names = {f"cluster:{cluster.id}": cluster.name for cluster in list_clusters(library)}
    else:
        names = {f"label:{label}": label for label in LABELS}
    return Scatter.of(*map_points(library), [rank(library, query).ids for query in names]), [*names.values()]
