"""Fitting a view's network to the takes."""

import numpy as np
from sklearn.neural_network import MLPClassifier

from analysis.markers.onsets.features import View
from analysis.training.onsets.examples import Take, examples

_HIDDEN_UNITS = (256, 96)
# One pass over the takes at each rate. They are mastered anew each time, so no row is seen twice.
_LEARNING_RATES = (2e-3, 2e-3, 1.5e-3, 1e-3, 5e-4, 2e-4, 5e-5)
_TAKES_PER_STEP = 300


def learn(takes: list[Take], view: View, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The layers that `analysis.markers.onsets.network.probabilities` runs."""
    network = MLPClassifier(
        _HIDDEN_UNITS, alpha=0.02, batch_size=512, learning_rate_init=_LEARNING_RATES[0], random_state=0
    )
    for rate in _LEARNING_RATES:
        order = rng.permutation(len(takes))
        for first in range(0, len(takes), _TAKES_PER_STEP):
            rows = [examples(takes[i], view, rng) for i in order[first : first + _TAKES_PER_STEP]]
            features, truth = (np.concatenate(column) for column in zip(*filter(None, rows), strict=True))
            network.partial_fit(features, truth, classes=np.arange(truth.shape[1]))
            # scikit-learn has no public schedule for Adam.
            network._optimizer.learning_rate_init = rate
        print(f"{view.model}: loss {network.loss_:.3f}")
    layers = {f"weights_{i}": weights.astype(np.float16) for i, weights in enumerate(network.coefs_)}
    return layers | {f"biases_{i}": biases for i, biases in enumerate(network.intercepts_)}
