"""A scatter plot seen through a movable window, drawn in Braille dots."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

_BRAILLE_BLANK = 0x2800
# The bit of each dot in a Braille character, by row and column.
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], np.uint8)
_SPARSE_POINTS_PER_CELL = 0.5
# A cell is about twice as tall as it is wide.
_CELL_ASPECT = np.array([1.0, 2.0], np.float32)


@dataclass(frozen=True)
class Window:
    """The part of the unit square that `columns` by `rows` cells show. Zoom 1 shows all of it."""

    columns: int
    rows: int
    centre: tuple[float, float] = (0.5, 0.5)
    zoom: float = 1.0

    def cells(self, xy: np.ndarray) -> np.ndarray:
        """Map points (…, 2) to fractional columns and rows (…, 2)."""
        size = np.array([self.columns, self.rows], np.float32)
        # Half a cell of margin keeps the square's edges in view.
        return (xy - np.array(self.centre, np.float32)) * (self.zoom * (size - 1)) + size / 2

    def cell_of(self, xy: np.ndarray) -> tuple[int, int] | None:
        """One point's column and row, if it is in view."""
        column, row = self.cells(xy)
        return (int(column), int(row)) if 0 <= column < self.columns and 0 <= row < self.rows else None

    def clamped(self) -> "Window":
        """The nearest window that shows nothing outside the square."""
        margin = 0.5 / self.zoom
        x, y = (min(max(value, margin), 1 - margin) for value in self.centre)
        return replace(self, centre=(x, y))

    def zoomed(self, zoom: float, column: float, row: float) -> "Window":
        """The window at another zoom, with the same place at (column, row)."""
        shift = 1 / self.zoom - 1 / zoom
        x = self.centre[0] + (column - self.columns / 2) / (self.columns - 1) * shift
        y = self.centre[1] + (row - self.rows / 2) / (self.rows - 1) * shift
        return replace(self, centre=(x, y), zoom=zoom).clamped()


@dataclass(frozen=True)
class Scatter:
    """`ids` (n,) of files, their `xy` (n, 2) in 0..1, and `groups` (n,), which number their colours."""

    ids: np.ndarray
    xy: np.ndarray
    groups: np.ndarray

    @classmethod
    def of(cls, ids: np.ndarray, xy: np.ndarray, members: Iterable[Sequence[int]]) -> "Scatter":
        """`members` are the ids in each group."""
        groups = np.zeros(len(ids), np.int32)
        for group, its_ids in enumerate(members):
            groups[np.isin(ids, its_ids)] = group
        return cls(ids, xy, groups)

    def only(self, ids: Sequence[int]) -> "Scatter":
        shown = np.isin(self.ids, ids)
        return Scatter(self.ids[shown], self.xy[shown], self.groups[shown])

    def __len__(self) -> int:
        return len(self.ids)

    def index_of(self, file_id: int) -> int | None:
        found = np.flatnonzero(self.ids == file_id)
        return int(found[0]) if len(found) else None

    def dots(self, window: Window) -> tuple[list[str], list[list[int]]]:
        """Each row's Braille characters, and the commonest group in each of its cells."""
        cells = window.cells(self.xy)
        x, y = np.floor(cells[:, 0] * 2).astype(np.int32), np.floor(cells[:, 1] * 4).astype(np.int32)
        inside = (x >= 0) & (x < window.columns * 2) & (y >= 0) & (y < window.rows * 4)
        x, y, groups = x[inside], y[inside], self.groups[inside]

        lit = _lit_dots(x, y, window)
        codes = (lit * _DOT_BITS[None, :, None, :]).sum(axis=(1, 3), dtype=np.int32)
        codes = np.where(codes > 0, codes + _BRAILLE_BLANK, ord(" "))

        group_count = int(groups.max(initial=0)) + 1
        slots = ((y // 4) * window.columns + x // 2) * group_count + groups
        votes = np.bincount(slots, minlength=codes.size * group_count).reshape(*codes.shape, group_count)
        return ["".join(map(chr, row)) for row in codes.tolist()], votes.argmax(axis=2).tolist()

    def nearest(self, window: Window, column: float, row: float) -> int:
        """The index of the point that looks closest to a place in the window."""
        offsets = (window.cells(self.xy) - np.array([column, row], np.float32)) * _CELL_ASPECT
        return int(np.argmin(offsets[:, 0] ** 2 + offsets[:, 1] ** 2))

    def step(self, window: Window, start: int, direction: tuple[int, int]) -> int:
        """The next point in a direction, at least a dot away; `start` itself at the scatter's edge."""
        offsets = (window.cells(self.xy) - window.cells(self.xy[start])) * _CELL_ASPECT
        along = offsets[:, 0] * direction[0] + offsets[:, 1] * direction[1]
        across = np.abs(offsets[:, 0] * direction[1] + offsets[:, 1] * direction[0])
        cost = np.where(along >= 0.5, along + 2 * across, np.inf)
        best = int(np.argmin(cost))
        return best if np.isfinite(cost[best]) else start


def _lit_dots(x: np.ndarray, y: np.ndarray, window: Window) -> np.ndarray:
    """(rows, 4, columns, 2) bool."""
    shape = (window.rows, 4, window.columns, 2)
    counts = np.bincount(y * window.columns * 2 + x, minlength=np.prod(shape)).reshape(shape)
    if len(x) < _SPARSE_POINTS_PER_CELL * window.rows * window.columns:
        # A lone dot is hard to see, so each point fills its half of a cell.
        halves = counts.reshape(window.rows, 2, 2, window.columns, 2).any(axis=(2, 4), keepdims=True)
        return np.broadcast_to(halves, (window.rows, 2, 2, window.columns, 2)).reshape(shape)
    # In a crowded view only the fuller dots light, or all would be solid.
    needed = max(1, round(len(x) / counts.size))
    fullest_of_cell = counts.max(axis=(1, 3), keepdims=True)
    return (counts >= needed) | ((counts == fullest_of_cell) & (counts > 0))
