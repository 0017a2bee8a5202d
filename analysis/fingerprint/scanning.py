"""The exhaustive search: slide a few keys along every fingerprint and count the bits that differ."""

from typing import Any

import numpy as np
from numba import njit
from numba.extending import intrinsic

_BLOCK_FRAMES = 256


def best_positions(keys: np.ndarray, pattern: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each stretch of `keys`, the position p at which keys[p + lags] is nearest to `pattern`.

    Returns the positions and their summed Hamming distances. `lags` rise from 0 or more.
    """
    n_blocks = max(0, (len(keys) - int(lags[-1])) // _BLOCK_FRAMES)
    packed = np.empty(n_blocks, np.uint32)
    _scan(np.ascontiguousarray(keys, np.uint32), pattern.astype(np.uint32), lags.astype(np.int64), packed)
    distances, within = np.divmod(packed.astype(np.int64), _BLOCK_FRAMES)
    return np.arange(n_blocks) * _BLOCK_FRAMES + within, distances


@intrinsic
def _differing_bits(_context: Any, a: Any, b: Any) -> Any:
    """Stays in 32 bits, where numba's own operators would widen and halve the vector speed."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(builder.xor(*arguments))

    return a(a, b), generate


@njit(cache=True, nogil=True)
def _scan(keys: np.ndarray, pattern: np.ndarray, lags: np.ndarray, packed: np.ndarray) -> None:
    sums = np.empty(_BLOCK_FRAMES, np.uint32)
    for block in range(len(packed)):
        sums[:] = 0
        for k in range(len(pattern)):
            stretch, key = keys[block * _BLOCK_FRAMES + lags[k] :], pattern[k]
            for i in range(_BLOCK_FRAMES):
                sums[i] += _differing_bits(stretch[i], key)
        # With the position in the low bits, a plain minimum finds both it and the distance.
        best = np.uint32(0xFFFFFFFF)
        for i in range(_BLOCK_FRAMES):
            best = min(best, np.uint32(sums[i] * _BLOCK_FRAMES + i))
        packed[block] = best
