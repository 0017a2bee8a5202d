"""A track with its markers, as the screen, the transport and the exports see it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from index.tracks.corrections import BY_TIME, Edit, Verdicts, verdicts_of

DEFAULT_SENSITIVITY = 0.5


@dataclass(frozen=True)
class MarkedTrack:
    """Holds every candidate that the detectors found, so choosing among them needs no analysis."""

    path: Path
    digest: str
    seconds: float
    kinds: tuple[str, ...]
    detected: tuple[Marker, ...] = field(repr=False)
    detected_grid: TempoMap | None = None
    edits: tuple[Edit, ...] = ()

    @cached_property
    def verdicts(self) -> Verdicts:
        return verdicts_of(self.edits)

    @property
    def grid(self) -> TempoMap | None:
        return self.verdicts.grid or self.detected_grid

    def markers(
        self, sensitivity: float = DEFAULT_SENSITIVITY, kinds: Collection[str] | None = None
    ) -> list[Marker]:
        """In order of time. Sensitivity 0 leaves only what is certain, and 1 shows every candidate."""
        least_confidence = 1 - sensitivity
        wanted = self.kinds if kinds is None else kinds
        return [m for m in self._candidates if m.confidence >= least_confidence and m.kind in wanted]

    def strongest(self, count: int) -> list[Marker]:
        """The `count` most confident markers of each kind, in order of time."""
        ranked = (sorted(self.markers(1, [kind]), key=lambda m: -m.confidence)[:count] for kind in self.kinds)
        return sorted((marker for markers in ranked for marker in markers), key=BY_TIME)

    def rejected(self) -> list[Marker]:
        return sorted((marker for marker in self.verdicts.rejected if marker.kind in self.kinds), key=BY_TIME)

    @cached_property
    def _candidates(self) -> list[Marker]:
        return sorted(self.verdicts.over(self.detected), key=BY_TIME)
