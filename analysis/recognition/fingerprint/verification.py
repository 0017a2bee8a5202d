"""Verification: from a guessed line to the stretch over which a file is heard, and the evidence for it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.recognition.fingerprint.alignment import Line, refit
from analysis.recognition.fingerprint.catalogue import Catalogue
from analysis.recognition.fingerprint.occlusion import USUAL_REDUNDANCY, OcclusionModel, agreement, redundancy
from analysis.recognition.fingerprint.spectrogram import FRAME_S

_LONGEST_LOOP_FRAMES = 40 / FRAME_S
_LEAST_SEED_GAIN_NATS = 6.0
_LEAST_GAIN_NATS = 15.0
_TOLL_PER_FRAME = 0.02  # So that a span does not wander on through unrelated sound on luck alone.
_WORTHWHILE_GROWTH = 1.2
# A shared rhythm never reaches this agreement, so an exact copy counts however much it repeats itself.
_COPY_AGREEMENT = 0.8
_MOST_REDUNDANCY_OF_A_COPY = 24.0
_OTHER_SPEED_NATS = 5.0  # Trying every speed gives chance more goes.


@dataclass(frozen=True, eq=False)
class Occurrence:
    """An item heard along `line` over `frames`, each with its gain from the occlusion model."""

    line: Line
    frames: range
    gains: np.ndarray
    agreement: float
    redundancy: float

    @property
    def is_copy(self) -> bool:
        """Whether the item is heard all but alone."""
        return self.agreement >= _COPY_AGREEMENT

    @cached_property
    def evidence(self) -> float:
        """The log odds, in nats, against the two agreeing so well by chance."""
        ceiling = _MOST_REDUNDANCY_OF_A_COPY if self.is_copy else math.inf
        evidence = float(self.gains.sum()) * USUAL_REDUNDANCY / min(self.redundancy, ceiling)
        return max(0.0, evidence - _OTHER_SPEED_NATS * self.line.is_altered)

    @cached_property
    def first_row(self) -> float:
        return self.line.row_of(self.frames.start)

    @cached_property
    def end_row(self) -> float:
        return self.line.row_of(self.frames.stop)


@dataclass(frozen=True)
class Verifier:
    """Judges lines between one catalogue and one query, which is (n_pitches, n_rows)."""

    catalogue: Catalogue
    query: np.ndarray
    occlusion: OcclusionModel

    def follow(self, line: Line, window: range) -> Occurrence | None:
        """Start in a window of rows and reach out both ways, correcting the line as its base grows."""
        frames = self.frames_within(line, window.start, window.stop)
        if self._best_run(line, frames)[1].sum() < _LEAST_SEED_GAIN_NATS:
            return None
        while True:
            line = refit(line, self.catalogue[line.item], self.query, frames)
            reach = len(frames)
            wider = self.frames_within(
                line, line.row_of(frames.start - reach), line.row_of(frames.stop + reach)
            )
            frames, _ = self._best_run(line, wider)
            if len(frames) <= _WORTHWHILE_GROWTH * reach:
                return self.judge(refit(line, self.catalogue[line.item], self.query, frames), wider)

    def judge(self, line: Line, frames: range) -> Occurrence | None:
        """The part of `frames` that is heard along exactly this line."""
        frames, gains = self._best_run(line, frames)
        if gains.sum() < _LEAST_GAIN_NATS:
            return None
        keys = self.aligned_keys(line, frames)
        return Occurrence(line, frames, gains, agreement(*keys), redundancy(*keys))

    def is_loop(self, occurrence: Occurrence) -> bool:
        """Whether the item is short enough to be played over and over."""
        return len(self.catalogue[occurrence.line.item]) <= _LONGEST_LOOP_FRAMES

    def frames_within(self, line: Line, first_row: float = 0, end_row: float = math.inf) -> range:
        """The item's frames that fall on these rows of the query."""
        first = round(line.frame_at(max(first_row, 0)))
        end = round(line.frame_at(min(end_row, self.query.shape[1])))
        return range(max(first, 0), max(0, min(end, len(self.catalogue[line.item]))))

    def aligned_keys(self, line: Line, frames: range) -> tuple[np.ndarray, np.ndarray]:
        """The item's keys over `frames`, and the query's beside them."""
        stored = self.catalogue[line.item][frames.start : frames.stop]
        return stored, line.keys_along(self.query, np.arange(frames.start, frames.stop))

    def _best_run(self, line: Line, frames: range) -> tuple[range, np.ndarray]:
        """The run of frames with the largest total gain, and their gains."""
        gains = self.occlusion.gains(*self.aligned_keys(line, frames))
        totals = np.concatenate([[0], np.cumsum(gains - _TOLL_PER_FRAME)])
        end = int((totals - np.minimum.accumulate(totals)).argmax())
        first = int(totals[: end + 1].argmin())
        return frames[first:end], gains[first:end]


def confidence(evidence: float, needed: float) -> float:
    """0.5 at the evidence needed, 0.11 at half of it and 0.89 at twice."""
    return evidence**3 / (evidence**3 + needed**3)
