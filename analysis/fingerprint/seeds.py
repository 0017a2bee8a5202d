"""First guesses at what plays in one window of a query, by scanning or by hashing."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from analysis.fingerprint.alignment import Line, ransac
from analysis.fingerprint.catalogue import Catalogue
from analysis.fingerprint.query import PITCHES, ROWS_PER_FRAME
from analysis.fingerprint.scanning import peaks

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
_HASH_STEP_ROWS = 3  # Odd, so that rows of both phases are asked.
_CELL_ROWS = 48  # Wide enough for the hits of a file that is played with key lock.


def windows(n_rows: int) -> list[range]:
    """Equal stretches of about `WINDOW_ROWS` that cover a query."""
    edges = np.linspace(0, n_rows, max(1, round(n_rows / WINDOW_ROWS)) + 1).astype(int).tolist()
    return [range(start, stop) for start, stop in pairwise(edges) if stop > start]


def scanned(
    catalogue: Catalogue, query: np.ndarray, window: range, playbacks: Iterable[Playback]
) -> list[Line]:
    """The best alignments of the whole window. It needs no single frame to have survived the noise."""
    found: list[tuple[float, Line]] = []
    for (pitch, speed), first_row in product(playbacks, window[:ROWS_PER_FRAME]):
        lags = np.arange(
            0, (window.stop - first_row) * speed / ROWS_PER_FRAME, _SCAN_STEP_FRAMES, dtype=float
        )
        pattern = Line(0, pitch, first_row, speed).keys_along(query, lags)
        positions, agreements = peaks(catalogue.keys, pattern, lags.astype(int), _LEAST_SCAN_AGREEMENT)
        best = np.argsort(-agreements)[:_PEAKS_PER_SCAN]
        firsts, lasts = (catalogue.items_at(positions[best] + lag) for lag in (0, int(lags[-1])))
        for peak, first, last in zip(best, firsts, lasts, strict=True):
            # The window may hang over the end of one fingerprint and the start of the next.
            for item in range(first, last + 1):
                frame = positions[peak] - catalogue.starts[item]
                found.append((agreements[peak], Line.through(item, pitch, frame, first_row, speed)))
    return _varied(line for _, line in sorted(found, key=lambda pair: -pair[0]))


def hashed(catalogue: Catalogue, query: np.ndarray, window: range) -> list[Line]:
    """Lines through the hash table's hits, at every pitch. Its time hardly grows with the library."""
    rows = np.array(window[::_HASH_STEP_ROWS])
    asked, positions = catalogue.table.look_up(query[:, rows].ravel())
    pitches, rows = asked // len(rows), rows[asked % len(rows)]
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
    return kept[:_MOST_SEEDS]
