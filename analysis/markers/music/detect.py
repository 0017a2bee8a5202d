"""Spans of music: how much each half second speaks for music, and where that adds up to a span.

`evidence` is (n_steps,), positive for music. A span is its first step and the step after its last.
"""

import numpy as np

from analysis.dsp.arrays import runs_of
from analysis.dsp.rhythm import running_max
from analysis.errors import AudioError, HitcrateError, SilentError, UsageError
from analysis.markers.kinds import MOST_SECTIONS
from analysis.markers.marker import Marker
from analysis.markers.music import descriptors, paper
from analysis.markers.music.descriptors import metre, with_context
from analysis.markers.music.features import MusicBuilder, MusicFeatures, PaperMusicBuilder
from analysis.markers.music.steps import STEP_S
from analysis.markers.track import Builder, Request, Track
from analysis.ml.network import Network, sigmoid
from analysis.ml.svm import Svm
from analysis.models.shipped import load_model
from analysis.progress import Progress

# A step may say no more than this, since its neighbours heard much the same seconds.
_STRONGEST = 4.0
_SONG_DOUBT = 1.5
_INAUDIBLE_DB = -75.0
_PAPER_ODDS_PER_MARGIN = 2.0
_PAUSE_STEPS, _PAUSE_DIP_DB = 6, (10, 40)

_SHORTEST_STEPS = 4
_SWITCH_COST = 12.0
# Leaning this far towards music finds the doubtful spans that a higher sensitivity shows.
_DOUBTFUL_LEAN = 1.7
_SURE, _DOUBTFUL = (0.5, 1.0), (0.0, 0.49)
# Without such a floor, a sliver off the edge of one piece would count as a section.
_SHORTEST_OF_MEAN_SECTION = 0.15

Span = tuple[int, int]


def builders(request: Request) -> list[type[Builder]]:
    return [PaperMusicBuilder if request.paper else MusicBuilder]


def find(track: Track, _progress: Progress) -> list[Marker]:
    features = track.measured[builders(track.request)[0]]
    try:
        return music_spans(features, track.request.sections)
    except HitcrateError:
        if track.request.sections_must_fit:
            raise
        return music_spans(features)


def music_spans(features: MusicFeatures, sections: int | None = None) -> list[Marker]:
    """The music in order of time: every span, doubtful ones too, or exactly `sections` of them."""
    evidence = music_evidence(features)
    if sections is not None:
        found = [(span, _SURE) for span in _sections(features, evidence, sections)]
    elif features.method == "paper":
        seconds = paper.flip_lone_seconds(evidence[:: paper.STEPS_PER_SECOND] > 0)
        found = [(span, _SURE) for span in _long_runs(seconds.repeat(paper.STEPS_PER_SECOND))]
    else:
        is_music = likeliest_steps(evidence, _SWITCH_COST)
        might_be = likeliest_steps(evidence + _DOUBTFUL_LEAN, _SWITCH_COST) & ~is_music
        found = [(span, _SURE) for span in _long_runs(is_music)]
        found += [(span, _DOUBTFUL) for span in _long_runs(might_be)]

    markers = []
    for (start, end), confidences in sorted(found):
        confidence = float(np.clip(sigmoid(evidence[start:end].mean()), *confidences))
        markers.append(Marker("music", start * STEP_S, min(end * STEP_S, features.seconds), confidence))
    return markers


def _sections(features: MusicFeatures, evidence: np.ndarray, count: int) -> list[Span]:
    if not 1 <= count <= MOST_SECTIONS:
        raise UsageError(f"the number of sections must be from 1 to {MOST_SECTIONS}")
    if not audible_steps(features).any():
        raise SilentError("it is silent, so it has no sections")
    shortest = max(_SHORTEST_STEPS, int(_SHORTEST_OF_MEAN_SECTION * np.count_nonzero(evidence > 0) / count))
    if count * (shortest + 1) - 1 > len(evidence):
        raise AudioError(
            f"it is too short: a section takes {shortest * STEP_S:g} s or more, so ask for fewer"
        )
    return best_spans(evidence + pause_evidence(features)[: len(evidence)], count, shortest)


def _long_runs(flags: np.ndarray) -> list[Span]:
    return [(start, end) for start, end in runs_of(flags) if end - start >= _SHORTEST_STEPS]


def music_evidence(features: MusicFeatures) -> np.ndarray:
    """Log odds of music, (n_steps,), softly limited."""
    n_steps = max(1, int(np.ceil(features.seconds / STEP_S)))
    odds = (
        _paper_odds(features.rows) if features.method == "paper" else _network_odds(features.rows[:n_steps])
    )
    limited = _STRONGEST * np.tanh(odds[:n_steps] / _STRONGEST)
    return np.where(audible_steps(features)[:n_steps], limited, -_STRONGEST)


def pause_evidence(features: MusicFeatures) -> np.ndarray:
    """Up to twice the strongest evidence against music, (n_rows,), where the level dips for a moment.

    The models hear such a pause as a rest within a piece. When sections are counted, it is the place to cut.
    """
    levels_db = _levels_db(features)
    before_db, after_db = running_max(levels_db, _PAUSE_STEPS, 0), running_max(levels_db, 0, _PAUSE_STEPS)
    dips_db = np.minimum(before_db, after_db) - levels_db
    return np.interp(dips_db, _PAUSE_DIP_DB, (0, -2 * _STRONGEST))


def audible_steps(features: MusicFeatures) -> np.ndarray:
    loud_enough = _levels_db(features) > _INAUDIBLE_DB
    # The default's level leaves out what lies below 50 Hz already.
    return loud_enough & ~paper.are_offsets(features.rows) if features.method == "paper" else loud_enough


def _levels_db(features: MusicFeatures) -> np.ndarray:
    return features.rows[:, paper.LEVEL_DB if features.method == "paper" else descriptors.LEVEL_DB]


def _network_odds(rows: np.ndarray) -> np.ndarray:
    """One network knows more kinds of talk. The other knows rap and metal, and has its way where sure."""
    inputs = with_context(rows)
    song_odds = _odds("music_songs", np.column_stack([inputs, metre(rows)]))
    return np.maximum(_odds("music", inputs), song_odds - _SONG_DOUBT)


def _odds(name: str, inputs: np.ndarray) -> np.ndarray:
    model = load_model(name)
    return Network.from_arrays(model)((inputs - model["mean"]) / model["scale"])[:, 0]


def _paper_odds(rows: np.ndarray) -> np.ndarray:
    model = load_model("music_paper")
    svm = Svm(model["vectors"], model["weights"], model["gamma"], model["bias"])
    margins = svm.margins((rows[:: paper.STEPS_PER_SECOND] - model["mean"]) / model["scale"])
    return _PAPER_ODDS_PER_MARGIN * margins.repeat(paper.STEPS_PER_SECOND)


def likeliest_steps(evidence: np.ndarray, switch_cost: float) -> np.ndarray:
    """The Viterbi path, (n_steps,), true for music.

    With two states, it is enough to follow the lead of the best path into music over the best one out of it.
    """
    leads, lead = [], 0.0
    for step_evidence in evidence.tolist():
        lead = min(max(lead, -switch_cost), switch_cost) + step_evidence
        leads.append(lead)
    path, lead_needed = [], 0.0
    for lead in reversed(leads):
        path.append(lead > lead_needed)
        lead_needed = -switch_cost if path[-1] else switch_cost
    return np.array(path[::-1], bool)


def best_spans(evidence: np.ndarray, count: int, shortest: int) -> list[Span]:
    """The `count` spans that hold the most evidence, each of `shortest` steps or more, none touching.

    They must fit.
    """
    totals = np.concatenate(([0.0], evidence.cumsum(dtype=np.float64)))
    earned_before = np.zeros(len(totals))
    scores = []
    for _ in range(count):
        opening = earned_before - totals
        closing = _best_so_far(opening, shortest) + totals
        earned_before = _best_so_far(closing, 1)
        scores.append((opening, closing))

    spans, start = [], len(totals)
    for opening, closing in reversed(scores):
        end = int(closing[:start].argmax())
        start = int(opening[: end - shortest + 1].argmax())
        spans.append((start, end))
    return spans[::-1]


def _best_so_far(scores: np.ndarray, delay: int) -> np.ndarray:
    """At each boundary between steps, the highest score that lies at least `delay` boundaries before it."""
    return np.concatenate((np.full(delay, -np.inf), np.maximum.accumulate(scores)[:-delay]))
