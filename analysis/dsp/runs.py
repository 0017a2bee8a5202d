"""From a flag for each step to spans."""

import numpy as np


def runs_of(flags: np.ndarray) -> list[tuple[int, int]]:
    """Each run of true values in (n,), as its first index and the index after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
