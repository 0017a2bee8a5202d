"""Telling a file that plays in a track from one that only sounds like it."""

from itertools import compress

import numpy as np

from analysis.recognition.fingerprint.filters import SILENT_KEY
from analysis.recognition.fingerprint.occlusion import USUAL_REDUNDANCY, agreement
from analysis.recognition.fingerprint.spectrogram import FRAME_S
from analysis.recognition.fingerprint.verification import Occurrence, Verifier

# To be told from a one-shot, a file must be heard for this share of its length, within these bounds.
_TELLING_SHARE = 0.4
_SHORTEST_TELLING_FRAMES, _LONGEST_TELLING_FRAMES = 1 / FRAME_S, 5 / FRAME_S
# The agreement that a shared drum pattern alone gives.
_RESEMBLANCE_PER_REDUNDANCY, _MOST_RESEMBLANCE = 0.015, 0.15
_RESEMBLANCE_AT_ANY_TEMPO = 0.08  # A free speed lines up patterns that would otherwise drift apart.
_MOST_EXPLAINED = 0.5


def evidence_beyond_resemblance(occurrence: Occurrence, verifier: Verifier) -> float:
    """The evidence against a mere resemblance, which is a higher bar than chance.

    A short stretch may be only a one-shot that the file and the track both use. And loops with one drum
    pattern agree a little all along, the more so the more they repeat themselves.
    """
    sounding = np.count_nonzero(verifier.catalogue[occurrence.line.item] != SILENT_KEY)
    heard = np.count_nonzero(occurrence.gains > 0)
    telling = np.clip(_TELLING_SHARE * sounding, _SHORTEST_TELLING_FRAMES, _LONGEST_TELLING_FRAMES)
    resemblance = min(
        _RESEMBLANCE_PER_REDUNDANCY * (occurrence.redundancy - USUAL_REDUNDANCY), _MOST_RESEMBLANCE
    )
    resemblance += _RESEMBLANCE_AT_ANY_TEMPO * occurrence.line.is_altered
    beyond_resemblance = 1 - resemblance / max(occurrence.agreement, resemblance, 1e-3)
    return occurrence.evidence * (min(1.0, heard / telling) * beyond_resemblance) ** 2


def without_lookalikes(plays: list[Occurrence], verifier: Verifier) -> list[Occurrence]:
    """Drop plays that fit only because they resemble a better one. A track does not hide the loops in it."""
    plays = sorted(plays, key=lambda play: -play.gains.sum())
    first_rows, end_rows = np.array([(play.first_row, play.end_row) for play in plays]).reshape(-1, 2).T
    is_kept = np.zeros(len(plays), bool)
    for index, play in enumerate(plays):
        overlapping = np.flatnonzero(is_kept & (first_rows < play.end_row) & (end_rows > play.first_row))
        rivals = [
            rival
            for rival in (plays[other] for other in overlapping)
            if rival.line.item != play.line.item and verifier.is_loop(rival) == verifier.is_loop(play)
        ]
        is_kept[index] = not rivals or _share_explained(play, rivals, verifier) < _MOST_EXPLAINED
    return list(compress(plays, is_kept))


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
    return float(explained.mean() / max(play.agreement, 1e-3))
