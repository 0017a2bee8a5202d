"""A track that has been decoded once, with all that the finders of its markers share."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, Protocol, TypeVar

import numpy as np

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from analysis.markers.spectra import SpectraBuilder
from analysis.progress import Progress, no_progress

Result = TypeVar("Result")

_SAME_TEMPO, _SAME_MOVING_TEMPO = 1e-4, 0.02


@dataclass(frozen=True)
class Request:
    """What the user has asked for, corrected or taught."""

    paper: bool = False
    """Find hits, events and music by the papers' own methods."""
    sections: int | None = None
    """Cut the music into exactly so many spans."""
    sections_must_fit: bool = True
    """If not, music that cannot be cut so is found as usual."""
    grid: TempoMap | None = None
    bpm: float | None = None
    """A corrected tempo, which overrules a grid that differs."""
    hit_model: bytes | None = None
    taught_sounds: tuple[tuple[str, str], ...] = ()
    """Each one's name and stored model."""


class Builder(Protocol):
    """Measures what the shared spectra do not hold, as the track is decoded."""

    def feed(self, block: np.ndarray) -> None: ...

    def finish(self) -> Any: ...


class Track:
    """Hears mono blocks at TRACK_RATE_HZ, and keeps what the given kinds of marker need.

    A kind's finder is a module with `find(track, progress) -> list[Marker]`. One that needs more than the
    spectra also has `builders(request)`, a list of classes, and finds their results in `measured`.
    """

    def __init__(
        self,
        blocks: Iterable[np.ndarray],
        kinds: Collection[str] = (),
        request: Request | None = None,
        also: Iterable[type[Builder]] = (),
    ) -> None:
        self.request = request or Request()
        spectra = SpectraBuilder()
        wanted = {*also}
        for finder in map(_finder, kinds):
            wanted.update(finder.builders(self.request) if hasattr(finder, "builders") else ())
        builders = {make: make() for make in wanted}
        for block in blocks:
            for builder in (spectra, *builders.values()):
                builder.feed(block)
        self.spectra = spectra.finish()
        self.seconds = self.spectra.seconds
        self.measured = {make: builder.finish() for make, builder in builders.items()}
        self._shared: dict[Callable[..., Any], Any] = {}

    def markers(self, kind: str, progress: Progress = no_progress) -> list[Marker]:
        """Every candidate, doubtful ones included."""
        return _finder(kind).find(self, progress)

    def shared(self, analyse: Callable[["Track"], Result]) -> Result:
        """`analyse(self)`, worked out once however many finders ask."""
        if analyse not in self._shared:
            self._shared[analyse] = analyse(self)
        result: Result = self._shared[analyse]
        return result

    @cached_property
    def detected_grid(self) -> TempoMap | None:
        """Assign to it if it is already known."""
        from analysis.markers.grid.beats import find_grid

        return find_grid(self.spectra)

    @property
    def grid(self) -> TempoMap | None:
        return at_tempo(self.request.grid or self.detected_grid, self.request.bpm)


def at_tempo(grid: TempoMap | None, bpm: float | None) -> TempoMap | None:
    """The grid, made to agree with a corrected tempo. One that moves still does, if that fits an octave."""
    if bpm is None or grid is None:
        return TempoMap(bpm, 0.0) if bpm else grid
    tolerance = _SAME_MOVING_TEMPO if grid.tempo_changes else _SAME_TEMPO
    for factor in (1, 0.5, 2):
        if math.isclose(grid.bpm * factor, bpm, rel_tol=tolerance):
            return grid if factor == 1 else grid.scaled(factor)
    return TempoMap(bpm, grid.first_downbeat_s, grid.beats_per_bar)


def _finder(kind: str) -> ModuleType:
    """Imported only now, since each brings libraries and models of its own."""
    if (module := KINDS[kind].finder) is None:
        raise LookupError(f"{kind} markers do not come from the track's sound alone")
    return import_module(f"{__package__}.{module}")
