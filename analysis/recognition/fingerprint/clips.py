"""Naming the file that a clip comes from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from analysis.recognition.fingerprint import candidates
from analysis.recognition.fingerprint.alignment import Line
from analysis.recognition.fingerprint.spectrogram import FRAME_S
from analysis.recognition.fingerprint.verification import Occurrence, Verifier, confidence

_NEEDED_NATS = 25.0  # On top of the size of the search. Pieces that share instruments reach about this.
_SURE = 0.8
_RUNNER_UP_SHARE = 0.5
_MOST_FRAMES_TO_SCAN_AT_EVERY_SPEED = 2_000_000  # 13 hours


@dataclass(frozen=True)
class Source:
    """The clip starts `offset_s` into the item and runs at `speed` times its pace."""

    item: int
    offset_s: float
    speed: float
    confidence: float


def sources_of(verifier: Verifier) -> list[Source]:
    """The items that the query comes from, best first; none if it is unknown."""
    if not len(verifier.catalogue):
        return []
    needed = _NEEDED_NATS + math.log(len(verifier.catalogue.keys))
    best: dict[int, Occurrence] = {}
    for window, lines in _searches(verifier):
        for line in lines:
            found = verifier.follow(line, window)
            if found and (line.item not in best or found.evidence > best[line.item].evidence):
                best[line.item] = found
        if any(confidence(found.evidence, needed) >= _SURE for found in best.values()):
            break
    ranked = sorted(best.values(), key=lambda found: -found.evidence)
    return [
        Source(
            found.line.item,
            found.line.frame_at(0) * FRAME_S,
            found.line.speed,
            confidence(found.evidence, needed),
        )
        for found in ranked
        if found.evidence >= max(needed, _RUNNER_UP_SHARE * ranked[0].evidence)
    ]


def _searches(verifier: Verifier) -> Iterator[tuple[range, list[Line]]]:
    """Ever costlier searches. One scan is quicker than building the hash table, so it goes first."""
    catalogue, query = verifier.catalogue, verifier.query
    for window in candidates.windows(query.shape[1]):
        yield window, candidates.scanned(catalogue, query, window, candidates.UNCHANGED)
        yield window, candidates.hashed(catalogue, query, window)
        if len(catalogue.keys) <= _MOST_FRAMES_TO_SCAN_AT_EVERY_SPEED:
            yield (
                window,
                candidates.scanned(catalogue, query, window, candidates.RESAMPLED + candidates.KEY_LOCKED),
            )
