"""The tempo map of a track: from beats that are each a little off to the fewest tempos that explain them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.markers.attacks import attack_times_ms
from analysis.markers.grid.activations import Activations, activations_of
from analysis.markers.grid.decoding import decode_bars, decode_beats
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.spectra import ENVELOPE_RATE_HZ, FRAME_RATE_HZ, Spectra
from analysis.ml.network import sigmoid
from analysis.ml.temporal import TemporalNetwork
from analysis.models.shipped import load_model

MODELS = ("beats", "beats_first")
"""The network after its second round of training, and after its first."""

_FEWEST_BEATS = 4
_SHORTEST_S = 1.2
_HEARD_CHANCE = 0.12
# There is a pulse if, over so many beats in a row somewhere, a beat's chance is this high on average.
_PULSE_BEATS, _PULSE_CHANCE = 24, 0.2
# A bar line this little before the first sound still opens bar 1.
_EARLY_S = 0.04
_SILENT_UNDER_DB = 50

# A machine's beats are found this close to their places. A player's wander further.
_STEADY_S = 0.012
_STEADY_SHARE = 0.8
_SYNCOPATED_SHARE, _SIXTEENTHS_SHARE = 0.5, 0.9
_POOLED_BEATS = 7
# So many clear beats in a row that leave the grid have a tempo of their own, however long the track.
_PASSAGE_BEATS, _CLEAR_WEIGHT = 24, 0.5
_BEAT_COHERENCE, _SIXTEENTH_COHERENCE = 0.7, 0.25
_STIFFNESS = 1.5
_FOLLOWING_S = 0.012


def find_grid(spectra: Spectra) -> TempoMap | None:
    """None without a pulse. One exact tempo where that fits, and else a map that follows the beats."""
    if spectra.seconds < _SHORTEST_S:
        return None
    networks = [TemporalNetwork(load_model(name)) for name in MODELS]
    return grid_from(spectra, activations_of(spectra, networks))


def grid_from(spectra: Spectra, activations: Activations) -> TempoMap | None:
    frames = decode_beats(activations)
    chances = sigmoid(activations.beat_logits[frames]).astype(np.float64)
    heard = np.flatnonzero(chances > _HEARD_CHANCE)
    if len(heard) < _FEWEST_BEATS:
        return None
    frames, chances = frames[heard[0] : heard[-1] + 1], chances[heard[0] : heard[-1] + 1]
    run = min(_PULSE_BEATS, len(chances))
    if np.convolve(chances, np.ones(run) / run, "valid").max() < _PULSE_CHANCE:
        return None
    beats_s = attack_times_ms(spectra.envelope_db, frames) / ENVELOPE_RATE_HZ
    if steady := steady_tempo(beats_s, chances**2):
        pulse = TempoMap(*steady)
    else:
        beats, times_s = tempo_knots(beats_s, chances)
        tempos = np.round(60 * np.diff(beats) / np.diff(times_s), 6).tolist()
        pulse = TempoMap(tempos[0], times_s[0], 4, tuple(zip(beats[1:-1].tolist(), tempos[1:], strict=True)))
    return replace(_with_bars(pulse, activations, _opening_s(spectra), beats_s[-1]), end_s=spectra.seconds)


def _opening_s(spectra: Spectra) -> float:
    loudest_db = spectra.bands_db.max(axis=1)
    return int(np.argmax(loudest_db > loudest_db.max() - _SILENT_UNDER_DB)) / FRAME_RATE_HZ - _EARLY_S


def _with_bars(pulse: TempoMap, activations: Activations, opening_s: float, last_s: float) -> TempoMap:
    """The same beats, counted from the first bar line after `opening_s`."""
    beats = np.arange(np.ceil(pulse.beat_at(opening_s)), round(pulse.beat_at(last_s)) + 1, dtype=int)
    places, metres = decode_bars(activations, pulse.times_at(beats), pulse.is_steady)
    first = int(np.argmax(places == 0))
    origin, changes = int(beats[first]), []
    for i in np.flatnonzero(places == 0)[1:].tolist():
        if metres[i] != metres[i - 1] or places[i - 1] != metres[i] - 1:
            changes.append((i - first, int(metres[i])))
    tempo_changes = tuple((beat - origin, bpm) for beat, bpm in pulse.tempo_changes)
    downbeat_s = max(0.0, round(float(pulse.time_at(origin)), 4))
    return TempoMap(pulse.first_bpm, downbeat_s, int(metres[first]), tempo_changes, tuple(changes))


def steady_tempo(beats_s: np.ndarray, weights: np.ndarray) -> tuple[float, float] | None:
    """The one tempo and a beat's time, if that grid holds nearly all the weight of the beats.

    It is found from their phases and not their count, so a passage counted wrongly does no harm.
    """
    period_s = float(np.median(np.diff(beats_s)))
    span_s = beats_s[-1] - beats_s[0]
    rate_hz = 16 / period_s
    size = 1 << int(16 * span_s * rate_hz).bit_length()
    spectrum = np.fft.rfft(np.bincount(np.rint((beats_s - beats_s[0]) * rate_hz).astype(int), weights), size)
    low, high = round(0.97 * size / 16), round(1.03 * size / 16)
    period_s = size / rate_hz / (low + int(np.abs(spectrum[low : high + 1]).argmax()))
    origin_s = np.angle(weights @ np.exp(2j * np.pi * beats_s / period_s)) / (2 * np.pi) * period_s
    for tolerance_s in (4 * _STEADY_S, 2 * _STEADY_S, _STEADY_S):
        counts = np.rint((beats_s - origin_s) / period_s)
        errors_s = beats_s - origin_s - counts * period_s
        trust = weights / (1 + (errors_s / tolerance_s) ** 4)
        period_s, origin_s = np.polyfit(counts, beats_s, 1, w=np.sqrt(trust))
    if not _keeps_to_grid(beats_s - origin_s, period_s, weights):
        return None
    bpm = 60 / period_s
    # A whole tempo is believed if it puts the track's ends no further off than a beat is found anyway.
    if abs(round(bpm) / bpm - 1) * span_s / 2 < _STEADY_S:
        bpm = round(bpm)
    return float(bpm), float(np.average(beats_s - counts * 60 / bpm, weights=trust))


def _keeps_to_grid(times_s: np.ndarray, period_s: float, weights: np.ndarray) -> bool:
    """A syncopated passage can draw the beats off the grid, but only as far as its sixteenths."""
    from scipy.ndimage import median_filter, uniform_filter1d

    def share_on(step_s: float) -> float:
        # Neighbours are pooled: a loose beat is no change of tempo, but several late in a row are.
        errors_s = median_filter((times_s + step_s / 2) % step_s - step_s / 2, _POOLED_BEATS, mode="mirror")
        return float(np.average(np.abs(errors_s) < _STEADY_S, weights=weights))

    # At another tempo the beats' phases turn, and cancel out.
    clarity = uniform_filter1d(weights, _PASSAGE_BEATS)
    on_beats, on_sixteenths = (
        np.abs(uniform_filter1d(weights * np.exp(2j * np.pi * parts * times_s / period_s), _PASSAGE_BEATS))
        for parts in (1, 4)
    )
    has_own_tempo = (on_beats < _BEAT_COHERENCE * clarity) & (on_sixteenths < _SIXTEENTH_COHERENCE * clarity)
    if (has_own_tempo & (clarity > _CLEAR_WEIGHT)).any() or has_own_tempo.mean() > 1 - _STEADY_SHARE:
        return False
    beats, sixteenths = share_on(period_s), share_on(period_s / 4)
    return beats >= _STEADY_SHARE or (beats >= _SYNCOPATED_SHARE and sixteenths >= _SIXTEENTHS_SHARE)


def tempo_knots(beats_s: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices and times of the beats at which the tempo changes, with the first and the last."""
    from scipy.linalg import solveh_banded
    from scipy.sparse import diags

    # Whittaker's smoother: doubtful beats give way to an even tempo.
    bends = diags([1.0, -2.0, 1.0], [0, 1, 2], (len(beats_s) - 2, len(beats_s)))
    system = _STIFFNESS * bends.T @ bends + diags(weights + 0.05)
    bands = [np.pad(system.diagonal(offset), (0, offset)) for offset in range(3)]
    smooth_s = solveh_banded(bands, (weights + 0.05) * beats_s, lower=True)

    # Then Douglas and Peucker's: split each stretch at the beat that lies furthest from an even tempo.
    knots, unsplit = [0, len(beats_s) - 1], [(0, len(beats_s) - 1)]
    while unsplit:
        first, last = unsplit.pop()
        errors_s = np.abs(
            smooth_s[first : last + 1] - np.linspace(smooth_s[first], smooth_s[last], last - first + 1)
        )
        if errors_s.max() > _FOLLOWING_S:
            knots.append(first + int(errors_s.argmax()))
            unsplit += pairwise([first, knots[-1], last])
    return np.sort(knots), smooth_s[np.sort(knots)]
