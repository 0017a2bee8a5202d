"""Labels learned from the user's own examples."""

import numpy as np

from analysis.ml.medoids import euclidean

# A correction weighs as much as the model at EVEN_DISTANCE, which is about that of a sound's nearest
# neighbour in a pack, and fades to nothing at REACH.
EVEN_DISTANCE = 0.22
REACH = 0.36

RIDGE = 0.5


def neighbour_vote(classes: np.ndarray, n_classes: int) -> np.ndarray:
    """Each class's share of the neighbours, given nearest first. The nearest wins a tie, by a hair."""
    votes = np.bincount(classes, 1 + 1e-4 * 0.5 ** np.arange(len(classes)), n_classes)
    return votes / votes.sum()


def local_fit(
    query: np.ndarray, neighbours: np.ndarray, classes: np.ndarray, class_sizes: np.ndarray
) -> np.ndarray:
    """Class probabilities from a kernel ridge regression on the query's neighbours (n, size) alone.

    Fitting each query's surroundings costs the same in any library. An example weighs more the smaller its
    class, or a folder of a thousand kicks would swallow one of thirty toms.
    """
    between = euclidean(neighbours, neighbours)
    width = np.median(between) + 1e-3
    weights = class_sizes.mean() / class_sizes[classes]
    kernel = np.exp(-between / width) + np.diag(RIDGE / weights)
    to_query = euclidean(query[None], neighbours)[0]
    influence = np.linalg.solve(kernel, np.exp((to_query.min() - to_query) / width))
    scores = np.maximum(np.bincount(classes, influence, len(class_sizes)), 0)
    scores *= (class_sizes.mean() / class_sizes) ** 0.25
    return scores / scores.sum() if scores.any() else neighbour_vote(classes, len(class_sizes))


def corrected(probabilities: np.ndarray, distances: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Shift the model's probabilities (n, n_labels) towards the labels of nearby corrected sounds.

    `distances` is (n, n_corrections), and `labels` holds each correction's column.
    """
    closeness = np.maximum(REACH - distances, 0) / (REACH - EVEN_DISTANCE)
    shifted = probabilities + closeness**2 @ np.eye(probabilities.shape[1], dtype=np.float32)[labels]
    return shifted / shifted.sum(axis=1, keepdims=True)
