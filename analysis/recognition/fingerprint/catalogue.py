"""Many fingerprints laid end to end."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analysis.recognition.fingerprint.filters import SILENT_KEY

if TYPE_CHECKING:
    from analysis.recognition.fingerprint.hamming import KeyTable

_MARGIN_FRAMES = 512  # Silence at both ends lets a scanned window hang over them.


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
    def table(self) -> "KeyTable":
        """Filling it takes a moment, so the table is made on first use and never stored."""
        from analysis.recognition.fingerprint.hamming import KeyTable

        return KeyTable(self.keys)
