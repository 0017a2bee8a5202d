"""Small operations on arrays: rows taken as vectors, and flags taken as spans."""

import numpy as np


def unit_rows(rows: np.ndarray) -> np.ndarray:
    """Each row of (..., size) at unit length. A row of zeros stays so."""
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-12))


def squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Map vectors (n, size) and (m, size) to (n, m)."""
    squared = first @ (-2 * second.T)
    squared += np.einsum("ij,ij->i", first, first)[:, None]
    squared += np.einsum("ij,ij->i", second, second)
    return np.maximum(squared, 0, out=squared)


def runs_of(flags: np.ndarray) -> list[tuple[int, int]]:
    """Each run of true values in (n,), as its first index and the index after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def moving_mean(values: np.ndarray, width: int) -> np.ndarray:
    """Over an odd `width` along the last axis, which is mirrored at its ends."""
    reach = width // 2
    mirrored = np.concatenate(
        [values[..., :reach][..., ::-1], values, values[..., : -reach - 1 : -1]], axis=-1
    )
    # Sums of 2, 4, 8… neighbours make up the width: quicker than a running total, and it cannot drift.
    count, span, covered = values.shape[-1], 1, 1
    sums, totals = mirrored, mirrored[..., :count].copy()
    while covered < width:
        sums, span = sums[..., :-span] + sums[..., span:], 2 * span
        if width & span:
            totals += sums[..., covered : covered + count]
            covered += span
    totals *= 1 / width
    return totals


def peaks_apart(times_s: np.ndarray, heights: np.ndarray, gap_s: float) -> np.ndarray:
    """The indices that remain when each finite height removes the lower ones within `gap_s` of it."""
    firsts = np.searchsorted(times_s, times_s - gap_s)
    lasts = np.searchsorted(times_s, times_s + gap_s, side="right")
    kept = np.zeros(len(times_s), bool)
    for index in np.argsort(-heights, kind="stable")[: np.count_nonzero(np.isfinite(heights))]:
        kept[index] = not kept[firsts[index] : lasts[index]].any()
    return np.flatnonzero(kept)


def shifted(rows: np.ndarray, by: int) -> np.ndarray:
    """Each row replaced by the one `by` later, or by the nearest that there is."""
    return rows.take(np.arange(len(rows)) + by, axis=0, mode="clip")


def mean_over(rows: np.ndarray, start: int, stop: int, dtype: type = np.float32) -> np.ndarray:
    """For each row, the mean of those from `start` to `stop` rows later, as far as there are any."""
    sums = np.concatenate([np.zeros((1, *rows.shape[1:])), rows.cumsum(axis=0, dtype=np.float64)])
    firsts = (np.arange(len(rows)) + start).clip(0, len(rows) - 1)
    ends = (np.arange(len(rows)) + stop).clip(1, len(rows))
    return ((sums[ends] - sums[firsts]).T / np.maximum(ends - firsts, 1)).T.astype(dtype)


def nearest_indices(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each value, the index of the nearest in `ordered`, which rises and is not empty."""
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, values)
