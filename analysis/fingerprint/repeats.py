"""One file's occurrences in a track: every repeat of a loop, and one reading where several overlap."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from analysis.fingerprint.filters import SILENT_KEY
from analysis.fingerprint.occurrences import Occurrence, Verifier
from analysis.fingerprint.query import ROW_S, ROWS_PER_FRAME
from analysis.fingerprint.scanning import peaks

_PATTERN_KEYS = 256
_LEAST_AGREEMENT = 0.08
_SAME_PEAK_ROWS = 8
_MOST_READINGS = 12  # Of any one moment. A loop of even hats fits itself at every stroke.

# A loop's bars may all be alike. These tolls then choose whole plays, each from the first frame.
_START_TOLL_NATS = 10.0
_PART_TOLL_NATS = 20.0
_CLEAREST_GAIN_NATS = 2.0  # Beyond this, a frame's gain tells only how well two hops happen to line up.
_EDGE_FRAMES = 16  # This far in, a file's keys still change with whatever plays beside it.

_LONGEST_GAP_ROWS = 20 / ROW_S
_LARGEST_SLIP_ROWS = 0.5 / ROW_S


def repeats_of(heard: Occurrence, verifier: Verifier) -> list[Occurrence]:
    """Every place where the same item, at the same pitch and speed, fits the query."""
    line, stored = heard.line, verifier.catalogue[heard.line.item]
    frames = np.arange(0, len(stored), 1 + len(stored) // _PATTERN_KEYS)
    lags = np.rint(frames * ROWS_PER_FRAME / line.speed).astype(int)
    margin = np.full(lags[-1] + 1, SILENT_KEY, np.uint32)
    padded = np.concatenate([margin, verifier.query[line.pitch], margin])
    positions, agreements = peaks(padded, stored[frames], lags, _LEAST_AGREEMENT)
    found = []
    for position in _leading(positions, agreements, len(margin)):
        repeat = replace(line, start_row=float(position - len(margin)))
        found.append(verifier.judge(repeat, verifier.frames_within(repeat)))
    return [occurrence for occurrence in found if occurrence]


def _leading(positions: np.ndarray, agreements: np.ndarray, length_rows: int) -> list[int]:
    """The peaks that are among the best within a loop's length."""
    kept = []
    for position, agreement in zip(positions, agreements, strict=True):
        near = slice(*np.searchsorted(positions, [position - length_rows // 2, position + length_rows // 2]))
        apart_rows = np.abs(positions[near][agreements[near] > agreement] - position)
        if len(apart_rows) < _MOST_READINGS and not (apart_rows <= _SAME_PEAK_ROWS).any():
            kept.append(int(position))
    return kept


def best_sequence(occurrences: list[Occurrence], verifier: Verifier) -> list[Occurrence]:
    """The run of one item's occurrences with the most gain, each cut off where the next one starts."""
    ordered = sorted(occurrences, key=lambda occurrence: occurrence.first_row)
    totals: list[float] = []
    previous: list[int | None] = []
    sounding: list[int] = []  # Those that have not ended where the current one starts.
    ended: tuple[float, int | None] = (0.0, None)
    for index, current in enumerate(ordered):
        over = [i for i in sounding if ordered[i].end_row <= current.first_row]
        sounding = [i for i in sounding if i not in over]
        ended = max([ended, *((totals[i], i) for i in over)], key=itemgetter(0))
        cut_short = ((totals[i] - _cost_of_cutting(ordered[i], current.first_row), i) for i in sounding)
        total, before = max([ended, *cut_short], key=itemgetter(0))
        totals.append(total + _worth(current, verifier))
        previous.append(before)
        sounding.append(index)
    chosen, last = [], int(np.argmax(totals)) if totals else None
    while last is not None:
        chosen.append(ordered[last])
        last = previous[last]
    return chosen[::-1]


def _worth(occurrence: Occurrence, verifier: Verifier) -> float:
    skipped = verifier.catalogue[occurrence.line.item][: occurrence.frames.start]
    is_part = np.count_nonzero(skipped != SILENT_KEY) > _EDGE_FRAMES
    return occurrence.gains.clip(max=_CLEAREST_GAIN_NATS).sum() - _START_TOLL_NATS - _PART_TOLL_NATS * is_part


def _cost_of_cutting(occurrence: Occurrence, row: float) -> float:
    lost = occurrence.gains[max(0, round(occurrence.line.frame_at(row)) - occurrence.frames.start) :]
    return lost.clip(max=_CLEAREST_GAIN_NATS).sum() + _PART_TOLL_NATS * (len(lost) > _EDGE_FRAMES)


def carries_on(earlier: Occurrence, later: Occurrence) -> bool:
    """Whether `later` is the same play of the file, heard again after a gap or a nudge of the platter."""
    slip_rows = abs(earlier.line.row_of(later.frames.start) - later.first_row)
    is_further_in = later.frames.start > earlier.frames.start
    return (
        is_further_in
        and slip_rows <= _LARGEST_SLIP_ROWS
        and later.first_row - earlier.end_row <= _LONGEST_GAP_ROWS
    )
