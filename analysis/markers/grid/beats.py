"""The tempo map of a track."""

from dataclasses import replace

import numpy as np

from analysis.markers.grid.activations import Activations, activations_of
from analysis.markers.grid.decoding import decode_bars, decode_beats
from analysis.markers.grid.fitting import steady_tempo, tempo_knots
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.onsets.timing import attack_times_ms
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
