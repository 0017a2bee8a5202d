"""Judges a path through a loop: does this very loop play, or one that shares its drums or its chords?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.dsp.arrays import runs_of
from analysis.markers.marker import SURE
from analysis.recognition.loops.alignment import FRAME_S, OFF, STEPS_PER_FRAME, Similarity

SAME_SPEED = 0.003

_CHANCE_DRIFT_FRAMES = 3.0
_LONGEST_GAP_FRAMES = 40
_NEARBY_FRAMES = 130  # 3 s
_IN_STEP_SHARE = 0.8  # a stroke scores this much less where the frames fall badly on it
_DECOYS = 101
_WIDEST_SPREAD = 1.8  # beyond this it is the loop itself that the decoys hear
_CHANCE_DEVIATIONS = 2.5
_CHANCE_OF_A_SPEED = 1.0  # what the best of some 200 speeds adds to the best of 1,000 starts, in noise
_CHANCE_BEST_STEP = np.float32(3.5)

# Each measure against the confidence that it allows.
_CONFIDENCES = (0.0, 0.5, 1.0)
_EVIDENCE = (7.0, 11.0, 22.0)  # standard deviations
_COMPLETENESS = (0.78, 0.89, 0.97)
_CHOPPED_COMPLETENESS = (0.93, 0.963, 0.99)
_LONGEST_SLICE_S = 3.0
_SLICE_S = (0.15, 0.27, 0.4)
_HEARD_SHARES = (0.3, 0.6, 0.9)  # of the loop, or of so many seconds of a long one:
_TELLING_S = 3.0


@dataclass(frozen=True)
class Passage:
    """The `frames` of a mix, with few gaps, in which the loop plays its `steps` at about `speed`."""

    similarity: Similarity
    speed: float
    frames: np.ndarray
    steps: np.ndarray

    @cached_property
    def total(self) -> float:
        return float(self.similarity.scores[self.frames, self.steps].sum())

    @cached_property
    def weight(self) -> float:
        return float(self.similarity.weights[self.steps].sum()) + 1e-9

    @cached_property
    def runs(self) -> list[np.ndarray]:
        """The indices into `frames` of each part that plays straight on, round the loop's end too."""
        n_steps = len(self.similarity.weights)
        astray = (np.diff(self.steps) - STEPS_PER_FRAME * self.speed + n_steps / 2) % n_steps - n_steps / 2
        breaks = (np.abs(astray) > 2.5) | (np.diff(self.frames) > 1)
        return np.split(np.arange(len(self.frames)), np.flatnonzero(breaks) + 1)

    @cached_property
    def pieces(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The frames and steps of each run, and of each time round within it."""
        is_wrap = np.diff(self.steps, prepend=0) < -len(self.similarity.weights) / 2
        starts = np.union1d([run[0] for run in self.runs], np.flatnonzero(is_wrap))[1:]
        return list(zip(np.split(self.frames, starts), np.split(self.steps, starts), strict=True))

    @cached_property
    def fitted_speed(self) -> float:
        """By least squares over all the pieces. It is exactly 1 unless they clearly drift from that."""
        frames, steps = (
            np.concatenate([p - p.mean() for p in parts]) for parts in zip(*self.pieces, strict=True)
        )
        drift = float(frames @ steps) / STEPS_PER_FRAME - float(frames @ frames)
        if abs(drift) <= max(SAME_SPEED * (frames @ frames), _CHANCE_DRIFT_FRAMES * np.linalg.norm(frames)):
            return 1.0
        return 1 + drift / float(frames @ frames)

    @cached_property
    def evidence(self) -> float:
        """Standard deviations above chance, which gets one more go with each jump, and with a free speed.

        Tonal sounds agree by chance far more than noises do. The same path, out of step, shows how much.
        """
        scores, weights = self.similarity.scores, self.similarity.weights
        steps = (self.steps + np.linspace(0, len(weights), _DECOYS + 2, dtype=int)[1:-1, None]) % len(weights)
        decoys = scores[self.frames, steps].sum(axis=1) / np.sqrt(weights[steps].sum(axis=1) + 1e-9)
        # By their lower half, since a loop that repeats itself also fits a beat later.
        spread = float(np.clip(np.median(decoys) - np.percentile(decoys, 16), 1, _WIDEST_SPREAD))
        chance = _CHANCE_DEVIATIONS * (len(self.runs) - 1) ** 0.5 + _CHANCE_OF_A_SPEED * (self.speed != 1)
        return self.total / self.weight**0.5 / spread - chance

    @property
    def run_s(self) -> float:
        """The length of the run that a typical frame lies in."""
        lengths = np.array([len(run) for run in self.runs])
        return float(np.median(np.repeat(lengths, lengths))) * FRAME_S

    @property
    def heard_share(self) -> float:
        """How much of the loop plays, each part counted once."""
        weights = self.similarity.weights
        heard = np.unique((self.steps[:, None] + np.arange(-1, 2)) % len(weights))
        return float(weights[heard].sum()) / min(len(weights), _TELLING_S * STEPS_PER_FRAME / FRAME_S)

    @cached_property
    def completeness(self) -> float:
        """The share that the path has of what the loop's sounds could score here, in any order.

        Each stroke of a relative finds its like somewhere, but not all where the path puts them. Or the mix
        has more of those strokes than the path foresees.
        """
        scores, weights = self.similarity.scores, self.similarity.weights
        on_path = scores[self.frames, self.steps]
        elsewhere = np.empty(len(self.frames))
        for start in range(0, len(self.frames), _NEARBY_FRAMES):
            part = slice(start, start + _NEARBY_FRAMES)
            elsewhere[part] = scores[np.ix_(self.frames[part], self.steps[part])].max(axis=0)
        # Each is the best of many, less what chance makes of so many.
        rivals = (
            elsewhere - _CHANCE_DEVIATIONS * np.sqrt(weights[self.steps]),
            (scores[self.frames] - _CHANCE_BEST_STEP * np.sqrt(weights)).max(axis=1),
        )
        missed = max(np.maximum(_IN_STEP_SHARE * rival - np.maximum(on_path, 0), 0).sum() for rival in rivals)
        return max(self.total, 0) / (abs(self.total) + missed + 1e-9)

    @property
    def is_chopped(self) -> bool:
        return len(self.runs) > 1 and len(self.frames) / len(self.runs) * FRAME_S < _LONGEST_SLICE_S

    def confidence(self, is_known: bool = False) -> float:
        """Its weakest point decides. A loop that is known to play nearby needs less."""
        if not (confidence := float(np.interp(self.evidence * (1 + is_known / 2), _EVIDENCE, _CONFIDENCES))):
            return 0.0
        measures = [
            (self.completeness, _CHOPPED_COMPLETENESS if self.is_chopped else _COMPLETENESS),
            (self.run_s, _SLICE_S),
            (self.heard_share * (1 + is_known), _HEARD_SHARES),
        ]
        return min(confidence, *(float(np.interp(value, scale, _CONFIDENCES)) for value, scale in measures))


def passages_of(similarity: Similarity, speed: float, clarity: float) -> list[Passage]:
    """Unless the loop is surely chopped somewhere, jumps are suspect, and the path is found with fewer."""
    passages = passages_along(similarity.path(speed, clarity, may_chop=True), similarity, speed)
    jumping = [passage for passage in passages if len(passage.runs) > 1]
    if not jumping or any(passage.is_chopped and passage.confidence() >= SURE for passage in jumping):
        return passages
    return passages_along(similarity.path(speed, clarity, may_chop=False), similarity, speed)


def passages_along(path: np.ndarray, similarity: Similarity, speed: float) -> list[Passage]:
    groups: list[list[int]] = []
    for start, end in runs_of(path != OFF):
        if not groups or start - groups[-1][-1] > _LONGEST_GAP_FRAMES:
            groups.append([])
        groups[-1] += range(start, end)
    return [Passage(similarity, speed, frames, path[frames]) for frames in map(np.array, groups)]
