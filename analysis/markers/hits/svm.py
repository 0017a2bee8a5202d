"""A support vector machine with a Gaussian kernel, as plain arrays."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from analysis.models.shipped import load_model

_CONFIDENCE_PER_MARGIN = 2.0
_BATCH_ROWS = 1000


@dataclass(frozen=True)
class Svm:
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
        points = self._standardised(features)
        support = self.support.astype(np.float32)
        support_norms = np.square(support).sum(axis=1)
        margins = np.empty(len(points), np.float32)
        for start in range(0, len(points), _BATCH_ROWS):
            batch = points[start : start + _BATCH_ROWS]
            squared = np.square(batch).sum(axis=1, keepdims=True) + support_norms - 2 * batch @ support.T
            margins[start : start + _BATCH_ROWS] = np.exp(-squared) @ self.coefficients
        return margins + np.float32(self.intercept)

    def taught(self, features: np.ndarray, is_hit: np.ndarray, costs: np.ndarray) -> "Svm":
        """The machine trained again with more examples. Its support vectors stand for all the old ones."""
        from sklearn.svm import SVC

        # Rounded before training, so that the stored vectors are exactly those that were learned.
        points = np.vstack([self.support, self._standardised(features)], dtype=np.float16)
        costs = np.concatenate([self.costs, costs], dtype=np.float32)
        machine = SVC(C=1, gamma=1).fit(points, np.r_[self.coefficients > 0, is_hit], sample_weight=costs)
        return replace(
            self,
            support=points[machine.support_],
            coefficients=machine.dual_coef_[0].astype(np.float32),
            costs=costs[machine.support_],
            intercept=float(machine.intercept_[0]),
        )

    def arrays(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "Svm":
        values: dict[str, Any] = {
            name: array if array.ndim else float(array) for name, array in arrays.items()
        }
        return cls(**values)

    def _standardised(self, features: np.ndarray) -> np.ndarray:
        return ((features - self.centre) / self.scale).astype(np.float32)


def untaught_svm(features: np.ndarray, kernel_width: float) -> Svm:
    """A machine without examples, whose kernel spans `kernel_width` times the spread of `features`."""
    n_features = features.shape[1]
    scale = (features.std(axis=0) + 1e-6) * kernel_width * np.sqrt(n_features)
    nothing = np.empty(0, np.float32)
    return Svm(features.mean(axis=0), scale, np.empty((0, n_features), np.float16), nothing, nothing, 0.0)


def shipped_svm(detector: str) -> Svm:
    """The model of "track", "stream" or "paper"."""
    return Svm.from_arrays(load_model(f"hits_{detector}"))


def confidence(margins: np.ndarray) -> np.ndarray:
    """Margins on a scale of 0..1, with the boundary at 0.5."""
    return 0.5 + 0.5 * np.tanh(_CONFIDENCE_PER_MARGIN * margins)
