"""The fingerprint of a clip or track in which library files are looked for."""

from collections.abc import Iterable

import numpy as np

from analysis.fingerprint.filters import Filters
from analysis.fingerprint.keys import keys_of
from analysis.fingerprint.spectrogram import FRAME_S

ROWS_PER_FRAME = 2
"""A query has keys twice as often as a stored file, so one of them is always nearly in step."""
ROW_S = FRAME_S / ROWS_PER_FRAME

_QUARTER_SEMITONES = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6)
PITCHES = tuple(2 ** (steps / 48) for steps in _QUARTER_SEMITONES)
"""The pitches that are tried, likeliest first. They cover a turntable's ±8%."""
SLOWEST, FASTEST = 0.9, 1.1


def query_keys(blocks: Iterable[np.ndarray], filters: Filters) -> np.ndarray:
    """Map blocks at `LOW_RATE_HZ` to uint32 (n_pitches, n_rows): 16 MB for each hour."""
    return keys_of(blocks, filters, ROWS_PER_FRAME, PITCHES)
