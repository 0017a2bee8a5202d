"""A support vector machine with a Gaussian kernel, as plain arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.dsp.arrays import squared_distances

_BATCH_ROWS = 1000


@dataclass(frozen=True)
class Svm:
    """Support `vectors` (n_vectors, size), their `weights`, signed by class, and two arrays of one number."""

    vectors: np.ndarray
    weights: np.ndarray
    gamma: np.ndarray
    bias: np.ndarray

    def margins(self, points: np.ndarray) -> np.ndarray:
        """Map standardised (n, size) to (n,). The class lies above 0."""
        vectors = self.vectors.astype(np.float32)
        margins = np.empty(len(points), np.float32)
        for start in range(0, len(points), _BATCH_ROWS):
            squared = squared_distances(points[start : start + _BATCH_ROWS], vectors)
            margins[start : start + _BATCH_ROWS] = np.exp(-self.gamma * squared) @ self.weights + self.bias
        return margins


def fit_svm(
    points: np.ndarray, in_class: np.ndarray, gamma: float, costs: np.ndarray | None = None, **settings: Any
) -> Svm:
    """`settings` go to scikit-learn's SVC."""
    from sklearn.svm import SVC

    fitted = SVC(gamma=gamma, **settings).fit(points, in_class, sample_weight=costs)
    return Svm(
        vectors=fitted.support_vectors_.astype(np.float16),
        weights=fitted.dual_coef_[0].astype(np.float32),
        gamma=np.array(gamma, np.float32),
        bias=np.array(fitted.intercept_[0], np.float32),
    )
