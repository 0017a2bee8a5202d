"""Which loops and whole tracks play inside a track, and when."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from analysis.fingerprint import seeds
from analysis.fingerprint.alignment import Line
from analysis.fingerprint.filters import SILENT_KEY
from analysis.fingerprint.occlusion import USUAL_REDUNDANCY, agreement
from analysis.fingerprint.occurrences import Occurrence, Verifier, confidence
from analysis.fingerprint.query import PITCHES, ROW_S
from analysis.fingerprint.repeats import best_sequence, carries_on, repeats_of
from analysis.fingerprint.spectrogram import FRAME_S
from analysis.progress import Progress, no_progress

_NEEDED_NATS = 24.0  # On top of the size of the search.
_WEAKEST_SHARE = 0.57  # Of the evidence needed: a confidence of 0.15.
_REPEAT_SHARE = 0.6  # A loop that surely plays somewhere needs less for its other repeats.
_LONGEST_LOOP_FRAMES = 40 / FRAME_S
_SCANNED_FRAMES_PER_WINDOW = 6_000_000  # Past 38 hours of fingerprints, hashing alone finds the seeds.
_SAME_LINE_ROWS = 4
_LIKENESS_AT_ANY_TEMPO = 0.08  # A free speed lines up patterns that would otherwise drift apart.
_LIKENESS_PER_REDUNDANCY, _MOST_LIKENESS = 0.015, 0.15
_TELLING_SHARE = 0.4  # Of the file, within these bounds:
_SHORTEST_TELLING_FRAMES, _LONGEST_TELLING_FRAMES = 1 / FRAME_S, 5 / FRAME_S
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
    sequences = {
        item: _plays(found, verifier, needed)
        for item, found in _search(verifier, _WEAKEST_SHARE * needed, progress).items()
    }
    kept = _without_lookalikes([play for plays in sequences.values() for play in plays], verifier)
    spans = []
    for item in sequences:
        plays = sorted((play for play in kept if play.line.item == item), key=lambda play: play.first_row)
        spans += _spans_of(plays, verifier, needed)
    return sorted(spans, key=lambda span: span.start_s)


def _search(verifier: Verifier, least_evidence: float, progress: Progress) -> dict[int, list[Occurrence]]:
    catalogue, query = verifier.catalogue, verifier.query
    playbacks = seeds.UNCHANGED + seeds.RESAMPLED + seeds.KEY_LOCKED
    affordable_scans = _SCANNED_FRAMES_PER_WINDOW // len(catalogue.keys)
    found: dict[int, list[Occurrence]] = defaultdict(list)
    for window in seeds.windows(query.shape[1]):
        progress(window.start / query.shape[1])
        lines = seeds.scanned(catalogue, query, window, playbacks[:affordable_scans])
        if affordable_scans < len(playbacks):
            lines += seeds.hashed(catalogue, query, window)
        for line in lines:
            if any(_lies_on(line, window, known) for known in found.get(line.item, ())):
                continue
            occurrence = verifier.follow(line, window)
            if occurrence and _evidence(occurrence, verifier) >= least_evidence:
                found[line.item].append(occurrence)
    return found


def _lies_on(line: Line, window: range, known: Occurrence) -> bool:
    middle = (window.start + window.stop) / 2
    if not known.first_row < middle < known.end_row:
        return False
    return abs(known.line.row_of(line.frame_at(middle)) - middle) <= _SAME_LINE_ROWS


def _plays(found: list[Occurrence], verifier: Verifier, needed: float) -> list[Occurrence]:
    """One item's plays. The search keeps few seeds, so a loop's repeats get a search of their own."""
    if _is_sure_loop(found, verifier, needed):
        clearest = max(found, key=lambda occurrence: occurrence.gains.sum())
        found = found + repeats_of(clearest, verifier)
    return best_sequence(found, verifier)


def _evidence(occurrence: Occurrence, verifier: Verifier) -> float:
    """The evidence against a mere likeness, which is a higher bar than chance.

    A short stretch may be only a one-shot that the file and the track both use. And loops with one drum
    pattern agree a little all along, the more so the more they repeat themselves.
    """
    sounding = np.count_nonzero(verifier.catalogue[occurrence.line.item] != SILENT_KEY)
    heard = np.count_nonzero(occurrence.gains > 0)
    telling = np.clip(_TELLING_SHARE * sounding, _SHORTEST_TELLING_FRAMES, _LONGEST_TELLING_FRAMES)
    likeness = min(_LIKENESS_PER_REDUNDANCY * (occurrence.redundancy - USUAL_REDUNDANCY), _MOST_LIKENESS)
    likeness += _LIKENESS_AT_ANY_TEMPO * occurrence.line.is_altered
    beyond_likeness = 1 - likeness / max(occurrence.agreement, likeness, 1e-3)
    return occurrence.evidence * (min(1.0, heard / telling) * beyond_likeness) ** 2


def _is_sure_loop(found: list[Occurrence], verifier: Verifier, needed: float) -> bool:
    return any(_is_loop(one, verifier) and _evidence(one, verifier) >= needed for one in found)


def _is_loop(occurrence: Occurrence, verifier: Verifier) -> bool:
    return len(verifier.catalogue[occurrence.line.item]) <= _LONGEST_LOOP_FRAMES


def _without_lookalikes(plays: list[Occurrence], verifier: Verifier) -> list[Occurrence]:
    """Drop plays that fit only because they resemble a better one. A track does not hide the loops in it."""
    kept: list[Occurrence] = []
    for play in sorted(plays, key=lambda play: -play.gains.sum()):
        rivals = [
            rival
            for rival in kept
            if rival.first_row < play.end_row and play.first_row < rival.end_row
            if rival.line.item != play.line.item and _is_loop(rival, verifier) == _is_loop(play, verifier)
        ]
        if not rivals or _share_explained(play, rivals, verifier) < 0.5:
            kept.append(play)
    return kept


def _share_explained(play: Occurrence, rivals: list[Occurrence], verifier: Verifier) -> float:
    """How much of a play's agreement with the query follows from its own agreement with the rivals."""
    stored, heard = verifier.aligned_keys(play.line, play.frames)
    rows = play.line.row_of(np.array(play.frames))
    explained = np.zeros(len(stored))
    for rival in rivals:
        shared = (rows >= rival.first_row) & (rows < rival.end_row)
        if shared.any():
            frames = np.rint(rival.line.frame_at(rows[shared])).astype(int)
            theirs = verifier.catalogue[rival.line.item].take(frames, mode="clip")
            implied = agreement(stored[shared], theirs) * agreement(theirs, heard[shared])
            explained[shared] = np.maximum(explained[shared], implied)
    return float(explained.mean() / max(agreement(stored, heard), 1e-3))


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
    is_buried = _is_loop(play, verifier) and play.agreement < _BURIED_AGREEMENT
    from_start, to_end = (
        is_buried or np.count_nonzero(edge != SILENT_KEY) * FRAME_S <= _LONGEST_UNHEARD_EDGE_S
        for edge in (stored[: play.frames.start], stored[play.frames.stop :])
    )
    first_row = line.start_row if from_start else play.first_row
    end_row = line.row_of(len(stored) - 0.5) if to_end else play.end_row
    start_s, end_s = (np.clip([first_row, end_row], 0, verifier.query.shape[1] - 1) * ROW_S).tolist()
    semitones = round(12 * math.log2(PITCHES[line.pitch]), 2)
    return Span(line.item, start_s, end_s, semitones, confidence(_evidence(play, verifier), needed))
