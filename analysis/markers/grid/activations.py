"""The beat network: from band levels to the chance of a beat, its place in the bar, and the tempo."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.dsp.rhythm import band_rises, running_max
from analysis.markers.attacks import STROKE_BANDS, stroke_bands
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra
from analysis.ml.network import softmax
from analysis.ml.temporal import TemporalNetwork

FRAMES_PER_STEP = 4
STEP_RATE_HZ = FRAME_RATE_HZ // FRAMES_PER_STEP
TEMPOS_BPM = np.geomspace(48, 240, 28)
# The places in a bar of four, then those in a bar of three.
N_PLACES = 7
# The outputs of a step: a beat in each of its frames, the nearest beat's place, and the tempo or none.
BEAT = slice(0, FRAMES_PER_STEP)
PLACE = slice(BEAT.stop, BEAT.stop + N_PLACES)
TEMPO = slice(PLACE.stop, PLACE.stop + len(TEMPOS_BPM) + 1)

_TONAL_BANDS = 40
N_INPUTS = 3 * STROKE_BANDS + 2 * _TONAL_BANDS
_RANGE_DB = 65
_QUIETEST_DB = -100
_CONTEXT_STEPS = 4 * STEP_RATE_HZ
# How long before and after a moment the pitches are compared: for a new note, and for a new chord.
_NOTE_STEPS, _CHORD_STEPS = 3, 16
_PIECE_STEPS = 240 * STEP_RATE_HZ


@dataclass(frozen=True)
class Activations:
    """`beat_logits` is (n_frames,). `places` and `tempos` have a row of chances for each step."""

    beat_logits: np.ndarray
    places: np.ndarray
    tempos: np.ndarray


def activations_of(spectra: Spectra, networks: Sequence[TemporalNetwork]) -> Activations:
    """Beats and tempo are the first network's. Places are the mean of all, as each is often wrong alone.

    They are worked out in overlapping pieces, so that a long set costs no more memory than a song.
    """
    n_steps, margin = -(-spectra.n_frames // FRAMES_PER_STEP), networks[0].reach + 2 * _CONTEXT_STEPS
    pieces = []
    for start in range(0, n_steps, _PIECE_STEPS):
        first, stop = max(0, start - margin), min(n_steps, start + _PIECE_STEPS + margin)
        features = beat_features(spectra.levels_db(first * FRAMES_PER_STEP, stop * FRAMES_PER_STEP))
        logits = np.stack([network(features)[start - first :][:_PIECE_STEPS] for network in networks])
        places, tempos = softmax(logits[..., PLACE]).mean(axis=0), softmax(logits[0, :, TEMPO][:, :-1])
        pieces.append((logits[0, :, BEAT].ravel(), places, tempos))
    return Activations(*map(np.concatenate, zip(*pieces, strict=True)))


def beat_features(levels_db: np.ndarray) -> np.ndarray:
    """Map (n_steps × FRAMES_PER_STEP, BANDS) to (n_steps, N_INPUTS). A track's gain changes nothing.

    They are the rises in each half of the step, the levels against their surroundings, and new pitches.
    """
    from scipy.ndimage import uniform_filter1d

    def mean(values: np.ndarray, steps: int) -> np.ndarray:
        return uniform_filter1d(values, steps, axis=0, mode="nearest")

    steps_db = levels_db.reshape(-1, FRAMES_PER_STEP, levels_db.shape[1])
    loudest_db = running_max(steps_db.max(axis=(1, 2)), _CONTEXT_STEPS, _CONTEXT_STEPS)
    steps_db = np.maximum(steps_db, np.maximum(loudest_db - _RANGE_DB, _QUIETEST_DB)[:, None, None])
    bands_db = stroke_bands(steps_db).reshape(-1, STROKE_BANDS)
    rises_db = band_rises(np.concatenate([bands_db[:1], bands_db[:1], bands_db]), lag=2)
    rises = np.log1p(np.maximum(rises_db[::2], rises_db[1::2]) / 3).reshape(len(steps_db), -1)

    means_db = steps_db.mean(axis=1)
    coarse_db = stroke_bands(means_db) - loudest_db[:, None] + _RANGE_DB / 2
    levels = (coarse_db - 0.75 * mean(coarse_db, 2 * _CONTEXT_STEPS)) / 10

    tonal_db = means_db[:, :_TONAL_BANDS]
    peaks_db = tonal_db - 0.8 * uniform_filter1d(tonal_db, 7, axis=1, mode="nearest")
    changes = []
    for steps in (_NOTE_STEPS, _CHORD_STEPS):
        padded_db = mean(np.pad(peaks_db, ((steps, steps), (0, 0)), "edge"), steps)
        changes.append(np.log1p(band_rises(padded_db[steps // 2 :], lag=steps)[: len(levels)] / 1.5))
    return np.hstack([rises - 0.3, levels, *(change - 0.3 for change in changes)])
