"""Mini-batch k-medoids, which needs nothing of its points but the distances between them."""

from collections.abc import Callable

import numpy as np

from analysis.dsp.arrays import squared_distances

# Maps two arrays of point numbers to the distances (len(first), len(second)) between them.
Distances = Callable[[np.ndarray, np.ndarray], np.ndarray]

SMALLEST_BATCH, LARGEST_BATCH = 500, 2000
BATCH_PER_MEDOID = 30
ITERATIONS = 8
_POINTS_AT_ONCE = 64


def euclidean(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Map vectors (n, size) and (m, size) to distances (n, m)."""
    squared = squared_distances(first, second)
    return np.sqrt(squared, out=squared)


def find_medoids(
    distances: Distances, n_points: int, k: int, settled: np.ndarray | None = None
) -> np.ndarray:
    """The numbers of at most `k` points that best stand for the rest. The same input gives the same answer.

    `settled` (n_points,) is each point's distance to the nearest centre that exists already. Those centres
    keep their points unless a new medoid is nearer.
    """
    random = np.random.default_rng(0)
    batch_size = min(n_points, int(np.clip(BATCH_PER_MEDOID * k, SMALLEST_BATCH, LARGEST_BATCH)))
    settled = np.full(n_points, np.inf, np.float32) if settled is None else settled

    batch = random.choice(n_points, batch_size, replace=False)
    medoids = batch[_greedy_start(distances(batch, batch), k, settled[batch])]
    for _ in range(ITERATIONS if len(medoids) else 0):
        batch = np.union1d(random.choice(n_points, batch_size, replace=False), medoids)
        to_medoids = distances(medoids, batch)
        nearest = np.where(to_medoids.min(axis=0) < settled[batch], to_medoids.argmin(axis=0), -1)
        for number in range(len(medoids)):
            if len(members := batch[nearest == number]):
                medoids[number] = members[distances(members, members).sum(axis=1).argmin()]
    return medoids


def _greedy_start(distances: np.ndarray, k: int, settled: np.ndarray) -> list[int]:
    """Add, one at a time, the point that most lowers the total distance, until none does."""
    chosen: list[int] = []
    nearest = np.minimum(settled, distances.max() + 1)
    gains = np.full(len(distances), np.inf)
    while len(chosen) < k:
        # A gain can only fall, so none is worked out again until it is among the highest.
        stale = np.ones(len(gains), bool)
        while stale[gains.argmax()]:
            best = np.argsort(np.where(stale, -gains, 1))[:_POINTS_AT_ONCE]
            gains[best], stale[best] = np.maximum(nearest - distances[best], 0).sum(axis=1), False
        # Rounding leaves a little distance between copies of one sound, which is no reason to part them.
        if gains.max() < 1e-3 * len(distances) ** 0.5:
            break
        chosen.append(int(gains.argmax()))
        nearest = np.minimum(nearest, distances[chosen[-1]])
    return chosen
