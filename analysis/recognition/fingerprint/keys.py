"""From sound to fingerprint: one 32-bit key for each frame, for the library's files and for queries."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from analysis.recognition.fingerprint.filters import SPAN_FRAMES, Filters, learned_filters
from analysis.recognition.fingerprint.spectrogram import (
    FRAME_S,
    HOP_SAMPLES,
    WINDOW_SAMPLES,
    decimated,
    spectrogram,
)

_CONTEXT_SAMPLES = WINDOW_SAMPLES + (SPAN_FRAMES - 1) * HOP_SAMPLES  # All the sound that one key depends on.
_CHUNK_SAMPLES = 1024 * HOP_SAMPLES

KEY_TYPE = np.dtype("<u4")

ROWS_PER_FRAME = 2
"""A query has keys twice as often as a stored file, so one of them is always nearly in step."""
ROW_S = FRAME_S / ROWS_PER_FRAME

_QUARTER_SEMITONES = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6)
PITCHES = tuple(2 ** (steps / 48) for steps in _QUARTER_SEMITONES)
"""The pitches that are tried, likeliest first. They cover a turntable's ±8%."""
SLOWEST, FASTEST = 0.9, 1.1


def keys_of(
    blocks: Iterable[np.ndarray],
    filters: Filters,
    keys_per_frame: int = 1,
    pitches: tuple[float, ...] = (1.0,),
) -> np.ndarray:
    """Map blocks at `LOW_RATE_HZ` to uint32 (n_pitches, n_keys). The first key is centred on time 0."""
    parts = [np.zeros((len(pitches), 0), np.uint32)]
    for chunk in _overlapping_chunks(blocks):
        powers = spectrogram(chunk, HOP_SAMPLES // keys_per_frame, pitches)
        parts.append(filters.keys(powers, keys_per_frame))
    return np.concatenate(parts, axis=1)


def _overlapping_chunks(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Pieces whose keys follow on from one another, so that memory does not grow with the file."""
    margin = np.zeros(_CONTEXT_SAMPLES // 2, np.float32)
    overlap = _CONTEXT_SAMPLES - 1
    pending = margin
    for block in chain(blocks, [margin[1:]]):
        pending = np.concatenate([pending, block], dtype=np.float32)
        while len(pending) >= _CHUNK_SAMPLES + overlap:
            yield pending[: _CHUNK_SAMPLES + overlap]
            pending = pending[_CHUNK_SAMPLES:]
    if len(pending) > overlap:
        yield pending


def stored_fingerprint(blocks: Iterable[np.ndarray]) -> dict[str, bytes]:
    """Map mono blocks at `RATE_HZ`, from the file's start, to its row in each table."""
    return {"fingerprints": keys_of(decimated(blocks), learned_filters())[0].astype(KEY_TYPE).tobytes()}


def query_keys(blocks: Iterable[np.ndarray], filters: Filters) -> np.ndarray:
    """Map blocks at `LOW_RATE_HZ` to uint32 (n_pitches, n_rows): 16 MB for each hour."""
    return keys_of(blocks, filters, ROWS_PER_FRAME, PITCHES)
