"""What the network sees of a candidate: how each band moves around it, against the surrounding seconds."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.markers.onsets.candidates import running_max
from analysis.markers.spectra import to_db, to_power

_RANGE_DB = 80.0
# Brings differences of level to about unit size.
_SCALE_DB = 15.0
# The last frames whose windows the attack has not entered.
_BEFORE_FRAMES = (-4, -3, -2)
_ATTACK_FRAMES = (0, 1, 2)


@dataclass(frozen=True)
class View:
    """How far a detector looks. Each view has a network of its own, trained on just that much.

    Frames are averaged into slots between `slot_edges`, which count from the candidate's frame.
    """

    model: str
    slot_edges: tuple[int, ...]
    context_before_frames: int
    context_after_frames: int

    @property
    def frames_ahead(self) -> int:
        return max(self.slot_edges[-1] - 1, self.context_after_frames)

    @property
    def peak_frames_ahead(self) -> int:
        """How many later frames a candidate's flux must top."""
        return min(2, self.frames_ahead)


RECORDED = View("onsets", (-16, -8, -4, -2, -1, 0, 1, 2, 3, 5, 8, 13, 20), 300, 300)
LIVE = View("onsets_live", (-16, -8, -4, -2, -1, 0, 1, 2, 3), 300, 2)


@dataclass(frozen=True)
class Surroundings:
    """Levels around n candidates. `slots_db` is (n, n_slots, n_bands); the rest are (n, n_bands)."""

    slots_db: np.ndarray
    before_db: np.ndarray
    attack_db: np.ndarray
    context_peak_db: np.ndarray
    context_mean_db: np.ndarray


def survey(levels_db: np.ndarray, frames: np.ndarray, view: View) -> Surroundings:
    """Gather the surroundings of `frames`, whose whole context must lie in (n_frames, n_bands)."""
    before, after = view.context_before_frames, view.context_after_frames
    totals = np.cumsum(levels_db, axis=0, dtype=np.float64)

    def mean_db(start: int, stop: int) -> np.ndarray:
        return ((totals[frames + stop - 1] - totals[frames + start - 1]) / (stop - start)).astype(np.float32)

    return Surroundings(
        slots_db=np.stack([mean_db(start, stop) for start, stop in pairwise(view.slot_edges)], axis=1),
        before_db=levels_db[frames[:, None] + _BEFORE_FRAMES].mean(axis=1),
        attack_db=levels_db[frames[:, None] + _ATTACK_FRAMES].max(axis=1),
        context_peak_db=running_max(levels_db, before, after)[frames],
        context_mean_db=mean_db(1 - before, after + 1),
    )


def stroke_features(around: Surroundings) -> np.ndarray:
    """(n, n_features) float32. All are differences of level, so a track's gain changes nothing."""
    loudest_db = around.context_peak_db.max(axis=1, keepdims=True)
    floor_db = loudest_db - _RANGE_DB
    before_db = np.maximum(around.before_db, floor_db)
    peak_db = np.maximum(around.context_peak_db, floor_db)
    added_db = to_db(to_power(around.attack_db) - to_power(around.before_db))
    movement_db = np.maximum(around.slots_db, floor_db[:, None]) - before_db[:, None]
    profiles_db = [
        before_db - peak_db,
        peak_db - loudest_db,
        np.maximum(around.context_mean_db, floor_db) - peak_db,
        np.maximum(added_db, before_db - _SCALE_DB) - peak_db,
    ]
    # Profiles lie below zero; a network learns sooner from values around it.
    rows = np.concatenate([movement_db, np.stack(profiles_db, axis=1) + 1.5 * _SCALE_DB], axis=1)
    return rows.reshape(len(rows), rows.shape[1] * rows.shape[2]) / np.float32(_SCALE_DB)
