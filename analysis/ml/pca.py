"""Principal component analysis, as a fixed map that can be stored."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Projection:
    """`mean` is (n_inputs,) and `axes` is (n_inputs, n_components)."""

    mean: np.ndarray
    axes: np.ndarray

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) @ self.axes

    def as_arrays(self, name: str) -> dict[str, np.ndarray]:
        return {f"{name}_mean": self.mean, f"{name}_axes": self.axes}

    @classmethod
    def from_arrays(cls, name: str, arrays: Mapping[str, np.ndarray]) -> "Projection":
        return cls(arrays[f"{name}_mean"], arrays[f"{name}_axes"])


def fit_pca(values: np.ndarray, n_components: int, whitening: float = 0) -> Projection:
    """Fit to (n, n_inputs). `whitening` runs from 0, which keeps each component's spread, to 1, all equal."""
    variances, directions = np.linalg.eigh(np.cov(values, rowvar=False))
    strongest = np.argsort(-variances)[:n_components]
    axes = directions[:, strongest] / np.maximum(variances[strongest], 1e-12) ** (whitening / 2)
    return Projection(values.mean(axis=0).astype(np.float32), axes.astype(np.float32))
