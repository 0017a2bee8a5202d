"""The support vector machine that judges candidates, and training it further on a user's marks."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from analysis.markers.hits.features import Candidates
from analysis.ml.svm import Svm, fit_svm
from analysis.models.shipped import load_model

FEATURES_VERSION = 1
"""Raise it when the features change. Models that a user has taught are then out of date."""

_CONFIDENCE_PER_MARGIN = 2.0
# In units of a large entry among the shipped examples.
_MARK_COST, _ANCHOR_COST = 30.0, 2.0
_MOST_ANCHORS = 2000
# A non-hit whose margin rises past this may become a hit on a bar line.
_RISKY_MARGIN = -0.5
# What lies this close to a mark goes with it.
_BESIDE_MARK_S = 1.5


@dataclass(frozen=True)
class HitModel:
    """Features are standardised by `centre` and `scale` before they meet the kernel exp(-distance²).

    `support` is (n_support, n_features). Each row's coefficient has the sign of its class, and its cost is
    the most that the coefficient could have been. Positive margins are hits.
    """

    centre: np.ndarray
    scale: np.ndarray
    support: np.ndarray
    coefficients: np.ndarray
    costs: np.ndarray
    intercept: float

    def margins(self, features: np.ndarray) -> np.ndarray:
        """The functional margin of each row of (n, n_features)."""
        machine = Svm(self.support, self.coefficients, np.array(1, np.float32), np.array(self.intercept))
        return machine.margins(self._standardised(features))

    def taught(self, features: np.ndarray, is_hit: np.ndarray, costs: np.ndarray) -> "HitModel":
        """The machine trained again with more examples. Its support vectors stand for all the old ones."""
        # Rounded before training, so that the stored vectors are exactly those that were learned.
        points = np.vstack([self.support, self._standardised(features)], dtype=np.float16)
        costs = np.concatenate([self.costs, costs], dtype=np.float32)
        svm, support = fit_svm(points, np.r_[self.coefficients > 0, is_hit], gamma=1, costs=costs, C=1)
        return replace(
            self,
            support=svm.vectors,
            coefficients=svm.weights,
            costs=costs[support],
            intercept=float(svm.bias),
        )

    def arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def packed(self) -> bytes:
        file = io.BytesIO()
        np.savez(file, **self.arrays())
        return file.getvalue()

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "HitModel":
        values: dict[str, Any] = {
            name: array if array.ndim else float(array) for name, array in arrays.items()
        }
        return cls(**values)

    def _standardised(self, features: np.ndarray) -> np.ndarray:
        return ((features - self.centre) / self.scale).astype(np.float32)


def untaught_model(features: np.ndarray, kernel_width: float) -> HitModel:
    """A machine without examples, whose kernel spans `kernel_width` times the spread of `features`."""
    n_features = features.shape[1]
    scale = (features.std(axis=0) + 1e-6) * kernel_width * np.sqrt(n_features)
    nothing = np.empty(0, np.float32)
    return HitModel(
        features.mean(axis=0), scale, np.empty((0, n_features), np.float16), nothing, nothing, 0.0
    )


def hit_model_of(detector: str, taught: bytes | None = None) -> HitModel:
    """The model of "track", "stream" or "paper": as shipped, or from the bytes of a taught one."""
    if taught is None:
        return HitModel.from_arrays(load_model(f"hits_{detector}"))
    with np.load(io.BytesIO(taught), allow_pickle=False) as arrays:
        return HitModel.from_arrays(dict(arrays))


def confidence(margins: np.ndarray) -> np.ndarray:
    """Margins on a scale of 0..1, with the boundary at 0.5."""
    return 0.5 + 0.5 * np.tanh(_CONFIDENCE_PER_MARGIN * margins)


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


def teach(svm: HitModel, tracks: Sequence[MarkedCandidates]) -> HitModel:
    """The model with the marks learned. There must be at least one.

    A lone mark would sway every moment that resembles it, such as all bar lines. So the moments of the same
    tracks that the user left alone, and that the marks would overturn, keep their old class as anchors.
    """
    features = np.concatenate([track.candidates.features[list(track.marks)] for track in tracks])
    is_hit = np.array([mark for track in tracks for mark in track.marks.values()])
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
