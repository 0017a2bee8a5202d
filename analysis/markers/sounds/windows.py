"""Cutting one-second windows from a recording's spectra."""

from dataclasses import dataclass

import numpy as np

from analysis.markers.spectra import FLOOR_DB, FRAME_RATE_HZ, MS_PER_FRAME, Spectra, to_db, to_power

WINDOW_FRAMES = FRAME_RATE_HZ
HOP_FRAMES = WINDOW_FRAMES // 4
INAUDIBLE_DB = -80.0

_SHORT_FRAMES = 2 * WINDOW_FRAMES
_BATCH_FRAMES = 20_000


@dataclass(frozen=True)
class Windows:
    """`bands_db` is (n, WINDOW_FRAMES, BANDS) and `envelope_db` (n, WINDOW_FRAMES * MS_PER_FRAME)."""

    bands_db: np.ndarray
    envelope_db: np.ndarray


def cut_windows(spectra: Spectra, starts: np.ndarray) -> Windows:
    """The windows that start at those frames. What lies outside the recording is silent."""
    return Windows(
        _stretches(spectra.bands_db, starts, WINDOW_FRAMES),
        _stretches(spectra.envelope_db, starts * MS_PER_FRAME, WINDOW_FRAMES * MS_PER_FRAME),
    )


def window_starts(spectra: Spectra, hop_frames: int) -> np.ndarray:
    """First frames of sliding windows. A short file is slid across whole, so its sound falls anywhere."""
    overhang = WINDOW_FRAMES - HOP_FRAMES if spectra.n_frames < _SHORT_FRAMES else HOP_FRAMES
    return np.arange(-overhang, max(spectra.n_frames + overhang - WINDOW_FRAMES, 0) + 1, hop_frames)


def frame_power(spectra: Spectra) -> np.ndarray:
    """The power of all bands together, (n_frames,)."""
    batches = np.array_split(spectra.bands_db, spectra.n_frames // _BATCH_FRAMES + 1)
    return np.concatenate([to_power(batch.astype(np.float32)).sum(axis=1) for batch in batches])


def window_levels_db(power: np.ndarray, starts: np.ndarray) -> np.ndarray:
    totals = np.concatenate(([0], power.cumsum(dtype=np.float64)))
    energy = totals.take(starts + WINDOW_FRAMES, mode="clip") - totals.take(starts, mode="clip")
    return to_db(energy / WINDOW_FRAMES)


def _stretches(levels_db: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    stretches = np.full((len(starts), length, *levels_db.shape[1:]), FLOOR_DB, np.float32)
    for stretch, start in zip(stretches, starts.tolist(), strict=True):
        inside = levels_db[max(start, 0) : max(start + length, 0)]
        stretch[max(-start, 0) :][: len(inside)] = inside
    return stretches
