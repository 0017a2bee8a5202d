"""First guesses at what plays in one window of a query, by exhaustive search or by hashing."""

import heapq
import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from analysis.recognition.fingerprint.alignment import Line, ransac
from analysis.recognition.fingerprint.catalogue import Catalogue
from analysis.recognition.fingerprint.filters import N_BITS, SILENT_KEY
from analysis.recognition.fingerprint.keys import PITCHES, ROWS_PER_FRAME

_CHUNK_KEYS = 1 << 17  # Its distances stay in the processor's cache.
_MOST_KEYS_UNCOMPILED = 1_000_000  # Six hours, which numpy scans in less time than numba takes to load.
_MOST_PATTERN_KEYS = 2**16 // N_BITS - 1  # Distances are stored in 16 bits.

WINDOW_ROWS = 432  # 5 s

Playback = tuple[int, float]
"""An index into `PITCHES`, and a speed."""
UNCHANGED: list[Playback] = [(0, 1.0)]
RESAMPLED: list[Playback] = list(enumerate(PITCHES))[1:]
KEY_LOCKED: list[Playback] = [(0, speed) for speed in PITCHES[1:]]

_MOST_SEEDS = 12
_MOST_SEEDS_PER_ITEM = 3
_SCAN_STEP_FRAMES = 4  # Nearer frames mostly repeat each other's bits.
_LEAST_SCAN_AGREEMENT = 0.11  # Some four standard deviations above chance.
_PEAKS_PER_SCAN = 48
_HASH_STEP_ROWS, _OTHER_PITCH_STEP_ROWS = 1, 7  # Odd, so that rows of both phases are asked.
_CELL_ROWS = 48  # Wide enough for the hits of a file that is played with key lock.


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
    scan = _scan_uncompiled
    if len(keys) > _MOST_KEYS_UNCOMPILED or "numba" in sys.modules:
        from analysis.recognition.fingerprint.hamming import scan
    positions, agreements = [], []
    for start in range(0, n_positions, _CHUNK_KEYS):
        distances = np.empty(min(_CHUNK_KEYS + 2, n_positions - start), np.uint16)
        scan(keys[start:], pattern, lags, distances)
        near = np.flatnonzero(distances[1:-1] < int(chance * (1 - least_agreement))) + 1
        near = near[(distances[near] < distances[near - 1]) & (distances[near] <= distances[near + 1])]
        positions.append(start + near)
        agreements.append(1 - distances[near] / chance)
    return np.concatenate(positions), np.concatenate(agreements)


def _scan_uncompiled(keys: np.ndarray, pattern: np.ndarray, lags: np.ndarray, distances: np.ndarray) -> None:
    distances[:] = 0
    for lag, key in zip(lags, pattern, strict=True):
        distances += np.bitwise_count(keys[lag : lag + len(distances)] ^ key)


def windows(n_rows: int) -> list[range]:
    """Equal stretches of about `WINDOW_ROWS` that cover a query."""
    edges = np.linspace(0, n_rows, max(1, round(n_rows / WINDOW_ROWS)) + 1).astype(int).tolist()
    return [range(start, stop) for start, stop in pairwise(edges) if stop > start]


def scanned(
    catalogue: Catalogue, query: np.ndarray, window: range, playbacks: Iterable[Playback]
) -> list[Line]:
    """The best alignments of the whole window. It needs no single frame to have survived the noise."""
    # At another speed the two drift in and out of step anyway, so one starting row will do.
    trials = [(pitch, speed, row) for pitch, speed in playbacks for row in window[: 2 if speed == 1 else 1]]
    rankings = [
        _ranked_lines(catalogue, query, Line(0, pitch, row, speed), window.stop)
        for pitch, speed, row in trials
    ]
    return _varied(line for _, line in heapq.merge(*rankings, key=lambda pair: -pair[0]))


def _ranked_lines(
    catalogue: Catalogue, query: np.ndarray, trial: Line, end_row: int
) -> Iterator[tuple[float, Line]]:
    """Lines parallel to `trial` with their agreements, best first."""
    lags = np.arange(0, math.ceil(trial.frame_at(end_row)), _SCAN_STEP_FRAMES)
    positions, agreements = peaks(catalogue.keys, trial.keys_along(query, lags), lags, _LEAST_SCAN_AGREEMENT)
    for peak in np.argsort(-agreements)[:_PEAKS_PER_SCAN]:
        # The window may hang over the end of one fingerprint and the start of the next.
        first, last = catalogue.items_at(positions[peak] + lags[[0, -1]])
        for item in range(first, last + 1):
            frame = positions[peak] - catalogue.starts[item]
            yield agreements[peak], Line.through(item, trial.pitch, frame, trial.start_row, trial.speed)


def hashed(catalogue: Catalogue, query: np.ndarray, window: range) -> list[Line]:
    """Lines through the hash table's hits, at every pitch. Its time hardly grows with the library."""
    asking = np.zeros((len(PITCHES), len(window)), bool)
    asking[0, ::_HASH_STEP_ROWS] = asking[1:, ::_OTHER_PITCH_STEP_ROWS] = True
    pitches, rows = np.nonzero(asking)
    asked, positions = catalogue.table.look_up(query[pitches, window.start + rows])
    pitches, rows = pitches[asked], window.start + rows[asked]
    items = catalogue.items_at(positions)
    # Hits of one true line share a pitch, and nearly agree on where in the catalogue the window starts.
    origins = positions * ROWS_PER_FRAME - (rows - window.start) * np.take(PITCHES, pitches)
    cells = (origins // _CELL_ROWS).astype(np.int64) * len(PITCHES) + pitches
    _, examples, votes = np.unique(cells, return_index=True, return_counts=True)
    lines = []
    for hit in examples[np.argsort(-votes, kind="stable")[:_MOST_SEEDS]]:
        item, pitch = int(items[hit]), int(pitches[hit])
        near = (items == item) & (pitches == pitch) & (np.abs(origins - origins[hit]) <= _CELL_ROWS)
        lines.append(ransac(item, pitch, positions[near] - catalogue.starts[item], rows[near]))
    return _varied(lines)


def _varied(lines: Iterable[Line]) -> list[Line]:
    """The first few, without letting one repetitive file crowd out the rest."""
    kept: list[Line] = []
    taken: Counter[int] = Counter()
    for line in lines:
        taken[line.item] += 1
        if taken[line.item] <= _MOST_SEEDS_PER_ITEM:
            kept.append(line)
        if len(kept) == _MOST_SEEDS:
            break
    return kept
