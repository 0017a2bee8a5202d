"""Laying sounds out on a plane, so that near means alike."""

import numpy as np

from analysis.dsp.arrays import squared_distances
from analysis.ml.medoids import euclidean

PERPLEXITY = 30
ITERATIONS, EXAGGERATED_ITERATIONS = 250, 70
EXAGGERATION = 12
FEWEST_FOR_TSNE = 8
MARGIN = 0.03

ANCHORS = 6
# An anchor this far across the map from the nearest one belongs to another island, and is not heeded.
ISLAND_RADIUS = 0.08
_ROWS_PER_BLOCK = 4096


def lay_out(vectors: np.ndarray) -> np.ndarray:
    """Places (n, 2) within 0..1, by t-SNE. The time grows with the square of n."""
    centred = vectors - vectors.mean(axis=0)
    places = centred @ np.linalg.svd(centred.T @ centred)[0][:, :2]
    if len(vectors) >= FEWEST_FOR_TSNE and places.std() > 1e-6:
        places = _descend(_affinities(centred), places * np.float32(1e-2 / places[:, 0].std()))
    low, high = places.min(axis=0), places.max(axis=0)
    return 0.5 + (1 - 2 * MARGIN) * (places - (low + high) / 2) / np.maximum(high - low, 1e-6)


def _affinities(vectors: np.ndarray) -> np.ndarray:
    """(n, n), summing to 1: around each point a Gaussian just wide enough to hold PERPLEXITY neighbours."""
    count = len(vectors)
    squared = squared_distances(vectors, vectors)
    np.fill_diagonal(squared, np.inf)
    kept = min(3 * PERPLEXITY, count - 1)
    nearest = np.argpartition(squared, kept - 1, axis=1)[:, :kept]
    near = np.take_along_axis(squared, nearest, axis=1)
    near -= near.min(axis=1, keepdims=True)
    log_precision, wanted = np.zeros((count, 1), np.float32), np.log(min(PERPLEXITY, count / 3))
    for step in 8 * 0.5 ** np.arange(14):  # bisection
        shares = np.exp(-near * np.exp(log_precision))
        shares /= shares.sum(axis=1, keepdims=True)
        entropy = -(shares * np.log(shares + 1e-12)).sum(axis=1, keepdims=True)
        log_precision += step * np.sign(entropy - wanted)
    affinities = np.zeros((count, count), np.float32)
    np.put_along_axis(affinities, nearest, shares, axis=1)
    return (affinities + affinities.T) / (2 * count)


def _descend(affinities: np.ndarray, places: np.ndarray) -> np.ndarray:
    """With exact gradients, which for so few points take less time than importing scikit-learn does."""
    velocity, ones = np.zeros_like(places), np.ones((len(places), 1), np.float32)
    for iteration in range(ITERATIONS):
        exaggeration, momentum = (EXAGGERATION, 0.5) if iteration < EXAGGERATED_ITERATIONS else (1, 0.8)
        squares = np.square(places).sum(axis=1, keepdims=True)
        kernel = np.hstack([places, squares + 1, ones]) @ np.hstack([-2 * places, ones, squares]).T
        np.reciprocal(kernel, out=kernel)
        pulls = kernel * (-1 / (exaggeration * (kernel.sum() - len(places))))
        pulls += affinities
        pulls *= kernel
        sums = pulls @ np.hstack([places, ones])
        velocity = momentum * velocity + len(places) * (sums[:, :2] - sums[:, 2:] * places)
        places = places + velocity
    return places


def place_among(vectors: np.ndarray, landmarks: np.ndarray, landmark_places: np.ndarray) -> np.ndarray:
    """Places (n, 2) for further sounds, each between the landmarks that it is most like."""
    places = np.empty((len(vectors), 2), np.float32)
    for start in range(0, len(vectors), _ROWS_PER_BLOCK):
        distances = euclidean(vectors[start : start + _ROWS_PER_BLOCK], landmarks)
        rows = np.arange(len(distances))
        anchors, weights = [], []
        for _ in range(min(ANCHORS, len(landmarks))):
            nearest = distances.argmin(axis=1)
            anchors.append(landmark_places[nearest])
            on_island = np.linalg.norm(anchors[-1] - anchors[0], axis=1) < ISLAND_RADIUS
            weights.append(np.where(on_island, 1, 0.01) / (distances[rows, nearest] + 0.02) ** 3)
            distances[rows, nearest] = np.inf
        places[start : start + len(rows)] = np.einsum(
            "an,anx->nx", weights / np.sum(weights, axis=0), anchors
        )
    return places
