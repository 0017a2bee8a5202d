"""The moments that could be hits, and what the SVM knows about each.

As in the paper, the spectrum after a moment is set against the one before. Here that is done at attacks only,
over several lengths, and also against the earlier stretch that covers it best, so that a repeating pattern is
never new.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.dsp.rhythm import running_max
from analysis.markers.attacks import LEAST_FLUX_DB, attack_times_ms, flux_db, flux_peaks, stroke_bands
from analysis.markers.spectra import (
    BANDS,
    ENVELOPE_RATE_HZ,
    FRAME_RATE_HZ,
    HEARD_RANGE_DB,
    Spectra,
    loud_level_db,
    tenths_db,
)

_MEMORY_S = 9.0
# Bass, middle and treble: below 200 Hz, up to 4 kHz, and above.
_REGISTERS = (slice(0, 4), slice(4, 40), slice(40, None))
_ATTACK_GAP_FRAMES = 6
_NEAR_FRAMES = 4
_BATCH_STEPS = 500  # stays in the processor's cache
_STRETCH_FRAMES = 60 * FRAME_RATE_HZ
# Nothing arrives in a sound's last moments, or in a one-shot.
_SHORTEST_SEQUEL_FRAMES = FRAME_RATE_HZ

FRAMES_PER_STEP = 2
STEP_RATE_HZ = FRAME_RATE_HZ // FRAMES_PER_STEP


@dataclass(frozen=True)
class Horizon:
    """What a detector listens to around an attack, in seconds.

    `novelties` pairs the length of a stretch with how far back its cover is sought; a negative length is a
    stretch that ends at the attack. `contrasts` pairs a length after the attack with one before. `levels` are
    lengths after the attack whose plain level counts.
    """

    novelties: tuple[tuple[float, float], ...]
    contrasts: tuple[tuple[float, float], ...]
    levels: tuple[float, ...]

    @property
    def frames_before(self) -> int:
        longest_s = -min(length_s for length_s, _ in self.novelties)
        return round((longest_s + _MEMORY_S) * FRAME_RATE_HZ) + 2 * FRAMES_PER_STEP

    @property
    def frames_after(self) -> int:
        return round(max(length_s for length_s, _ in self.novelties + self.contrasts) * FRAME_RATE_HZ)


STREAM = Horizon(
    novelties=(
        *((0.1, 1), (0.1, 2.5), (0.1, 5), (0.1, 9)),
        *((-0.1, 2.5), (-0.3, 1), (-0.3, 2.5), (-0.3, 9), (-1, 2.5), (-1, 9), (-2, 5)),
    ),
    contrasts=((0.1, 0.1), (0.1, 0.5), (0.1, 2)),
    levels=(0.1,),
)
TRACK = Horizon(
    novelties=(
        *STREAM.novelties,
        *((0.3, 1), (0.3, 2.5), (0.3, 5), (0.3, 9), (1, 2.5), (1, 5), (1, 9), (2, 5), (2, 9), (4, 9)),
    ),
    contrasts=((0.1, 0.1), (0.3, 0.3), (0.3, 2), (1, 1), (2, 2), (4, 4)),
    levels=(0.3, 2),
)


@dataclass(frozen=True)
class Candidates:
    """`times_s` is (n,) and in order; `features` is (n, n_features)."""

    times_s: np.ndarray
    features: np.ndarray

    def nearest(self, time_s: float, reach_s: float) -> int | None:
        """The index of the candidate that stands for that moment, if one is within reach."""
        distances_s = np.abs(self.times_s - time_s)
        return int(distances_s.argmin()) if (distances_s <= reach_s).any() else None


def hit_candidates(spectra: Spectra, horizon: Horizon = TRACK, also_s: Sequence[float] = ()) -> Candidates:
    """Every attack of a track, timed to the millisecond, and those of `also_s` that have none near them."""
    also = np.rint(np.multiply(also_s, FRAME_RATE_HZ)).astype(int)
    loud_db = loud_level_db(tenths_db(spectra))
    last_frame = max(spectra.n_frames - _SHORTEST_SEQUEL_FRAMES, 0)
    times_ms, features = [], []
    for start in range(0, last_frame + 1, _STRETCH_FRAMES):
        first, stop = start - horizon.frames_before, min(start + _STRETCH_FRAMES, last_frame)
        levels_db = spectra.levels_db(first, stop + horizon.frames_after)
        frames = first + attack_frames(levels_db)
        bare = also[~np.isin(also[:, None] + np.arange(-_NEAR_FRAMES, _NEAR_FRAMES + 1), frames).any(axis=1)]
        frames = np.concatenate([frames, bare])
        # A sound at the very start enters the window of the frame before it.
        frames = np.unique(np.maximum(frames[(frames >= (start or -1)) & (frames < stop)], 0))
        times_ms.append(attack_times_ms(spectra.envelope_db, frames))
        features.append(describe_attacks(levels_db, frames - first, loud_db, horizon))
    return Candidates(np.concatenate(times_ms) / ENVELOPE_RATE_HZ, np.concatenate(features))


def attack_frames(levels_db: np.ndarray) -> np.ndarray:
    """The frames of (n_frames, BANDS) at which the spectrum rises most."""
    return flux_peaks(flux_db(stroke_bands(levels_db)), _ATTACK_GAP_FRAMES)


def describe_attacks(
    levels_db: np.ndarray, frames: np.ndarray, loud_db: float, horizon: Horizon
) -> np.ndarray:
    """(n, n_features) float32 for attacks that have the whole horizon around them in `levels_db`.

    Roots and inverse sines keep one huge change from dwarfing the rest in the kernel's distance.
    """
    spectrogram_db = step_spectrogram(levels_db, loud_db)
    starts = (frames - 1) // FRAMES_PER_STEP
    flux = flux_db(stroke_bands(levels_db))
    strongest = running_max(flux, FRAME_RATE_HZ, min(horizon.frames_after, FRAME_RATE_HZ // 4))
    columns = [np.sqrt(flux[frames]), flux[frames] / np.maximum(strongest[frames], LEAST_FLUX_DB)]

    novelty = Novelty(spectrogram_db, _MEMORY_S, first_step=steps(_MEMORY_S))
    for length_s, memory_s in horizon.novelties:
        columns.append(np.sqrt(novelty.of(starts + min(steps(length_s), 0), abs(length_s), memory_s)))

    means = Means(spectrogram_db)
    for after_s, before_s in horizon.contrasts:
        change_db = means.of(starts, starts + steps(after_s)) - means.of(starts - steps(before_s), starts)
        columns += [np.sqrt(np.maximum(sign * change_db, 0).mean(axis=1)) for sign in (1, -1)]
        columns += [np.arcsinh(change_db[:, register].mean(axis=1) / 2) for register in _REGISTERS]
    columns += [means.of(starts, starts + steps(length_s)).mean(axis=1) for length_s in horizon.levels]
    return np.stack(columns, axis=1, dtype=np.float32)


def steps(seconds: float) -> int:
    return round(seconds * STEP_RATE_HZ)


def step_spectrogram(levels_db: np.ndarray, loud_db: float) -> np.ndarray:
    """Map (n_frames, BANDS) to (n_steps, BANDS) float32 dB above what is too quiet to count."""
    n_steps = len(levels_db) // FRAMES_PER_STEP
    grouped = levels_db[: n_steps * FRAMES_PER_STEP].reshape(n_steps, FRAMES_PER_STEP, BANDS)
    return np.maximum(grouped.max(axis=1) - np.float32(loud_db - HEARD_RANGE_DB), 0)


class Means:
    """The mean spectrum of any stretch of a spectrogram."""

    def __init__(self, spectrogram_db: np.ndarray) -> None:
        self._sums = np.pad(np.cumsum(spectrogram_db, axis=0, dtype=np.float64), ((1, 0), (0, 0)))

    def of(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """(n, BANDS) dB; an empty stretch is silent."""
        return (self._sums[stops] - self._sums[starts]) / np.maximum(stops - starts, 1)[:, None]


class Novelty:
    """How much of a stretch, from `first_step` on, has not been heard shortly before. Silence came before."""

    def __init__(self, spectrogram_db: np.ndarray, memory_s: float, first_step: int = 0) -> None:
        from scipy.ndimage import maximum_filter1d

        n_lags = steps(memory_s)
        # Widened by a step each way, as a bar is no whole number of steps.
        earlier = np.pad(maximum_filter1d(spectrogram_db, 3, axis=0), ((n_lags, 0), (0, 0)))
        self._first_step = first_step
        surpluses = _surpluses(spectrogram_db[first_step:], earlier[first_step:], n_lags)
        self._sums = np.pad(surpluses, ((1, 0), (0, 0))).cumsum(axis=0)

    def of(self, starts: np.ndarray, length_s: float, memory_s: float) -> np.ndarray:
        """The mean dB by which each stretch tops its best cover of the last `memory_s`, (n,)."""
        starts, length = starts - self._first_step, steps(length_s)
        lags = slice(length, steps(memory_s))
        return (self._sums[starts + length, lags] - self._sums[starts, lags]).min(axis=1) / length


def _surpluses(later: np.ndarray, earlier: np.ndarray, n_lags: int) -> np.ndarray:
    """(n_steps, n_lags): the mean of what each step's bands have over those of the step a lag before it."""
    later, earlier = later.astype(np.float32), earlier.astype(np.float32)
    averaging = np.full(later.shape[1], 1 / later.shape[1], np.float32)
    means, surpluses = earlier @ averaging, np.empty((n_lags, len(later)), np.float32)
    for start in range(0, len(later), _BATCH_STEPS):
        batch = later[start : start + _BATCH_STEPS]
        for lag in range(n_lags):
            before = slice(first := start + n_lags - lag, first + len(batch))
            louder = np.maximum(batch, earlier[before]) @ averaging
            surpluses[lag, start : start + len(batch)] = louder - means[before]
    return np.maximum(surpluses.T, 0)
