"""Where taught sounds occur in a recording."""

from collections.abc import Mapping

import numpy as np

from analysis.dsp.arrays import runs_of
from analysis.dsp.units import power_to_db
from analysis.markers.marker import SURE, Marker
from analysis.markers.sounds.features import (
    HOP_FRAMES,
    INAUDIBLE_DB,
    WINDOW_FRAMES,
    cut_windows,
    describe_windows,
    frame_power,
    window_levels_db,
    window_starts,
)
from analysis.markers.sounds.model import SoundModel, StoredSoundError, model_from_text
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra
from analysis.markers.track import Track
from analysis.ml.network import sigmoid
from analysis.progress import Progress, no_progress

_BATCH_WINDOWS = 200
# What lies this far below the seconds around it is their background, not a sound of its own.
_MASKED_DB, _MASKING_WINDOWS = 25, 33
_NOT_THE_SOUND = -1.0
_ODDS_PER_MARGIN = 4.0
_LOWEST_CONFIDENCE = 0.15
_EDGE_BELOW_PEAK_DB = 20


def find(track: Track, progress: Progress) -> list[Marker]:
    models = {}
    for name, text in track.request.taught_sounds:
        try:
            models[name] = model_from_text(text)
        except StoredSoundError as error:
            remedy = "teach it again, or remove it with `hitcrate train sound NAME --forget`"
            raise StoredSoundError(f"the sound {name!r} {error}; {remedy}") from error
    return find_sounds(track.spectra, models, progress)


def find_sounds(
    spectra: Spectra, models: Mapping[str, SoundModel], progress: Progress = no_progress
) -> list[Marker]:
    """A span for each occurrence, doubtful ones too, in order of time. Close ones join up."""
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    power, starts = frame_power(spectra), window_starts(spectra, HOP_FRAMES)
    levels_db = window_levels_db(power, starts)
    floor_db = np.maximum(maximum_filter1d(levels_db, _MASKING_WINDOWS) - _MASKED_DB, INAUDIBLE_DB)
    heard = np.flatnonzero(levels_db > floor_db)

    margins = np.full((len(models), len(starts)), _NOT_THE_SOUND)
    for first in range(0, len(heard), _BATCH_WINDOWS):
        batch = heard[first : first + _BATCH_WINDOWS]
        values = describe_windows(cut_windows(spectra, starts[batch]))
        for row, model in zip(margins, models.values(), strict=True):
            row[batch] = model.margins(values)
        progress((first + len(batch)) / len(heard))

    markers = []
    for (name, model), row in zip(models.items(), margins, strict=True):
        confidences = sigmoid(_ODDS_PER_MARGIN * uniform_filter1d(row, model.smoothing))
        for first, end in _occurrences(confidences):
            start_s, end_s = _edges_s(power, starts[first], starts[end - 1] + WINDOW_FRAMES)
            confidence = float(confidences[first:end].max())
            markers.append(Marker("sound", start_s, min(end_s, spectra.seconds), confidence, name))
    return sorted(markers, key=lambda marker: marker.time_s)


def _occurrences(confidences: np.ndarray) -> list[tuple[int, int]]:
    """Runs of sure windows, and runs of doubtful ones that hold no sure one."""
    sure = confidences >= SURE
    doubtful = runs_of(confidences >= _LOWEST_CONFIDENCE)
    return runs_of(sure) + [(first, end) for first, end in doubtful if not sure[first:end].any()]


def _edges_s(power: np.ndarray, first: int, end: int) -> tuple[float, float]:
    """A sound starts where its first window gets loud, and ends where its last falls quiet."""
    first, end = max(first, 0), min(end, len(power))
    start = first + _loud_frames(power[first:end][:WINDOW_FRAMES])[0]
    last_window = max(end - WINDOW_FRAMES, start)
    stop = last_window + _loud_frames(power[last_window:end])[-1] + 1
    return float(start / FRAME_RATE_HZ), float(stop / FRAME_RATE_HZ)


def _loud_frames(power: np.ndarray) -> np.ndarray:
    levels_db = power_to_db(power)
    halfway_db = (levels_db.max() + np.median(levels_db)) / 2
    return np.flatnonzero(levels_db >= max(halfway_db, levels_db.max() - _EDGE_BELOW_PEAK_DB))
