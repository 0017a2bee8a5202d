"""How much the sound changes around each tenth of a second, on the scale of bars rather than strokes."""

import numpy as np

from analysis.markers.novelty import FRAMES_PER_STEP, Means, Novelty, picture, steps
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra

CURVE_RATE_HZ = 10

# The weight of the contrast between the mean spectra after and before, by their length in seconds.
_CONTRAST_WEIGHTS = {1: 0.1, 8: 0.2}
_NOVELTY_S = 1.0
_MEMORY_S = 5.0
_MARGIN_FRAMES = max(_CONTRAST_WEIGHTS) * FRAME_RATE_HZ
_STRETCH_FRAMES = 120 * FRAME_RATE_HZ


def timbre_curve(spectra: Spectra, loud_db: float) -> np.ndarray:
    """What arrives, what leaves, and how the mean spectrum differs, summed in dB at CURVE_RATE_HZ."""
    starts = range(0, spectra.n_frames, _STRETCH_FRAMES)
    return np.concatenate([np.empty(0), *(_stretch_curve(spectra, loud_db, start) for start in starts)])


def _stretch_curve(spectra: Spectra, loud_db: float, start: int) -> np.ndarray:
    first, stop = start - _MARGIN_FRAMES, min(start + _STRETCH_FRAMES, spectra.n_frames)
    picture_db = picture(spectra.levels_db(first, stop + _MARGIN_FRAMES), loud_db)
    moments = (np.arange(start, stop, FRAME_RATE_HZ // CURVE_RATE_HZ) - first) // FRAMES_PER_STEP
    track_start, track_end = -first // FRAMES_PER_STEP, (spectra.n_frames - first) // FRAMES_PER_STEP

    # What has left is what is new when the music plays backwards.
    arrived = Novelty(picture_db, _MEMORY_S, moments[0]).of(moments, _NOVELTY_S, _MEMORY_S)
    mirrored = len(picture_db) - moments
    gone = Novelty(picture_db[::-1], _MEMORY_S, mirrored[-1]).of(mirrored, _NOVELTY_S, _MEMORY_S)
    curve = arrived + gone

    means = Means(picture_db)
    for length_s, weight in _CONTRAST_WEIGHTS.items():
        after_db = means.of(moments, np.minimum(moments + steps(length_s), track_end))
        before_db = means.of(np.maximum(moments - steps(length_s), track_start), moments)
        curve = curve + weight * np.sqrt(np.square(after_db - before_db).mean(axis=1))
    return curve
