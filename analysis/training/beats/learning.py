"""Fitting the beat network to takes, each heard anew at another tempo, pitch and mastering."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional

from analysis.dsp.units import FLOOR_DB
from analysis.markers.grid import activations as layout
from analysis.markers.grid.activations import FRAMES_PER_STEP, N_PLACES, STEP_RATE_HZ, TEMPOS_BPM
from analysis.markers.spectra import FRAME_RATE_HZ
from analysis.training.beats.recordings import RECORDING
from analysis.training.songs.corpus import Take
from analysis.training.songs.variation import remastered, with_background
from analysis.training.temporal import TrainableNetwork, fit

_DILATIONS = (1, 2, 4, 8, 16, 32, 1, 3, 6, 12, 24, 48)
_WIDTH, _TAPS = 64, 5
_STEPS_PER_EXAMPLE = 20 * STEP_RATE_HZ
_EXAMPLES_PER_BATCH = 6
_RECORDING_WEIGHT = 2.5
_BEAT_SPREAD_S = 0.02
_TEMPO_SPREAD = 0.05
_FIRST_PLACES = np.array([1, 0, 0, 0, 1, 0, 0], bool)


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
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)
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
