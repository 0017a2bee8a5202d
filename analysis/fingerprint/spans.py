"""Which loops and whole tracks play inside a track, and when."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from analysis.fingerprint import seeds
from analysis.fingerprint.alignment import Line
from analysis.fingerprint.filters import SILENT_KEY
from analysis.fingerprint.likeness import evidence_beyond_likeness, without_lookalikes
from analysis.fingerprint.occurrences import Occurrence, Verifier, confidence
from analysis.fingerprint.query import PITCHES, ROW_S
from analysis.fingerprint.repeats import best_sequence, carries_on, repeats_of
from analysis.fingerprint.spectrogram import FRAME_S
from analysis.progress import Progress, no_progress, part_of

_NEEDED_NATS = 24.0  # On top of the size of the search.
_WEAKEST_SHARE = 0.57  # Of the evidence needed: a confidence of 0.15.
_REPEAT_SHARE = 0.6  # A loop that surely plays somewhere needs less for its other repeats.
_SCANNED_FRAMES_PER_WINDOW = 6_000_000  # Past 38 hours of fingerprints, hashing alone finds the seeds.
_SEARCH_SHARE = 0.8
_SAME_LINE_ROWS = 4
_LONGEST_UNHEARD_EDGE_S = 1.5
_BURIED_AGREEMENT = 0.5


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
    playbacks = seeds.UNCHANGED + seeds.RESAMPLED + seeds.KEY_LOCKED
    affordable_scans = _SCANNED_FRAMES_PER_WINDOW // len(catalogue.keys)
    found: list[Occurrence] = []
    sounding: list[Occurrence] = []
    for window in seeds.windows(query.shape[1]):
        progress(window.start / query.shape[1])
        sounding = [known for known in sounding if known.end_row > window.start]
        lines = seeds.scanned(catalogue, query, window, playbacks[:affordable_scans])
        if affordable_scans < len(playbacks):
            lines += seeds.hashed(catalogue, query, window)
        for line in lines:
            if any(_lies_on(line, window, known) for known in sounding):
                continue
            occurrence = verifier.follow(line, window)
            if occurrence and evidence_beyond_likeness(occurrence, verifier) >= least_evidence:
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
    return any(verifier.is_loop(one) and evidence_beyond_likeness(one, verifier) >= needed for one in found)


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
        line.item, start_s, end_s, semitones, confidence(evidence_beyond_likeness(play, verifier), needed)
    )
