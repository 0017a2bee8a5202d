"""Hits: attacks that bring something new, the starts of sections that are no softer, and drops."""

from collections.abc import Iterable

import numpy as np

from analysis.dsp.arrays import nearest_indices, peaks_apart, shifted
from analysis.markers.hits.features import STREAM, Candidates, hit_candidates
from analysis.markers.hits.model import HitModel, confidence, hit_model_of
from analysis.markers.hits.paper import CLIP_S, DensityBuilder
from analysis.markers.marker import Marker
from analysis.markers.spectra import Spectra
from analysis.markers.structure.boundaries import Structure, structure_of
from analysis.markers.structure.evidence import change_db, returns
from analysis.markers.structure.features import Beats, PitchBuilder
from analysis.markers.track import Builder, Request, Track
from analysis.progress import Progress

LEAST_CONFIDENCE = 0.15
# The score climbs before a hit and tapers off after it, so only the best within this time counts.
GAP_S = 0.75
REACH_S = {"track": 0.07, "stream": 0.07, "paper": 0.5}
"""How far a mark may lie from the candidate that stands for it. The paper's candidates are whole seconds."""

# Of two moments past this score the first is the hit: what follows a drop is new too.
_CERTAIN_SCORE = 0.6
# Added to an attack's margin on a bar line, on another beat, and elsewhere: a cue one beat late is useless.
_ON_BAR, _ON_BEAT, _OFF_BEAT = 0.0, -0.7, -0.9
_LEAD_IN_SCORE = -0.1
_ON_LINE_S, _WITHOUT_PULSE_S = 0.055, 0.3
# A boundary's score: its probability past a cut, the attack's margin, what the bass gains, and what is lost.
_PER_PROBABILITY, _PROBABILITY_CUT, _PER_MARGIN = 1.2, 0.68, 0.25
_PER_BASS_DB, _MOST_BASS_DB = 0.015, 15.0
_PER_LOST_DB, _FORGIVEN_DB = 0.3, 1.0
# In a drop the bass or the whole mix comes back by this much, and stays within this much of the loudest.
_DROP_RISE_DB, _DROP_LEVEL_DB, DROP_SCORE = 10.0, -4.0, 0.4


def builders(request: Request) -> list[type[Builder]]:
    return [DensityBuilder if request.paper else PitchBuilder]


def find(track: Track, _progress: Progress) -> list[Marker]:
    if track.request.paper:
        return find_paper_hits(track.measured[DensityBuilder], hit_model_of("paper", track.request.hit_model))
    model = hit_model_of("track", track.request.hit_model)
    candidates, scores = scored_candidates(track.spectra, track.shared(structure_of), model)
    return pick_hits(candidates.times_s, scores + model.corrections(candidates.features), GAP_S)


def find_paper_hits(seconds: Candidates, model: HitModel) -> list[Marker]:
    return pick_hits(
        seconds.times_s, model.margins(seconds.features) + model.corrections(seconds.features), CLIP_S
    )


def untaught_scores(
    blocks: Iterable[np.ndarray], request: Request
) -> dict[str, tuple[Candidates, np.ndarray]]:
    """What each of the three detectors, as shipped, makes of mono blocks at TRACK_RATE_HZ."""
    track = Track(blocks, request=request, also=[PitchBuilder, DensityBuilder])
    live, seconds = hit_candidates(track.spectra, STREAM), track.measured[DensityBuilder]
    return {
        "track": scored_candidates(track.spectra, track.shared(structure_of), hit_model_of("track")),
        "stream": (live, hit_model_of("stream").margins(live.features)),
        "paper": (seconds, hit_model_of("paper").margins(seconds.features)),
    }


def scored_candidates(
    spectra: Spectra, structure: Structure, model: HitModel
) -> tuple[Candidates, np.ndarray]:
    """Every attack and likely boundary, with a score that is positive for a hit."""
    starts_s = structure.entry_times_s()[_starts(structure)[0]].tolist() if len(structure.beats) > 1 else []
    candidates = hit_candidates(spectra, also_s=starts_s)
    return candidates, scores_of(candidates.times_s, model.margins(candidates.features), structure)


def scores_of(times_s: np.ndarray, margins: np.ndarray, structure: Structure) -> np.ndarray:
    beats = structure.beats
    if len(beats) < 2 or not len(times_s):
        return margins
    entries_s = structure.entry_times_s()
    scores = margins.copy()
    if beats.has_pulse:
        on_bar_line = _distances_s(times_s, entries_s[structure.on_bar_line]) < _ON_LINE_S
        on_beat = _distances_s(times_s, beats.times_s) < _ON_LINE_S
        bonus = np.select([on_bar_line, on_beat], [_ON_BAR, _ON_BEAT], _OFF_BEAT)
        # What opens the track may be a pick-up, or come before the pulse does.
        scores += np.where(times_s < beats.times_s[0] + _ON_LINE_S, 0, bonus)

    boundary_scores = _PER_PROBABILITY * (structure.probabilities - _PROBABILITY_CUT) + _lift(beats)
    reach_s = _ON_LINE_S if beats.has_pulse else _WITHOUT_PULSE_S
    # Backwards, so that a drop is restored if a later start took it for a lead-in.
    for beat, is_drop in reversed([*zip(*_starts(structure), strict=True)]):
        first, stop = np.searchsorted(times_s, [entries_s[beat] - reach_s, entries_s[beat] + reach_s])
        if first < stop:
            best = first + margins[first:stop].argmax()
            as_boundary = boundary_scores[beat] + _PER_MARGIN * (margins[best] + 1)
            scores[best] = max(scores[best], as_boundary, DROP_SCORE if is_drop else -np.inf)
            if (
                scores[best] > 0
                and (is_drop or structure.probabilities[beat] >= 0.5)
                and beat > beats.per_bar
            ):
                # The fill, pick-up or shout of the bar before only announces it.
                lead_in = slice(np.searchsorted(times_s, beats.times_s[beat - beats.per_bar] - reach_s), best)
                scores[lead_in] = np.minimum(scores[lead_in], _LEAD_IN_SCORE)
                # The strokes just after it are new too, but a cue there would be late.
                sequel = slice(best, np.searchsorted(times_s, times_s[best] + GAP_S, side="right"))
                scores[best] = scores[sequel].max()
    return scores


def _starts(structure: Structure) -> tuple[np.ndarray, np.ndarray]:
    """The beats that may be boundaries or are drops, and which of them are drops."""
    beats = structure.beats
    is_drop = structure.on_bar_line & (_are_drops(beats) | (returns(beats) >= 1))
    starts = np.flatnonzero((structure.probabilities > 0) | is_drop)
    return starts, is_drop[starts]


def _are_drops(beats: Beats) -> np.ndarray:
    """The beats on which the bass is back after a bar without it, or the whole mix after a pause, to stay."""
    bar = beats.per_bar
    if len(beats) < 3 * bar:
        return np.zeros(len(beats), bool)
    bars_db = beats.loudness_over(0, bar)
    after_db = np.minimum(bars_db, shifted(bars_db, bar))
    # A gap that every bar has is part of the groove.
    gap_db = beats.loudness_over(-2, 0)[:, 0]
    pause_db = np.minimum(shifted(gap_db, bar), shifted(gap_db, 2 * bar)) - gap_db
    bass_db = np.minimum(after_db, beats.loudness_over(0, 2))[:, 1] - shifted(bars_db, -bar)[:, 1]
    is_back = (np.maximum(bass_db, pause_db) > _DROP_RISE_DB) & (beats.loudness_db[:, 0] > 2 * _DROP_LEVEL_DB)
    return is_back & (after_db[:, 0] > _DROP_LEVEL_DB)


def _lift(beats: Beats) -> np.ndarray:
    """What a boundary gains by the bass that comes in, and loses by the level and the spectrum that go."""
    bar = beats.per_bar
    bass_db = (beats.loudness_over(0, 2) - beats.loudness_over(-2, 0))[:, 1]
    level_db = (beats.loudness_over(0, bar) - beats.loudness_over(-bar, 0))[:, 0]
    fuller_db = change_db(beats, bar).mean(axis=1)
    lost_db = np.maximum(-(level_db + fuller_db / 2) - _FORGIVEN_DB, 0)
    return _PER_BASS_DB * bass_db.clip(0, _MOST_BASS_DB) - _PER_LOST_DB * lost_db


def _distances_s(times_s: np.ndarray, lines_s: np.ndarray) -> np.ndarray:
    """From each time to the nearest of the ordered lines."""
    if not len(lines_s):
        return np.full(len(times_s), np.inf)
    return np.abs(lines_s[nearest_indices(lines_s, times_s)] - times_s)


def pick_hits(times_s: np.ndarray, scores: np.ndarray, gap_s: float) -> list[Marker]:
    """Hits in order, doubtful ones included. Each removes the less likely ones within `gap_s` of it."""
    confidences = confidence(scores)
    ranks = np.where(confidences >= LEAST_CONFIDENCE, np.minimum(scores, _CERTAIN_SCORE), -np.inf)
    return [hit_marker(times_s[index], confidences[index]) for index in peaks_apart(times_s, ranks, gap_s)]


def hit_marker(time_s: float, certainty: float) -> Marker:
    """The surer a hit, the harder its cue."""
    return Marker("hit", float(time_s), confidence=float(certainty), strength=float(certainty))
