"""Rebuild the beat network: python -m analysis.training.beats TAKES --recordings FOLDER…

It learns from takes, each heard anew at another tempo, pitch and mastering. Then it labels real music that
nobody has marked, where its beats can be trusted, and learns from that too.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from analysis.dsp.arrays import nearest_indices
from analysis.dsp.units import FLOOR_DB
from analysis.markers.grid import activations as layout
from analysis.markers.grid.activations import (
    FRAMES_PER_STEP,
    N_PLACES,
    STEP_RATE_HZ,
    TEMPOS_BPM,
    Activations,
    activations_of,
)
from analysis.markers.grid.beats import grid_from
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra, read_spectra
from analysis.ml.network import sigmoid
from analysis.ml.temporal import TemporalNetwork
from analysis.models.shipped import save_model
from analysis.training.songs.corpus import Take, takes_in
from analysis.training.songs.variation import remastered, with_background
from analysis.training.sources import files_matching
from analysis.training.temporal import TrainableNetwork, arrays_of, fit, seeded

RECORDING = "recording"

_PASSAGE_S = 60
_SPEEDS = (0.88, 1.12)
_AGREEING_S = 0.05
_AGREEING_SHARE = 0.85
_LEAST_CHANCE = 0.25

_DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 6, 12, 24, 48)
_WIDTH, _TAPS = 64, 5
_STEPS_PER_EXAMPLE = 20 * STEP_RATE_HZ
_EXAMPLES_PER_BATCH = 6
_RECORDING_WEIGHT = 2.5
_BEAT_SPREAD_S = 0.02
_TEMPO_SPREAD = 0.05
_FIRST_PLACES = np.array([1, 0, 0, 0, 1, 0, 0], bool)

_FIRST_STEPS, _SECOND_STEPS = 2250, 4500
_FIRST_RATE, _SECOND_RATE = 3e-3, 2e-3
_RECORDING_S = 240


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


def new_network() -> TrainableNetwork:
    return TrainableNetwork(layout.N_INPUTS, _WIDTH, layout.TEMPO.stop, _DILATIONS, _TAPS)


def learn(
    network: TrainableNetwork, takes: Sequence[Take], steps: int, rate: float, rng: np.random.Generator
) -> None:
    # A long take is drawn more often, though less than in proportion.
    weights = np.array([take.spectra.seconds for take in takes]) ** 0.75
    weights *= [_RECORDING_WEIGHT if take.style == RECORDING else 1 for take in takes]

    def batch_loss() -> torch.Tensor:
        drawn = rng.choice(len(takes), (_EXAMPLES_PER_BATCH, 2), p=weights / weights.sum())
        examples = [_example(takes[i], takes[other], rng) for i, other in drawn]
        features, beats, places, tempos = (torch.from_numpy(np.stack(c)) for c in zip(*examples, strict=True))
        logits = network(features)
        beat_loss = functional.binary_cross_entropy_with_logits(logits[..., layout.BEAT].flatten(1), beats)
        place_loss = -((logits[..., layout.PLACE].softmax(-1) * places).sum(-1) + 1e-4).log().mean()
        tempo_loss = -(logits[..., layout.TEMPO].log_softmax(-1) * tempos).sum(-1).mean()
        return 5 * beat_loss + 0.6 * place_loss + 0.25 * tempo_loss

    fit(network, batch_loss, steps, rate)


def _example(take: Take, other: Take, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Features, a beat target for each frame, and for each step the places it may have and its tempo."""
    speed, n_frames = np.exp(rng.normal(0, 0.06)), _STEPS_PER_EXAMPLE * FRAMES_PER_STEP
    spare = take.spectra.n_frames - round(speed * n_frames)
    first = int(rng.integers(spare)) if spare > 0 and rng.random() < 0.85 else -int(rng.integers(3))
    frames = np.rint(speed * np.arange(n_frames)).astype(int)
    beats_s = (take.beats_s - first / FRAME_RATE_HZ) / speed
    if rng.random() < 0.03:
        # Played at a speed that lurches, it has no pulse.
        speeds = np.repeat(2 ** rng.uniform(-1.3, 1.3, n_frames // 25), 25)
        frames, beats_s = speeds.cumsum().astype(int), beats_s[:0]
    levels_db = take.spectra.levels_db(first, first + frames[-1] + 1)[frames]
    if rng.random() < 0.35:
        levels_db = with_background(levels_db, other.spectra, rng)
    if rng.random() < 0.06:
        # As short as a loop.
        n_heard = int(rng.integers(200, 900))
        levels_db[n_heard:], beats_s = FLOOR_DB, beats_s[beats_s < n_heard / FRAME_RATE_HZ]
    features = layout.beat_features(remastered(levels_db, rng, transposes=True))
    features *= rng.random(features.shape[1]) > rng.choice([0, 0.1])

    times_s = np.arange(n_frames) / FRAME_RATE_HZ
    places = np.ones((_STEPS_PER_EXAMPLE, N_PLACES), bool)
    tempos = np.zeros((_STEPS_PER_EXAMPLE, len(TEMPOS_BPM) + 1), np.float32)
    if len(beats_s) < 2:
        tempos[:, -1] = 1
        return features, np.zeros(n_frames, np.float32), places, tempos
    nearest = nearest_indices(beats_s, times_s)
    beats = np.exp(-0.5 * ((times_s - beats_s[nearest]) / _BEAT_SPREAD_S) ** 2).astype(np.float32)
    nearest, times_s = nearest[1::FRAMES_PER_STEP], times_s[1::FRAMES_PER_STEP]
    inside = np.abs(times_s - beats_s[nearest]) < 0.7
    places[inside] = _allowed_places(take.places)[nearest[inside]]
    distances = np.log(60 / np.gradient(beats_s)[nearest[inside], None] / TEMPOS_BPM) / _TEMPO_SPREAD
    odds = np.exp(-0.5 * distances**2)
    tempos[inside, :-1] = odds / (odds.sum(axis=1, keepdims=True) + 1e-6)
    return features, beats, places, tempos


def _allowed_places(places: np.ndarray) -> np.ndarray:
    """(n_beats, N_PLACES): the outputs that are right for each beat. In a rare metre, several are."""
    ends = np.flatnonzero(np.diff(places) < 0)
    if places.min() < 0 or not len(ends):
        return np.ones((len(places), N_PLACES), bool)
    lengths = places[ends[np.minimum(np.searchsorted(ends, np.arange(len(places))), len(ends) - 1)]] + 1
    lengths, outputs, places = lengths[:, None], np.arange(N_PLACES), places[:, None]
    return np.select(
        [(lengths == 4) & (places < 4), (lengths == 3) & (places < 3), lengths == 2],
        [outputs == places, outputs == places + 4, (outputs < 4) & (outputs % 2 == places % 2)],
        (places == 0) == _FIRST_PLACES,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "takes", type=Path, help="the folder that analysis.training.songs filled; recordings join it"
    )
    parser.add_argument(
        "--recordings", nargs="*", default=[], help="unmarked music: folders or glob patterns"
    )
    arguments = parser.parse_args()
    rng = seeded(0)
    takes = [take for kind in ("module", "song") for take in takes_in([arguments.takes], f"{kind}-*")]
    if not takes:
        parser.error(f"{arguments.takes} holds no takes")
    network = new_network()
    learn(network, takes, _FIRST_STEPS, _FIRST_RATE, rng)
    print("Wrote", save_model("beats_first", **arrays_of(network)))
    if paths := [path for source in arguments.recordings for path in files_matching(source)]:
        teacher = TemporalNetwork(arrays_of(network))
        for path in paths:
            for number, take in enumerate(self_labelled(read_spectra(path, _RECORDING_S), teacher)):
                take.save(arguments.takes / f"{RECORDING}-{path.stem}-{number}.npz")
    takes += [take for kind in ("crowded", RECORDING) for take in takes_in([arguments.takes], f"{kind}-*")]
    learn(network, takes, _SECOND_STEPS, _SECOND_RATE, rng)
    print("Wrote", save_model("beats", **arrays_of(network)))


if __name__ == "__main__":
    main()
