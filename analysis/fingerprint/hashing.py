"""Direct hashing with extra probes: every stored key within two bits of a given one."""

from itertools import combinations

import numpy as np
from numba import njit

from analysis.fingerprint.filters import N_BITS, SILENT_KEY

PROBES = np.array(
    [sum(1 << bit for bit in bits) for flips in range(3) for bits in combinations(range(N_BITS), flips)],
    np.uint32,
)
"""1 + 32 + 496 masks, nearest first."""

_SCRAMBLE = np.uint32(2654435761)  # Odd, so that multiplying spreads keys over buckets and merges none.
_CHUNK_KEYS = 1 << 16
_KEYS_PER_BUCKET = 6
_CROWDED_BUCKET = 128  # A key as common as this says nothing about where it comes from.
_MOST_HITS_PER_KEY = 64


class KeyTable:
    """Eight or nine bytes for each key: scrambled keys in order, each with its position in the low half."""

    def __init__(self, keys: np.ndarray) -> None:
        self._halves = np.empty((len(keys), 2), "<u4")
        for start in range(0, len(keys), _CHUNK_KEYS):
            chunk = self._halves[start : start + _CHUNK_KEYS]
            chunk[:, 0] = np.arange(start, start + len(chunk))
            chunk[:, 1] = keys[start : start + _CHUNK_KEYS] * _SCRAMBLE
        entries = self._halves.view("<u8")[:, 0]
        entries.sort()
        bucket_bits = max(1, (len(keys) // _KEYS_PER_BUCKET).bit_length() - 1)
        self._shift = N_BITS - bucket_bits
        lowest = np.arange(2**bucket_bits, dtype=np.uint64) << np.uint64(self._shift + N_BITS)
        lowest[0] = 1 << N_BITS  # Silent keys scramble to 0, and are left out.
        self._bucket_starts = np.append(entries.searchsorted(lowest), len(keys)).astype(np.uint32)

    def look_up(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each hit, the index into `keys` and the position of the stored key that is near it."""
        hits = np.full((len(keys), _MOST_HITS_PER_KEY), -1, np.int64)
        probes = (keys.astype(np.uint32)[:, None] ^ PROBES) * _SCRAMBLE
        _probe(self._halves, self._bucket_starts, probes, self._shift, hits)
        hits[keys == SILENT_KEY] = -1
        asked, slots = np.nonzero(hits >= 0)
        return asked, hits[asked, slots]


@njit(cache=True, nogil=True)
def _probe(halves: np.ndarray, starts: np.ndarray, probes: np.ndarray, shift: int, hits: np.ndarray) -> None:
    for asked in range(len(probes)):
        found = 0
        for probe in probes[asked]:
            first, last = starts[probe >> shift], starts[(probe >> shift) + 1]
            if last - first > _CROWDED_BUCKET:
                continue
            for entry in range(first, last):
                if halves[entry, 1] == probe and found < _MOST_HITS_PER_KEY:
                    hits[asked, found] = halves[entry, 0]
                    found += 1
