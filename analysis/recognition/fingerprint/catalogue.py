"""Many fingerprints laid end to end, and a hash table that finds every key within two bits of a given one."""

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations

import numpy as np
from numba import njit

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

_MARGIN_FRAMES = 512  # Silence at both ends lets a scanned window hang over them.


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


class Catalogue:
    """An item is a fingerprint's index in the order given; a position is an index into `keys`."""

    def __init__(self, fingerprints: Iterable[np.ndarray]) -> None:
        margin = np.full(_MARGIN_FRAMES, SILENT_KEY, np.uint32).tobytes()
        # It grows in place, so that a large library is never in memory twice.
        joined, lengths = bytearray(margin), [_MARGIN_FRAMES]
        for keys in fingerprints:
            joined += keys.astype(np.uint32, copy=False).tobytes()
            lengths.append(len(keys))
        joined += margin
        self.keys = np.frombuffer(joined, np.uint32)
        self.starts = np.cumsum(lengths)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, item: int) -> np.ndarray:
        return self.keys[self.starts[item] : self.starts[item + 1]]

    def items_at(self, positions: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self.starts, positions, side="right") - 1).clip(0, len(self) - 1)

    @cached_property
    def table(self) -> KeyTable:
        """Filling it takes a moment, so the table is made on first use and never stored."""
        return KeyTable(self.keys)
