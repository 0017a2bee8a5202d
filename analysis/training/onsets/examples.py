"""From a performance to the rows that a network learns from."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.markers.onsets.features import View, onset_candidates
from analysis.markers.onsets.network import OUTPUTS
from analysis.markers.onsets.stretch import stretch_of
from analysis.markers.spectra import FLOOR_DB, FRAME_RATE_HZ, Spectra, band_centres_hz, spectra_of
from analysis.training.onsets.kits import equaliser_curve_db
from analysis.training.onsets.studio import Performance

# A candidate stands for the onsets from this long before its frame to this long after.
_REACH_S = (-0.025, 0.02)


@dataclass(frozen=True)
class Take:
    """A performance reduced to its spectra, which is all that need be kept of its sound."""

    spectra: Spectra
    onsets: list[tuple[float, str]]


def record(performance: Performance) -> Take:
    return Take(spectra_of(performance.audio), performance.onsets)


def examples(take: Take, view: View, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray] | None:
    """Each candidate's features, (n, n_features), and its truth, (n, len(OUTPUTS)), under a new mastering."""
    mastered = replace(
        take.spectra, bands_db=np.maximum(take.spectra.levels_db() + _mastering_db(rng), FLOOR_DB)
    )
    first = -1 - view.frames_back
    stretch = stretch_of(mastered, first, mastered.n_frames + view.frames_ahead)
    if (candidates := onset_candidates(stretch, view)) is None:
        return None
    times_s = (first + candidates.frames) / FRAME_RATE_HZ
    truth = np.zeros((len(times_s), len(OUTPUTS)), bool)
    for time_s, label in take.onsets:
        start, stop = np.searchsorted(times_s, [time_s - _REACH_S[1], time_s - _REACH_S[0]])
        truth[start:stop, [0, OUTPUTS.index(label)]] = True
    return candidates.features, truth


def _mastering_db(rng: np.random.Generator) -> np.ndarray:
    """A gain for each band. Lossy formats and old samplers cut the treble off, small microphones the bass."""
    centres_hz = band_centres_hz()
    top_hz = rng.choice([16_000, rng.uniform(10_000, 16_000), rng.uniform(5000, 11_000)], p=[0.5, 0.42, 0.08])
    treble_db = np.clip((top_hz - centres_hz) / 15, -rng.uniform(30, 80), 0)
    bottom_hz = rng.choice([10, rng.uniform(25, 100)])
    bass_db = -10 * np.log10(1 + (bottom_hz / centres_hz) ** 4)
    return (equaliser_curve_db(centres_hz, 2.5, rng) + treble_db + bass_db).astype(np.float32)
