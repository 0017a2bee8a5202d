"""A track with its markers, as the screen, the transport and the exports see it."""

from bisect import bisect
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from analysis.errors import UsageError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from analysis.markers.track import at_tempo
from index.tracks.corrections import BY_TIME, Corrections, Edit, corrections_of
from index.tracks.times import is_time, parse_time

DEFAULT_SENSITIVITY = 0.5

# A typed time names the cue within this much of it.
_NEAR_CUE_S = 0.5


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
    bpm: float | None = None
    """The sound's tempo, if the user has corrected it."""

    @cached_property
    def corrections(self) -> Corrections:
        return corrections_of(self.edits)

    @cached_property
    def grid(self) -> TempoMap | None:
        return at_tempo(self.corrections.grid or self.detected_grid, self.bpm)

    def markers(
        self, sensitivity: float = DEFAULT_SENSITIVITY, kinds: Collection[str] | None = None
    ) -> list[Marker]:
        """In order of time. Sensitivity 0 leaves only what is certain, and 1 shows every candidate."""
        least_confidence = 1 - sensitivity
        wanted = self.kinds if kinds is None else kinds
        return [m for m in self._candidates if m.confidence >= least_confidence and m.kind in wanted]

    def strongest(self, count: int) -> list[Marker]:
        """The `count` most confident markers of each kind, in order of time. Of cues and parts, all."""
        chosen = []
        for kind in self.kinds:
            ranked = sorted(self.markers(1, [kind]), key=lambda marker: -marker.confidence)
            chosen += ranked[:count] if KINDS[kind].ranked else ranked
        return sorted(chosen, key=BY_TIME)

    def rejected(self) -> list[Marker]:
        return sorted((m for m in self.corrections.rejected if m.kind in self.kinds), key=BY_TIME)

    def part_at(self, time_s: float) -> Marker | None:
        parts = self.markers(1, ["part"])
        return parts[max(bisect(parts, time_s, key=BY_TIME) - 1, 0)] if parts else None

    def cue_at(self, text: str) -> Marker:
        """The cue of that name, or else the one at that time."""
        cues, words = self.markers(1, ["cue"]), " ".join(text.split())
        named = [cue for cue in cues if (cue.label or "").casefold() == words.casefold()]
        if len(named) > 1:
            raise UsageError(f"{len(named)} cues are called {words[:40]!r}; give the time of one")
        if not named and is_time(words):
            time_s = parse_time(words)
            near = (cue for cue in cues if abs(cue.time_s - time_s) <= _NEAR_CUE_S)
            named = sorted(near, key=lambda cue: abs(cue.time_s - time_s))
        if not named:
            raise UsageError(f"this track has no cue at or called {words[:40]!r}")
        return named[0]

    def merged(self, newer: "MarkedTrack") -> "MarkedTrack":
        """`newer` with the kinds that were not marked this time, and any edits made here meanwhile."""
        kinds = tuple(kind for kind in self.kinds if kind not in newer.kinds)
        kept = tuple(marker for marker in self.detected if marker.kind in kinds)
        bpm = newer.bpm if newer.edits == self.edits else self.bpm
        return replace(
            newer, kinds=newer.kinds + kinds, detected=newer.detected + kept, edits=self.edits, bpm=bpm
        )

    @cached_property
    def _candidates(self) -> list[Marker]:
        markers = sorted(self.corrections.over(self.detected), key=BY_TIME)
        ends_s: dict[str, float] = {}
        for index, marker in reversed(list(enumerate(markers))):
            if KINDS[marker.kind].tiles:
                markers[index] = replace(marker, end_s=ends_s.get(marker.kind, self.seconds))
                ends_s[marker.kind] = marker.time_s
        return [m for m in markers if not (KINDS[m.kind].tiles and m.end_s == m.time_s)]
