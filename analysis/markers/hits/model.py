"""The support vector machine that judges attacks, and what a user's marks add to it."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from analysis.dsp.arrays import squared_distances
from analysis.markers.hits.features import Candidates
from analysis.ml.network import sigmoid
from analysis.ml.svm import Svm
from analysis.models.shipped import load_model

FEATURES_VERSION = 1
"""Raise it when the features change. Models that a user has taught are then out of date."""

_ODDS_PER_MARGIN = 4.0
# A mark reaches less far than a shipped example, as it stands alone.
_MARK_GAMMA = 3.0
# How far past the boundary a mark is to lie, and a moment that the user left alone to stay.
_MARK_MARGIN, _ANCHOR_MARGIN = 0.7, 0.3
# The largest weight that each can get.
_MARK_COST, _ANCHOR_COST = 20.0, 2.0
_MOST_ANCHORS = 2000
# What lies this close to a mark goes with it.
_BESIDE_MARK_S = 1.5
_ROUNDS, _SWEEPS = 3, 40


@dataclass(frozen=True)
class HitModel:
    """Features are standardised by `centre` and `scale` before they meet the kernel exp(-distance²).

    `support` is (n_support, n_features), and each row's coefficient has the sign of its class. `marks` and
    their weights are a second such machine, which a user has taught to correct the detector as a whole.
    """

    centre: np.ndarray
    scale: np.ndarray
    support: np.ndarray
    coefficients: np.ndarray
    intercept: np.ndarray
    marks: np.ndarray = field(default_factory=lambda: np.empty(0))
    mark_weights: np.ndarray = field(default_factory=lambda: np.empty(0))

    def margins(self, features: np.ndarray) -> np.ndarray:
        """Map (n, n_features) to (n,). Hits lie above 0."""
        svm = Svm(self.support, self.coefficients, np.array(1, np.float32), self.intercept)
        return svm.margins(self.standardised(features))

    def corrections(self, features: np.ndarray) -> np.ndarray:
        """What the user's marks add to each row's score."""
        if not len(self.marks):
            return np.zeros(len(features), np.float32)
        svm = Svm(self.marks, self.mark_weights, np.array(_MARK_GAMMA, np.float32), np.array(0))
        return svm.margins(self.standardised(features))

    def standardised(self, features: np.ndarray) -> np.ndarray:
        return ((features - self.centre) / self.scale).astype(np.float32)

    def arrays(self) -> dict[str, Any]:
        return {name: array for name, array in vars(self).items() if array.size}

    def packed(self) -> bytes:
        file = io.BytesIO()
        np.savez(file, **self.arrays())
        return file.getvalue()


def hit_model_of(detector: str, taught: bytes | None = None) -> HitModel:
    """The model of "track", "stream" or "paper": as shipped, or from the bytes of a taught one."""
    arrays = load_model(f"hits_{detector}") if taught is None else dict(np.load(io.BytesIO(taught)))
    return HitModel(**{each.name: arrays[each.name] for each in fields(HitModel) if each.name in arrays})


def confidence(scores: np.ndarray) -> np.ndarray:
    """Margins on a scale of 0..1, with the boundary at 0.5."""
    return sigmoid(_ODDS_PER_MARGIN * scores)


@dataclass(frozen=True)
class MarkedCandidates:
    """One track's candidates with their untaught scores, and by index whether the user hears a hit."""

    candidates: Candidates
    scores: np.ndarray
    marks: dict[int, bool]

    def left_alone(self) -> np.ndarray:
        times_s = self.candidates.times_s
        return (np.abs(times_s[:, None] - times_s[list(self.marks)]) >= _BESIDE_MARK_S).all(axis=1)


def teach(model: HitModel, tracks: Sequence[MarkedCandidates]) -> HitModel:
    """The model with the marks learned. There must be at least one.

    A lone mark would sway every moment that resembles it, such as all bar lines. So the moments of the same
    tracks that the user left alone, and that the marks would overturn, hold their side lightly as anchors.
    """
    marked = np.concatenate([track.candidates.features[list(track.marks)] for track in tracks])
    marked_scores = np.concatenate([track.scores[list(track.marks)] for track in tracks])
    marked_sides = np.where([is_hit for track in tracks for is_hit in track.marks.values()], 1, -1)
    others = np.concatenate([track.candidates.features[track.left_alone()] for track in tracks])
    scores = np.concatenate([track.scores[track.left_alone()] for track in tracks])
    sides = np.where(scores > 0, 1, -1)
    # How far each may move towards the other side.
    slack = np.maximum(np.abs(scores) - _ANCHOR_MARGIN, 0)

    anchors = np.empty(0, int)
    for _ in range(_ROUNDS):
        points = model.standardised(np.concatenate([marked, others[anchors]])).astype(np.float16)
        weights = _least_weights(
            points.astype(np.float32),
            np.r_[marked_sides, sides[anchors]],
            np.r_[_MARK_MARGIN - marked_sides * marked_scores, -slack[anchors]],
            np.r_[np.full(len(marked), _MARK_COST), np.full(len(anchors), _ANCHOR_COST)],
        )
        model = replace(model, marks=points[weights != 0], mark_weights=weights[weights != 0])
        overturned = -sides * model.corrections(others) - slack
        worst = np.argsort(-overturned)[: min(np.count_nonzero(overturned > 0), _MOST_ANCHORS // _ROUNDS)]
        anchors = np.union1d(anchors, worst)
    return model


def _least_weights(points: np.ndarray, sides: np.ndarray, moves: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The smallest kernel weights that move each point at least so far to its side: an SVM's dual problem,
    with a margin for each point, solved by coordinate descent."""
    kernel = np.exp(-_MARK_GAMMA * squared_distances(points, points))
    weights, moved = np.zeros((2, len(points)), np.float32)
    for _ in range(_SWEEPS):
        for index, (side, move, cost) in enumerate(zip(sides, moves, costs, strict=True)):
            weight = side * min(max(side * (weights[index] - moved[index]) + move, 0), cost)
            if weight != weights[index]:
                moved += (weight - weights[index]) * kernel[index]
                weights[index] = weight
    return weights
