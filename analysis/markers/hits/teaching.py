"""Training a hit model further on a user's marks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.markers.hits.features import Candidates
from analysis.markers.hits.svm import Svm

# In units of a large entry among the shipped examples.
_MARK_COST, _ANCHOR_COST = 30.0, 2.0
_MOST_ANCHORS = 2000
# A non-hit whose margin rises past this may become a hit on a bar line.
_RISKY_MARGIN = -0.5
# What lies this close to a mark goes with it.
_BESIDE_MARK_S = 1.5


@dataclass(frozen=True)
class MarkedCandidates:
    """One track's marks: the index of each one's candidate, and whether the user hears a hit there."""

    candidates: Candidates
    marks: dict[int, bool]

    def unmarked_features(self) -> np.ndarray:
        times_s = self.candidates.times_s
        beside = np.zeros(len(times_s), bool)
        for index in self.marks:
            beside |= np.abs(times_s - times_s[index]) < _BESIDE_MARK_S
        return self.candidates.features[~beside]


def teach(svm: Svm, tracks: Sequence[MarkedCandidates]) -> Svm:
    """The model with the marks learned. There must be at least one.

    A lone mark would sway every moment that resembles it, such as all bar lines. So the moments of the same
    tracks that the user left alone, and that the marks would overturn, keep their old verdict as anchors.
    """
    features = np.concatenate([track.candidates.features[list(track.marks)] for track in tracks])
    is_hit = np.array([verdict for track in tracks for verdict in track.marks.values()])
    costs = np.full(len(is_hit), _MARK_COST)

    others = np.concatenate([track.unmarked_features() for track in tracks])
    before, after = svm.margins(others), svm.taught(features, is_hit, costs).margins(others)
    overturned = np.flatnonzero(np.where(before > 0, after < 0, after > _RISKY_MARGIN))
    anchors = overturned[np.argsort(-np.abs(after - before)[overturned])[:_MOST_ANCHORS]]
    return svm.taught(
        np.concatenate([features, others[anchors]]),
        np.r_[is_hit, before[anchors] > 0],
        np.r_[costs, np.full(len(anchors), _ANCHOR_COST)],
    )
