"""Laying sounds out on a plane, so that near means alike."""

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.ml.medoids import euclidean

PERPLEXITY = 30
ITERATIONS = 400
FEWEST_FOR_TSNE = 8
MARGIN = 0.03

ANCHORS = 6
# An anchor this far across the map from the nearest one belongs to another island, and is not heeded.
ISLAND_RADIUS = 0.08
_ROWS_PER_BLOCK = 4096


def lay_out(vectors: np.ndarray) -> np.ndarray:
    """Places (n, 2) within 0..1, by t-SNE. It takes seconds for a thousand sounds."""
    centred = vectors - vectors.mean(axis=0)
    places = centred @ np.linalg.svd(centred.T @ centred)[0][:, :2]
    if len(vectors) >= FEWEST_FOR_TSNE and places.std() > 1e-6:
        from sklearn.manifold import TSNE

        start = places * (1e-4 / places[:, 0].std())
        perplexity = min(PERPLEXITY, len(vectors) / 3)
        tsne = TSNE(perplexity=perplexity, init=start, max_iter=ITERATIONS, random_state=0)
        # Its threads wait for each other by spinning, which on a busy machine takes many times as long.
        with threadpool_limits(1, "openmp"):
            places = tsne.fit_transform(vectors)
    low, high = places.min(axis=0), places.max(axis=0)
    return 0.5 + (1 - 2 * MARGIN) * (places - (low + high) / 2) / np.maximum(high - low, 1e-6)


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
