"""From a performance to the rows that a network learns from."""

from dataclasses import dataclass

import numpy as np

from analysis.markers.onsets.candidates import find_candidates, stroke_bands
from analysis.markers.onsets.features import View, stroke_features, survey
from analysis.markers.onsets.network import OUTPUTS
from analysis.markers.spectra import FLOOR_DB, FRAME_RATE_HZ, band_centres_hz, spectra_of
from analysis.training.onsets.kits import equaliser_curve_db
from analysis.training.onsets.studio import Performance

# A candidate stands for the onsets from this long before its frame to this long after.
_REACH_S = (-0.025, 0.02)


@dataclass(frozen=True)
class Take:
    """A performance reduced to its (n_frames, BANDS) levels, which is all that need be kept of its sound."""

    bands_db: np.ndarray
    onsets: list[tuple[float, str]]


def record(performance: Performance) -> Take:
    return Take(spectra_of(performance.audio).bands_db, performance.onsets)


def examples(take: Take, view: View, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each candidate's features, (n, n_features), and its truth, (n, len(OUTPUTS)), under a new mastering."""
    margin = max(view.context_before_frames, view.frames_ahead) + 1
    mastered_db = np.maximum(take.bands_db + _mastering_db(rng), FLOOR_DB)
    levels_db = stroke_bands(np.pad(mastered_db, ((margin, margin), (0, 0)), constant_values=FLOOR_DB))
    frames = find_candidates(levels_db, view.peak_frames_ahead)
    times_s = (frames - margin) / FRAME_RATE_HZ
    truth = np.zeros((len(frames), len(OUTPUTS)), bool)
    for time_s, label in take.onsets:
        first, last = np.searchsorted(times_s, [time_s - _REACH_S[1], time_s - _REACH_S[0]])
        truth[first:last, [0, OUTPUTS.index(label)]] = True
    return stroke_features(survey(levels_db, frames, view)), truth


def _mastering_db(rng: np.random.Generator) -> np.ndarray:
    """A gain for each band. Lossy formats and old samplers cut the treble off, small microphones the bass."""
    centres_hz = band_centres_hz()
    top_hz = rng.choice([16_000, rng.uniform(10_000, 16_000), rng.uniform(5000, 11_000)], p=[0.5, 0.42, 0.08])
    treble_db = np.clip((top_hz - centres_hz) / 15, -rng.uniform(30, 80), 0)
    bottom_hz = rng.choice([10, rng.uniform(25, 100)])
    bass_db = -10 * np.log10(1 + (bottom_hz / centres_hz) ** 4)
    return (equaliser_curve_db(centres_hz, 2.5, rng) + treble_db + bass_db).astype(np.float32)
