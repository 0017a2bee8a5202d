"""From judged candidates to hits."""

import numpy as np

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.hits.bars import bar_bonus
from analysis.markers.hits.features import Candidates, hit_candidates
from analysis.markers.hits.model import HitModel, confidence, hit_model_of
from analysis.markers.hits.paper import CLIP_S, DensityBuilder
from analysis.markers.marker import Marker
from analysis.markers.track import Request, Track
from analysis.progress import Progress

LEAST_CONFIDENCE = 0.15
# The margin climbs before a hit and tapers off after it, so only the best within this time counts.
GAP_S = 0.75

_LEAST_MARGIN = -0.5
# Of two moments past this margin the first is the hit: what follows a drop is new too.
_CERTAIN_MARGIN = 0.6


def builder(request: Request) -> DensityBuilder | None:
    return DensityBuilder() if request.paper else None


def find(track: Track, _progress: Progress) -> list[Marker]:
    if track.request.paper:
        return find_hits(track.measured["hit"], hit_model_of("paper", track.request.hit_model), gap_s=CLIP_S)
    return find_hits(track.shared(attacks), hit_model_of("track", track.request.hit_model), track.grid)


def attacks(track: Track) -> Candidates:
    return hit_candidates(track.spectra)


def find_hits(
    candidates: Candidates, svm: HitModel, grid: TempoMap | None = None, gap_s: float = GAP_S
) -> list[Marker]:
    """Hits in order, doubtful ones included."""
    return pick_hits(candidates.times_s, svm.margins(candidates.features), grid, gap_s)


def pick_hits(times_s: np.ndarray, margins: np.ndarray, grid: TempoMap | None, gap_s: float) -> list[Marker]:
    ranks = np.minimum(margins, _CERTAIN_MARGIN)
    if grid:
        bonus = bar_bonus(times_s, np.where(_peaks(times_s, ranks, gap_s), ranks - _LEAST_MARGIN, 0), grid)
        margins, ranks = margins + bonus, ranks + bonus
    confidences = confidence(margins)
    kept = _peaks(times_s, ranks, gap_s) & (confidences >= LEAST_CONFIDENCE)
    return [hit_marker(times_s[index], confidences[index]) for index in np.flatnonzero(kept)]


def hit_marker(time_s: float, certainty: float) -> Marker:
    """The surer a hit, the harder its cue."""
    return Marker("hit", float(time_s), confidence=float(certainty), strength=float(certainty))


def _peaks(times_s: np.ndarray, margins: np.ndarray, gap_s: float) -> np.ndarray:
    """Which of the likely moments remain when each removes the less likely ones within `gap_s` of it."""
    firsts = np.searchsorted(times_s, times_s - gap_s)
    lasts = np.searchsorted(times_s, times_s + gap_s, side="right")
    kept = np.zeros(len(times_s), bool)
    for index in np.argsort(-margins, kind="stable")[: np.count_nonzero(margins > _LEAST_MARGIN)]:
        kept[index] = not kept[firsts[index] : lasts[index]].any()
    return kept
