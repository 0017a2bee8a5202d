"""The shipped networks: small perceptrons that give each candidate one probability for each of OUTPUTS."""

from collections.abc import Mapping

import numpy as np

LABELS = ("kick", "snare", "hat", "tom", "cymbal", "other")
# First, whether anything begins at all. The labels are independent, as drums are struck together.
OUTPUTS = ("onset", *LABELS)


def probabilities(model: Mapping[str, np.ndarray], features: np.ndarray) -> np.ndarray:
    """Map (n, n_features) to (n, len(OUTPUTS)) through the layers `weights_<i>`, `biases_<i>` of `model`."""
    n_layers = sum(name.startswith("weights_") for name in model)
    values = features
    for layer in range(n_layers):
        values = values @ model[f"weights_{layer}"].astype(np.float32) + model[f"biases_{layer}"]
        if layer < n_layers - 1:
            values = np.maximum(values, 0)
    # The logistic function, in a form that cannot overflow.
    return (1 + np.tanh(values / 2)) / 2
