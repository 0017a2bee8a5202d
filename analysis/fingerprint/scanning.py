"""The exhaustive search: slide a few keys along many, and count the bits that differ."""

from typing import Any

import numpy as np
from numba import njit
from numba.extending import intrinsic

from analysis.fingerprint.filters import N_BITS, SILENT_KEY

_CHUNK_KEYS = 1 << 17  # Its distances stay in the processor's cache.
_BLOCK_KEYS = 512
_MOST_PATTERN_KEYS = 2**16 // N_BITS - 1  # Distances are stored in 16 bits.


def peaks(
    keys: np.ndarray, pattern: np.ndarray, lags: np.ndarray, least_agreement: float
) -> tuple[np.ndarray, np.ndarray]:
    """The positions p where keys[p + lags] is more like `pattern` than at p ± 1, and their agreements.

    Agreement is 1 for equal bits and about 0 for unrelated ones. `lags` rise from 0 or more.
    """
    if len(pattern) > _MOST_PATTERN_KEYS:
        raise ValueError("the pattern is too long")
    sounding = pattern != SILENT_KEY
    if not sounding.any() or len(keys) <= lags[-1]:
        return np.zeros(0, np.int64), np.zeros(0)
    keys, pattern = np.require(keys, np.uint32, ["C", "W"]), pattern[sounding]
    n_positions, lags = len(keys) - lags[-1], lags[sounding].astype(np.int64)
    chance = len(pattern) * N_BITS / 2
    positions, agreements = [], []
    for start in range(0, n_positions, _CHUNK_KEYS):
        distances = np.empty(min(_CHUNK_KEYS + 2, n_positions - start), np.uint16)
        _scan(keys[start:], pattern, lags, distances)
        near = np.flatnonzero(distances[1:-1] < int(chance * (1 - least_agreement))) + 1
        near = near[(distances[near] < distances[near - 1]) & (distances[near] <= distances[near + 1])]
        positions.append(start + near)
        agreements.append(1 - distances[near] / chance)
    return np.concatenate(positions), np.concatenate(agreements)


@intrinsic
def _differing_bits(_context: Any, a: Any, b: Any) -> Any:
    """Stays in 32 bits, where numba's own operators would widen and halve the vector speed."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(builder.xor(*arguments))

    return a(a, b), generate


@njit(cache=True, nogil=True)
def _scan(keys: np.ndarray, pattern: np.ndarray, lags: np.ndarray, distances: np.ndarray) -> None:
    sums = np.empty(_BLOCK_KEYS, np.uint32)
    for start in range(0, len(distances), _BLOCK_KEYS):
        block = distances[start : start + _BLOCK_KEYS]
        sums[:] = 0
        for k in range(len(pattern)):
            stretch, key = keys[start + lags[k] :], pattern[k]
            for i in range(len(block)):
                sums[i] += _differing_bits(stretch[i], key)
        for i in range(len(block)):
            block[i] = sums[i]
