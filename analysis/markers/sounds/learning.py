"""Learning a sound from the spectra of its examples and counter-examples."""

from collections.abc import Sequence

import numpy as np

from analysis.dsp.arrays import squared_distances
from analysis.markers.sounds.augmentation import varied
from analysis.markers.sounds.classifiers import fit_cascade, fit_sound_svm
from analysis.markers.sounds.features import (
    HOP_FRAMES,
    Windows,
    cut_windows,
    describe_windows,
    frame_power,
    window_levels_db,
    window_starts,
)
from analysis.markers.sounds.model import SoundModel
from analysis.markers.spectra import Spectra
from analysis.models.shipped import load_model

_EXAMPLE_WINDOWS, _COUNTER_WINDOWS = 300, 1400
_MOST_COUNTER_WINDOWS_A_FILE = 150
# An example is its loud part. All of a counter-example is not the sound, its quiet parts too.
_EXAMPLE_RANGE_DB, _COUNTER_RANGE_DB = 10, 30
_MOST_BACKGROUND_DROPPED = 0.15
_SMOOTHING_WINDOWS = (2, 8)


def learn_sound(
    examples: Sequence[Spectra], counter_examples: Sequence[Spectra], paper: bool = False
) -> SoundModel:
    """The same examples always give the same model. `paper` chooses the boosted cascade over the SVM.

    Shipped descriptions of everyday audio always join the counter-examples, so there need be none.
    """
    rng = np.random.default_rng(0)
    sound, sources = sample_windows(examples, _EXAMPLE_WINDOWS, _EXAMPLE_RANGE_DB, rng)
    others, rest = None, []
    if counter_examples:
        count = min(_COUNTER_WINDOWS, _MOST_COUNTER_WINDOWS_A_FILE * len(counter_examples))
        others, _ = sample_windows(counter_examples, count, _COUNTER_RANGE_DB, rng)
        rest = [describe_windows(others), describe_windows(varied(others, others, rng))]
    as_given = describe_windows(sound)
    yes = np.concatenate([as_given, *(describe_windows(varied(sound, others, rng)) for _ in range(2))])

    background = load_model("sound_background")["values"].astype(np.float32)
    mean, scale = background.mean(axis=0), background.std(axis=0)
    unlike = _unlike((background - mean) / scale, (as_given - mean) / scale, sources)
    values = (np.concatenate([yes, *rest, background[unlike]]) - mean) / scale
    fit = fit_cascade if paper else fit_sound_svm
    return SoundModel(mean, scale, fit(values, np.arange(len(values)) < len(yes)), _smoothing(examples))


def sample_windows(
    recordings: Sequence[Spectra], count: int, range_db: float, rng: np.random.Generator
) -> tuple[Windows, np.ndarray]:
    """About `count` windows, each within `range_db` of its recording's loudest, and whose they are."""
    each = -(-count // len(recordings))
    cuts = [
        cut_windows(spectra, rng.choice(_loud_starts(spectra, 1, range_db), each)) for spectra in recordings
    ]
    windows = Windows(
        np.concatenate([cut.bands_db for cut in cuts]), np.concatenate([cut.envelope_db for cut in cuts])
    )
    return windows, np.arange(len(recordings)).repeat(each)


def _loud_starts(spectra: Spectra, hop_frames: int, range_db: float) -> np.ndarray:
    starts = window_starts(spectra, hop_frames)
    levels_db = window_levels_db(frame_power(spectra), starts)
    return starts[levels_db >= levels_db.max() - range_db]


def _unlike(background: np.ndarray, sound: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Which background to keep: what is as near the examples as they are to each other is the sound."""
    between = np.where(sources[:, None] == sources, np.inf, squared_distances(sound, sound)).min(axis=1)
    distances = squared_distances(background, sound).min(axis=1)
    usual = np.median(between) if sources.any() else 0
    return distances >= min(usual, np.quantile(distances, _MOST_BACKGROUND_DROPPED))


def _smoothing(examples: Sequence[Spectra]) -> int:
    """A sound that lasts is judged over longer: half as many windows as a typical example fills."""
    filled = np.median([len(_loud_starts(spectra, HOP_FRAMES, _EXAMPLE_RANGE_DB)) for spectra in examples])
    return int(np.clip(filled / 2, *_SMOOTHING_WINDOWS))
