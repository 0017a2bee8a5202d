"""Every file's place on the map, with what it may be coloured by. This runs on a worker thread."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analysis.samples.instruments import LABELS
from browser.screen.drawing.scatter import Scatter
from index.library import Library
from index.query.search import search
from index.similarity.clusters import list_clusters
from index.similarity.map import map_points

Legend = dict[int, str]


class MapPoints:
    def __init__(self, library: Library) -> None:
        self.revision = library.revision()
        self._library = library
        ids, xy = map_points(library)
        self._ids, self._xy = np.asarray(ids, np.int64), np.asarray(xy, np.float32).reshape(-1, 2)
        self._groups: dict[str, np.ndarray] = {}

    def by_label(self, ids: Sequence[int]) -> tuple[Scatter, Legend]:
        return self._scatter(ids, "label", {label: label for label in LABELS})

    def by_cluster(self, ids: Sequence[int]) -> tuple[Scatter, Legend]:
        return self._scatter(ids, "cluster", self._cluster_names)

    @cached_property
    def _cluster_names(self) -> dict[str, str]:
        return {str(cluster.id): cluster.name for cluster in list_clusters(self._library)}

    def _scatter(self, ids: Sequence[int], field: str, names: dict[str, str]) -> tuple[Scatter, Legend]:
        """The points of `ids`, grouped by a query field whose values are the keys of `names`."""
        if field not in self._groups:
            self._groups[field] = np.zeros(len(self._ids), np.int32)
            for group, value in enumerate(names):
                members = search(self._library, f"{field}:{value} sort:added")
                self._groups[field][np.isin(self._ids, members)] = group
        shown = np.isin(self._ids, ids)
        legend = dict(enumerate(names.values()))
        return Scatter(self._ids[shown], self._xy[shown], self._groups[field][shown]), legend
