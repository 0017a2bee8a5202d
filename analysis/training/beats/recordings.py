"""Real music that nobody has marked, with the beats that the network finds where they can be trusted."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from analysis.markers.grid.activations import Activations, activations_of
from analysis.markers.grid.beats import grid_from
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra
from analysis.ml.network import sigmoid
from analysis.ml.temporal import TemporalNetwork
from analysis.training.songs.corpus import Take

RECORDING = "recording"

_PASSAGE_S = 60
_SPEEDS = (0.88, 1.12)
_AGREEING_S = 0.05
_AGREEING_SHARE = 0.85
_LEAST_CHANCE = 0.25


def self_labelled(spectra: Spectra, network: TemporalNetwork) -> Iterator[Take]:
    """The passages in which the same beats are found when the song is played slower and faster.

    Their bar lines are kept only if those agree too.
    """
    activations = activations_of(spectra, [network])
    if (grid := grid_from(spectra, activations)) is None:
        return
    others = [(speed, _grid_at(speed, spectra, network)) for speed in _SPEEDS]
    edges = np.linspace(0, spectra.n_frames, max(1, round(spectra.seconds / _PASSAGE_S)) + 1).astype(int)
    for first, stop in pairwise(edges):
        start_s, end_s = first / FRAME_RATE_HZ, stop / FRAME_RATE_HZ
        beats_s = grid.beat_times(start_s, end_s - 0.02)
        if len(beats_s) < 24 or _mean_chance(activations, beats_s) < _LEAST_CHANCE:
            continue
        beats_agree, bars_agree = (
            all(
                other
                and _agree(lines(grid, start_s, end_s), speed * lines(other, start_s / speed, end_s / speed))
                for speed, other in others
            )
            for lines in (TempoMap.beat_times, TempoMap.bar_times)
        )
        if beats_agree:
            places = np.array([grid.position(time_s)[1] - 1 if bars_agree else -1 for time_s in beats_s])
            passage = Spectra(spectra.bands_db[first:stop], np.empty(0), end_s - start_s)
            yield Take(RECORDING, passage, beats_s - start_s, places, np.empty(0), np.empty(0, str))


def _grid_at(speed: float, spectra: Spectra, network: TemporalNetwork) -> TempoMap | None:
    bands_db, envelope_db = (
        values[np.rint(np.arange(0, len(values) - 1, speed)).astype(int)]
        for values in (spectra.bands_db, spectra.envelope_db)
    )
    sped = Spectra(bands_db, envelope_db, spectra.seconds / speed)
    return grid_from(sped, activations_of(sped, [network]))


def _mean_chance(activations: Activations, beats_s: np.ndarray) -> float:
    return float(sigmoid(activations.beat_logits[np.rint(beats_s * FRAME_RATE_HZ).astype(int)]).mean())


def _agree(times_s: np.ndarray, others_s: np.ndarray) -> bool:
    shared = (np.abs(times_s[:, None] - others_s) < _AGREEING_S).sum()
    return bool(shared >= _AGREEING_SHARE * max(len(times_s), len(others_s)))
