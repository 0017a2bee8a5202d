"""Spans of music, from the features of a recording."""

import numpy as np

from analysis.dsp.arrays import runs_of
from analysis.errors import AudioError, SilentError, UsageError
from analysis.markers.marker import Marker
from analysis.markers.music import paper
from analysis.markers.music.evidence import audible_steps, music_evidence, pause_evidence
from analysis.markers.music.features import MusicFeatures
from analysis.markers.music.smoothing import Span, best_spans, likeliest_steps
from analysis.markers.music.steps import STEP_S

MOST_SECTIONS = 200

_SHORTEST_STEPS = 4
_SWITCH_COST = 12.0
# Leaning this far towards music finds the doubtful spans that a higher sensitivity shows.
_DOUBTFUL_LEAN = 1.7
_SURE, _DOUBTFUL = (0.5, 1.0), (0.0, 0.49)
# Without such a floor, a sliver off the edge of one piece would count as a section.
_SHORTEST_OF_MEAN_SECTION = 0.15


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
        confidence = float(np.clip(1 / (1 + np.exp(-evidence[start:end].mean())), *confidences))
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
