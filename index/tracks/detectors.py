"""Which detector finds each kind of marker, and what its result depends on besides the track."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import HitcrateError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from analysis.markers.survey import Survey
from analysis.progress import Progress, part_of
from index.library import Library
from index.tracks.cache import ResultKey
from index.tracks.hit_training import hit_model, taste_version

OnFound = Callable[[list[Marker]], None]

# The part of the search for matches that goes to fingerprints; one-shots take the rest.
_SPAN_SHARE = 0.2


@dataclass(frozen=True)
class Detectors:
    """Hits and events keep to the bar lines of `corrected_grid` if the user has set one.

    If the music cannot be cut into so many `sections`, that is an error only when they `must_fit`.
    """

    library: Library
    corrected_grid: TempoMap | None = None
    paper: bool = False
    sections: int | None = None
    must_fit: bool = True

    def key(self, kind: str) -> ResultKey:
        match kind:
            case "hit":
                taste = taste_version(self.library, self._hit_detector)
                return ResultKey(f"hit {self._hit_detector}", f"{taste} {self.corrected_grid}")
            case "event" if self.paper:
                return ResultKey("event paper")
            case "event":
                return ResultKey(kind, str(self.corrected_grid))
            case "music" if self.sections or self.paper:
                return ResultKey("music on request", f"{self.sections} {self.must_fit} {self.paper}")
            case "match":
                return ResultKey(kind, str(self.library.files_revision()))
            case "sound":
                from index.tracks.taught_sounds import taught_version

                return ResultKey(kind, taught_version(self.library))
        return ResultKey(kind)

    def from_survey(self, kind: str, survey: Survey) -> list[Marker]:
        match kind:
            case "onset":
                return survey.onsets
            case "hit":
                return survey.hits(hit_model(self.library, self._hit_detector), self.corrected_grid)
            case "event":
                return survey.events(self.corrected_grid)
        try:
            return survey.music(self.sections)
        except HitcrateError:
            if self.must_fit:
                raise
            return survey.music()

    def from_file(self, kind: str, path: Path, progress: Progress, on_found: OnFound) -> list[Marker]:
        """Taught sounds and matches read the file at rates of their own, and only if there is one to find."""
        if kind == "sound":
            from index.tracks.taught_sounds import find_taught

            sounds = find_taught(self.library, path, progress)
            on_found(sounds)
            return sounds
        from index.recognition.fingerprints import find_spans
        from index.recognition.one_shots import find_one_shots

        spans = find_spans(self.library, path, part_of(progress, 0, _SPAN_SHARE))
        on_found(spans)
        return spans + find_one_shots(self.library, path, part_of(progress, _SPAN_SHARE, 1), on_found)

    @property
    def _hit_detector(self) -> str:
        return "paper" if self.paper else "track"
