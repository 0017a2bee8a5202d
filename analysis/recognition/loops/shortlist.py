"""Which loops may play where in a mix, and at what pitch, by their stored signatures alone.

It is the mix's few windows that are transposed, never the library, so a trial is one matrix product.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.dsp.arrays import unit_rows
from analysis.dsp.units import RATE_HZ, speed_of
from analysis.progress import Progress
from analysis.recognition.loops.ripple import (
    SIGNATURE_BINS,
    SIGNATURE_ENVELOPE_BINS,
    SIGNATURE_HOP,
    SIGNATURE_WINDOW,
    levelled,
    ripple_of,
)

WINDOW_S = 8.0
_STEP_SAMPLES = 43 * SIGNATURE_HOP  # half a window
_OVERSAMPLING = 2
_LEVELLING_BINS = 201
_SWELL_FRAMES = 9

_SEMITONES = np.arange(-12.0, 13)
# A turntable's ±8%. Only the low bins, up to 2 kHz, stay in step between two such trials.
_DETUNINGS = np.array([step / 25 for step in range(-35, 36) if step % 25])
_DETUNING_BINS = 384
_FINE_TUNINGS = np.linspace(-0.04, 0.04, 17)
# Merit is in standard deviations. Most loops play at their own pitch, and few are detuned.
_UNTRANSPOSED_BONUS, _TEMPO_BONUS, _DETUNING_BONUS = 1.5, 0.5, -1.0
_LEAST_MERIT = 2.0
_LEADS_PER_WINDOW = 10
_FEWEST_LEADS = 60
_LOOPS_PER_BATCH = 2048


class Lead(NamedTuple):
    """Row `loop` of the signatures may play, so repitched, in the window that begins at `start_s`."""

    merit: float
    loop: int
    semitones: float
    start_s: float

    @property
    def trial(self) -> tuple[int, float]:
        return self.loop, self.semitones


def find_leads(
    mono: np.ndarray, signatures: np.ndarray, to_tempo: np.ndarray, progress: Progress
) -> list[Lead]:
    """The most promising of int8 signatures (n_loops, SIGNATURE_BINS), best first.

    `to_tempo` (n_loops,) holds the semitones that would bring each to the mix's tempo, or 0.
    """
    windows = _window_ripples(mono)
    count = max(_LEADS_PER_WINDOW, _FEWEST_LEADS // len(windows))
    best: list[list[tuple[float, int, float]]] = [[] for _ in windows]
    for rows, semitones, merits in _trials(windows, signatures, to_tempo, progress):
        for leads, of_window in zip(best, merits, strict=True):
            least = leads[-1][0] if len(leads) == count else _LEAST_MERIT
            flat = np.flatnonzero(of_window > least)
            steps, columns = np.divmod(flat[np.argsort(-of_window.flat[flat])[:count]], len(rows))
            found = of_window[steps, columns].tolist(), rows[columns].tolist(), semitones[steps].tolist()
            leads[:] = sorted([*leads, *zip(*found, strict=True)], reverse=True)[:count]
    leads_of_all = (
        Lead(merit, loop, _tuned(windows[step], signatures[loop], semitones), step * _STEP_SAMPLES / RATE_HZ)
        for step, leads in enumerate(best)
        for merit, loop, semitones in leads
    )
    return sorted(leads_of_all, reverse=True)


def _window_ripples(mono: np.ndarray) -> np.ndarray:
    """The mean ripple of each window, (n_windows, SIGNATURE_BINS × _OVERSAMPLING)."""
    from scipy.ndimage import uniform_filter1d

    halves = []
    for start in range(0, len(mono), _STEP_SAMPLES):
        half = mono[start : start + _STEP_SAMPLES]
        ripple, envelope = ripple_of(
            half, SIGNATURE_WINDOW, SIGNATURE_HOP, SIGNATURE_ENVELOPE_BINS, _OVERSAMPLING
        )
        # As in a signature, a band counts for most while it swells.
        swell = np.minimum(envelope / np.maximum(uniform_filter1d(envelope, _SWELL_FRAMES, axis=0), 1e-9), 1)
        halves.append(np.einsum("ij,ij,ij->j", ripple, swell, swell))
    return levelled(np.add(halves[:-1], halves[1:]) if len(halves) > 1 else np.array(halves), _LEVELLING_BINS)


def _trials(
    windows: np.ndarray, signatures: np.ndarray, to_tempo: np.ndarray, progress: Progress
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Rows of the signatures, transpositions, and the merits (n_windows, n_transpositions, n_rows)."""
    by_semitone = _untransposed(windows, _SEMITONES)
    by_detuning = _untransposed(windows, _DETUNINGS, _DETUNING_BINS)
    bonuses = np.float32(_UNTRANSPOSED_BONUS) * (_SEMITONES == 0)[:, None]
    spreads = np.empty((len(windows), 1, len(signatures)), np.float32)
    for start in range(0, len(signatures), _LOOPS_PER_BATCH):
        progress(start / len(signatures))
        rows = np.arange(start, min(start + _LOOPS_PER_BATCH, len(signatures)))
        fits = _fits(by_semitone, signatures[rows])
        spreads[..., rows] = _spread(fits)
        yield rows, _SEMITONES, fits / spreads[..., rows] + bonuses
        fits = _fits(by_detuning, signatures[rows, :_DETUNING_BINS])
        fits *= fits == fits.max(axis=1, keepdims=True)  # neighbouring trials say the same
        yield rows, _DETUNINGS, fits / np.maximum(spreads[..., rows], _spread(fits)) + _DETUNING_BONUS
    for semitones in np.unique(to_tempo[to_tempo != 0])[:, None]:
        rows = np.flatnonzero(to_tempo == semitones)
        fits = _fits(_untransposed(windows, semitones), signatures[rows])
        yield rows, semitones, fits / spreads[..., rows] + _TEMPO_BONUS


def _untransposed(windows: np.ndarray, semitones: np.ndarray, n_bins: int = SIGNATURE_BINS) -> np.ndarray:
    """The windows as the library would hold them, (n_windows, n_semitones, n_bins), each of unit length."""
    places = np.outer(speed_of(semitones) * _OVERSAMPLING, np.arange(n_bins))
    below, share = places.astype(int), (places % 1).astype(np.float32)
    padded = np.pad(windows, [(0, 0), (0, 1)])  # what lies beyond is silent
    lower, upper = (padded.take(below + step, axis=1, mode="clip") for step in (0, 1))
    return unit_rows(lower + share * (upper - lower))


def _fits(queries: np.ndarray, signatures: np.ndarray) -> np.ndarray:
    """Correlations in standard deviations, (n_windows, n_semitones, n_loops)."""
    n_bins = signatures.shape[1]
    scaled = unit_rows(signatures.astype(np.float32)) * np.float32(n_bins**0.5)
    return (queries.reshape(-1, n_bins) @ scaled.T).reshape(*queries.shape[:2], -1)


def _spread(fits: np.ndarray) -> np.ndarray:
    """How well a loop fits at the pitches other than its best. A tonal one fits something at many."""
    others = np.einsum("ijk,ijk->ik", fits, fits) - np.square(fits.max(axis=1))
    return np.sqrt(np.maximum(others / (fits.shape[1] - 1), 1))[:, None]


def _tuned(window: np.ndarray, signature: np.ndarray, semitones: float) -> float:
    """A detuning, made exact enough for the highest bins."""
    if semitones not in _DETUNINGS:
        return semitones
    trials = semitones + _FINE_TUNINGS
    exact = float(trials[_fits(_untransposed(window[None], trials), signature[None]).argmax()])
    return float(round(exact)) if abs(exact - round(exact)) < _FINE_TUNINGS[-1] else round(exact, 3)
