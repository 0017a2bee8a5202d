"""A temporal convolutional network, as plain arrays. `analysis.training.temporal` is its trainable twin."""

from collections.abc import Mapping

import numpy as np

EPSILON = 1e-5


class TemporalNetwork:
    """Between dense layers, residual blocks: each a dilated convolution over time, then a dense layer."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
        self._dilations = arrays["dilations"].tolist()
        outputs, inputs = arrays["convolutions.0.weight"].shape
        self._side_taps = inputs // outputs // 2
        self.reach: int = self._side_taps * sum(self._dilations)
        """How many steps to either side an output depends on."""

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Map (n_steps, n_inputs) to logits (n_steps, n_outputs)."""
        values = self._dense("opening.1", np.maximum(self._dense("opening.0", inputs), 0))
        for block, dilation in enumerate(self._dilations):
            side = self._side_taps * dilation
            padded = np.zeros((len(values) + 2 * side, values.shape[1]), values.dtype)
            padded[side : side + len(values)] = _normalised(values)
            taps = np.hstack(
                [padded[start : start + len(values)] for start in range(0, 2 * side + 1, dilation)]
            )
            values += self._dense(
                f"mixers.{block}", np.maximum(self._dense(f"convolutions.{block}", taps), 0)
            )
        return self._dense("closing", _normalised(values))

    def _dense(self, layer: str, values: np.ndarray) -> np.ndarray:
        return values @ self._arrays[f"{layer}.weight"].T + self._arrays[f"{layer}.bias"]


def _normalised(values: np.ndarray) -> np.ndarray:
    return values / np.sqrt(np.vecdot(values, values)[:, None] / values.shape[1] + EPSILON)
