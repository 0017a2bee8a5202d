"""A multilayer perceptron, as plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike


@dataclass(frozen=True)
class Network:
    """Dense layers, with rectified units between them. Each of `weights` is (n_inputs, n_outputs)."""

    weights: Sequence[np.ndarray]
    biases: Sequence[np.ndarray]

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Map (..., n_inputs) to logits (..., n_outputs)."""
        values = inputs @ self.weights[0] + self.biases[0]
        for weights, biases in zip(self.weights[1:], self.biases[1:], strict=True):
            values = np.maximum(values, 0) @ weights + biases
        return values

    def as_arrays(self, prefix: str = "", dtype: DTypeLike = np.float16) -> dict[str, np.ndarray]:
        arrays = {f"{prefix}weights_{i}": weights.astype(dtype) for i, weights in enumerate(self.weights)}
        return arrays | {f"{prefix}biases_{i}": biases for i, biases in enumerate(self.biases)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], prefix: str = "") -> Self:
        layers = range(sum(name.startswith(f"{prefix}weights_") for name in arrays))
        return cls(
            [arrays[f"{prefix}weights_{i}"].astype(np.float32) for i in layers],
            [arrays[f"{prefix}biases_{i}"].astype(np.float32) for i in layers],
        )

    @classmethod
    def from_fitted(cls, *members: Any) -> Self:
        """From scikit-learn's perceptrons, of one shape. Several become one that gives their mean logits."""
        from scipy.linalg import block_diag

        first, *inner, last = zip(*(member.coefs_ for member in members), strict=True)
        *hidden, output = zip(*(member.intercepts_ for member in members), strict=True)
        return cls(
            [np.hstack(first), *(block_diag(*layer) for layer in inner), np.vstack(last) / len(members)],
            [*map(np.hstack, hidden), np.mean(output, axis=0)],
        )


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(logits / 2)) / 2  # in this form it cannot overflow


def softmax(logits: np.ndarray) -> np.ndarray:
    """Over the last axis."""
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)
