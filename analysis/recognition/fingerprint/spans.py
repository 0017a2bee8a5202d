"""Which loops and tracks play inside a track, and when: every repeat, and one reading of each overlap."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from analysis.progress import Progress, no_progress, part_of
from analysis.recognition.fingerprint import candidates
from analysis.recognition.fingerprint.alignment import Line
from analysis.recognition.fingerprint.candidates import peaks
from analysis.recognition.fingerprint.filters import SILENT_KEY
from analysis.recognition.fingerprint.keys import PITCHES, ROW_S, ROWS_PER_FRAME
from analysis.recognition.fingerprint.lookalikes import evidence_beyond_resemblance, without_lookalikes
from analysis.recognition.fingerprint.spectrogram import FRAME_S
from analysis.recognition.fingerprint.verification import Occurrence, Verifier, confidence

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

_NEEDED_NATS = 24.0  # On top of the size of the search.
_WEAKEST_SHARE = 0.57  # Of the evidence needed: a confidence of 0.15.
_REPEAT_SHARE = 0.6  # A loop that surely plays somewhere needs less for its other repeats.
_SCANNED_FRAMES_PER_WINDOW = 6_000_000  # Past 38 hours of fingerprints, hashing alone finds the seeds.
_SEARCH_SHARE = 0.8
_SAME_LINE_ROWS = 4
_LONGEST_UNHEARD_EDGE_S = 1.5
_BURIED_AGREEMENT = 0.5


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


@dataclass(frozen=True)
class Span:
    item: int
    start_s: float
    end_s: float
    semitones: float
    confidence: float


def spans_in(verifier: Verifier, progress: Progress = no_progress) -> list[Span]:
    """Every play of every item in the query, in order of time, weak candidates included."""
    needed = _NEEDED_NATS + math.log(len(verifier.catalogue.keys))
    found = _by_item(_search(verifier, _WEAKEST_SHARE * needed, part_of(progress, 0, _SEARCH_SHARE)))
    plays: list[Occurrence] = []
    for done, occurrences in enumerate(found):
        part_of(progress, _SEARCH_SHARE, 1)(done / len(found))
        plays += _plays(occurrences, verifier, needed)
    kept = _by_item(without_lookalikes(plays, verifier))
    spans = [span for of_one_item in kept for span in _spans_of(of_one_item, verifier, needed)]
    return sorted(spans, key=lambda span: span.start_s)


def _by_item(occurrences: list[Occurrence]) -> list[list[Occurrence]]:
    """Each item's occurrences, in order of time."""
    groups = defaultdict(list)
    for occurrence in sorted(occurrences, key=lambda occurrence: occurrence.first_row):
        groups[occurrence.line.item].append(occurrence)
    return list(groups.values())


def _search(verifier: Verifier, least_evidence: float, progress: Progress) -> list[Occurrence]:
    catalogue, query = verifier.catalogue, verifier.query
    playbacks = candidates.UNCHANGED + candidates.RESAMPLED + candidates.KEY_LOCKED
    affordable_scans = _SCANNED_FRAMES_PER_WINDOW // len(catalogue.keys)
    found: list[Occurrence] = []
    sounding: list[Occurrence] = []
    for window in candidates.windows(query.shape[1]):
        progress(window.start / query.shape[1])
        sounding = [known for known in sounding if known.end_row > window.start]
        lines = candidates.scanned(catalogue, query, window, playbacks[:affordable_scans])
        if affordable_scans < len(playbacks):
            lines += candidates.hashed(catalogue, query, window)
        for line in lines:
            if any(_lies_on(line, window, known) for known in sounding):
                continue
            occurrence = verifier.follow(line, window)
            if occurrence and evidence_beyond_resemblance(occurrence, verifier) >= least_evidence:
                found.append(occurrence)
                sounding.append(occurrence)
    return found


def _lies_on(line: Line, window: range, known: Occurrence) -> bool:
    middle = (window.start + window.stop) / 2
    if line.item != known.line.item or not known.first_row < middle < known.end_row:
        return False
    return abs(known.line.row_of(line.frame_at(middle)) - middle) <= _SAME_LINE_ROWS


def _plays(found: list[Occurrence], verifier: Verifier, needed: float) -> list[Occurrence]:
    """One item's plays. The search keeps few seeds, so a loop's repeats get a search of their own."""
    if _is_sure_loop(found, verifier, needed):
        clearest = max(found, key=lambda occurrence: occurrence.gains.sum())
        found = found + repeats_of(clearest, verifier)
    return best_sequence(found, verifier)


def _is_sure_loop(found: list[Occurrence], verifier: Verifier, needed: float) -> bool:
    return any(
        verifier.is_loop(one) and evidence_beyond_resemblance(one, verifier) >= needed for one in found
    )


def _spans_of(plays: list[Occurrence], verifier: Verifier, needed: float) -> list[Span]:
    """One item's plays, in order, as spans that do not overlap."""
    if _is_sure_loop(plays, verifier, needed):
        needed *= _REPEAT_SHARE
    spans: list[Span] = []
    for before, play in zip([None, *plays], plays, strict=False):
        span = _span(play, verifier, needed)
        if before and carries_on(before, play):
            spans[-1] = replace(
                spans[-1], end_s=span.end_s, confidence=max(spans[-1].confidence, span.confidence)
            )
            continue
        if spans:
            spans[-1] = replace(spans[-1], end_s=min(spans[-1].end_s, span.start_s))
        spans.append(span)
    return [
        span
        for span in spans
        if span.end_s > span.start_s and span.confidence >= confidence(_WEAKEST_SHARE, 1)
    ]


def _span(play: Occurrence, verifier: Verifier, needed: float) -> Span:
    """A file that is heard nearly to an edge is taken to play that far; so is a loop that is half buried."""
    line, stored = play.line, verifier.catalogue[play.line.item]
    is_buried = verifier.is_loop(play) and play.agreement < _BURIED_AGREEMENT
    from_start, to_end = (
        is_buried or np.count_nonzero(edge != SILENT_KEY) * FRAME_S <= _LONGEST_UNHEARD_EDGE_S
        for edge in (stored[: play.frames.start], stored[play.frames.stop :])
    )
    first_row = line.start_row if from_start else play.first_row
    end_row = line.row_of(len(stored) - 0.5) if to_end else play.end_row
    start_s, end_s = (np.clip([first_row, end_row], 0, verifier.query.shape[1] - 1) * ROW_S).tolist()
    semitones = round(12 * math.log2(PITCHES[line.pitch]), 2)
    return Span(
        line.item, start_s, end_s, semitones, confidence(evidence_beyond_resemblance(play, verifier), needed)
    )
