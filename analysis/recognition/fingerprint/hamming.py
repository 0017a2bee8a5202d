"""Compiled searches for similar keys: a hash table that finds all within two bits, and an exhaustive scan.

Loading numba takes longer than naming a clip in a small library, so this is imported only when it pays.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numba import njit
from numba.extending import intrinsic

from analysis.recognition.fingerprint.filters import N_BITS, SILENT_KEY

PROBES = np.array(
    [sum(1 << bit for bit in bits) for flips in range(3) for bits in combinations(range(N_BITS), flips)],
    np.uint32,
)
"""1 + 32 + 496 masks, nearest first."""

_SCRAMBLE = np.uint32(2654435761)  # Odd, so that multiplying spreads keys over buckets and merges none.
_KEYS_PER_BUCKET = 6
_CROWDED_BUCKET = 128  # A key as common as this says nothing about where it comes from.
_MOST_HITS_PER_KEY = 64

_BLOCK_KEYS = 512


class KeyTable:
    """Nine bytes for each key: pairs of a scrambled key and its position, bucket after bucket."""

    def __init__(self, keys: np.ndarray) -> None:
        bucket_bits = max(1, (len(keys) // _KEYS_PER_BUCKET).bit_length() - 1)
        self._shift = N_BITS - bucket_bits
        self._starts = np.zeros(2**bucket_bits + 1, np.uint32)
        self._pairs = np.empty((len(keys), 2), np.uint32)
        _fill(np.require(keys, np.uint32, ["C", "W"]), self._shift, self._starts, self._pairs)

    def look_up(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each hit, the index into `keys` and the position of the stored key that is near it."""
        hits = np.full((len(keys), _MOST_HITS_PER_KEY), -1, np.int64)
        probes = (keys.astype(np.uint32)[:, None] ^ PROBES) * _SCRAMBLE
        _probe(self._pairs, self._starts, probes, self._shift, hits)
        hits[keys == SILENT_KEY] = -1
        asked, slots = np.nonzero(hits >= 0)
        return asked, hits[asked, slots]


@njit(cache=True, nogil=True)
def _fill(keys: np.ndarray, shift: int, starts: np.ndarray, pairs: np.ndarray) -> None:
    """A counting sort. Each bucket fills from its end, which leaves `starts` at its start."""
    for key in keys:
        if key != SILENT_KEY:
            starts[np.uint32(key * _SCRAMBLE) >> shift] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for position in range(len(keys)):
        if keys[position] != SILENT_KEY:
            scrambled = np.uint32(keys[position] * _SCRAMBLE)
            starts[scrambled >> shift] -= 1
            entry = starts[scrambled >> shift]
            pairs[entry, 0], pairs[entry, 1] = scrambled, position


@njit(cache=True, nogil=True)
def _probe(pairs: np.ndarray, starts: np.ndarray, probes: np.ndarray, shift: int, hits: np.ndarray) -> None:
    for asked in range(len(probes)):
        found = 0
        for probe in probes[asked]:
            first, last = starts[probe >> shift], starts[(probe >> shift) + 1]
            if last - first > _CROWDED_BUCKET:
                continue
            for entry in range(first, last):
                if pairs[entry, 0] == probe and found < _MOST_HITS_PER_KEY:
                    hits[asked, found] = pairs[entry, 1]
                    found += 1


@intrinsic
def _differing_bits(_context: Any, a: Any, b: Any) -> Any:
    """Stays in 32 bits, where numba's own operators would widen and halve the vector speed."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(builder.xor(*arguments))

    return a(a, b), generate


@njit(cache=True, nogil=True)
def scan(keys: np.ndarray, pattern: np.ndarray, lags: np.ndarray, distances: np.ndarray) -> None:
    """Fill `distances` with the bits by which keys[p + lags] differ from `pattern`."""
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
