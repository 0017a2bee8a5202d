"""Many fingerprints, laid end to end for searching."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analysis.fingerprint.filters import SILENT_KEY
from analysis.fingerprint.hashing import KeyTable

_MARGIN_FRAMES = 512  # Silence at both ends lets a scanned window hang over them.


class Catalogue:
    """An item is a fingerprint's index in the sequence given; a position is an index into `keys`."""

    def __init__(self, fingerprints: Sequence[np.ndarray]) -> None:
        margin = np.full(_MARGIN_FRAMES, SILENT_KEY, np.uint32)
        self.keys = np.concatenate([margin, *fingerprints, margin])
        self.starts = np.cumsum([_MARGIN_FRAMES, *map(len, fingerprints)])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, item: int) -> np.ndarray:
        return self.keys[self.starts[item] : self.starts[item + 1]]

    def items_at(self, positions: np.ndarray) -> np.ndarray:
        return (np.searchsorted(self.starts, positions, side="right") - 1).clip(0, len(self) - 1)

    @cached_property
    def table(self) -> KeyTable:
        """Sorting the keys takes a moment, so the table is made on first use and never stored."""
        return KeyTable(self.keys)
