"""The sample model's two networks in PyTorch. Both give logits for the instruments, reverb and distortion."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from analysis.ml.network import Network
from analysis.samples.features.frames import FRAMES_PER_STEP, N_BANDS, TREBLE_CENTRES_HZ
from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS
from analysis.training.temporal import TrainableNetwork, arrays_of, fit, seeded

SEED = 0
N_OUTPUTS = len(INSTRUMENTS) + 2
EFFECT_LOSS_WEIGHT = 2
SMOOTHING = 0.02
RATE = 0.004

STROKE_WIDTH = 384
STROKE_BATCH = 512
STROKE_NOISE = 0.15

WIDTH, N_CHANNELS, N_HIDDEN = 64, 96, 160
DILATIONS = (1, 2)
# A batch is a few groups, each of sounds with one number of steps.
GROUPS_PER_BATCH, GROUP_SIZE = 4, 40
# Drum hits are many, and mostly settled by the first network.
DRUM_HIT_WEIGHT = 0.3
EQUALISER_SPREAD = 0.15
FEATURE_DROPOUT = 0.1


class StrokeNetwork(nn.Module):  # type: ignore[misc]
    def __init__(self, n_inputs: int) -> None:
        super().__init__()
        self.hidden, self.closing = nn.Linear(n_inputs, STROKE_WIDTH), nn.Linear(STROKE_WIDTH, N_OUTPUTS)

    def forward(self, components: torch.Tensor) -> torch.Tensor:
        hidden = self.hidden(components + STROKE_NOISE * torch.randn_like(components)).relu()
        return self.closing(functional.dropout(hidden, 0.25))


class WholeNetwork(nn.Module):  # type: ignore[misc]
    """The twin of `SampleModel.hidden`, and the layer after it."""

    def __init__(self, n_frame_inputs: int, n_components: int) -> None:
        super().__init__()
        self.temporal = TrainableNetwork(n_frame_inputs, WIDTH, N_CHANNELS, DILATIONS, taps=3)
        self.pooled = nn.Linear(3 * N_CHANNELS + n_components, N_HIDDEN)
        self.closing = nn.Linear(N_HIDDEN, N_OUTPUTS)

    def forward(self, groups: Sequence[torch.Tensor], components: torch.Tensor) -> torch.Tensor:
        # The stroke's components are easily learned by heart, so the network often has to do without.
        kept = (torch.rand(len(components), 1) < 0.6) * functional.dropout(components, 0.3)
        pooled = functional.dropout(torch.cat([self._pool(frames) for frames in groups]), 0.1)
        return self.closing(functional.dropout(self.pooled(torch.cat([pooled, kept], 1)).relu(), 0.15))

    def _pool(self, frames: torch.Tensor) -> torch.Tensor:
        channels = self.temporal(frames).relu()
        mean, n_steps = channels.mean(1), channels.shape[1]
        trend = (torch.linspace(-1, 1, n_steps)[:, None] * channels).mean(1)
        spread = ((channels - mean[:, None]).square().mean(1) + 1e-4).sqrt()
        return torch.cat([mean, spread, 2 * trend], 1)


def fit_stroke_network(
    components: np.ndarray, instruments: np.ndarray, effects: np.ndarray, epochs: float
) -> dict[str, np.ndarray]:
    rng = seeded(SEED)
    network, inputs = StrokeNetwork(components.shape[1]), torch.from_numpy(components)

    def batch_loss() -> torch.Tensor:
        rows = rng.integers(len(inputs), size=STROKE_BATCH)
        return _loss(network(inputs[rows]), instruments[rows], effects[rows])

    fit(network, batch_loss, max(100, round(epochs * len(inputs) / STROKE_BATCH)), RATE)
    return _exported(network.hidden, network.closing).as_arrays("stroke_")


def fit_whole_network(
    frames: Sequence[np.ndarray],
    components: np.ndarray,
    instruments: np.ndarray,
    effects: np.ndarray,
    steps: int,
) -> dict[str, np.ndarray]:
    rng = seeded(SEED)
    network, inputs = WholeNetwork(frames[0].shape[1], components.shape[1]), torch.from_numpy(components)
    lengths = np.array([len(each) for each in frames])
    weights = np.where(instruments < len(DRUM_HITS), DRUM_HIT_WEIGHT, 1.0)
    of_length = {length: np.flatnonzero(lengths == length) for length in np.unique(lengths)}
    shares = {length: weights[rows] / weights[rows].sum() for length, rows in of_length.items()}
    by_length = np.repeat(np.sort(lengths), np.round(10 * weights[np.argsort(lengths)]).astype(int))

    def batch_loss() -> torch.Tensor:
        # One length from each part of the range, so that no batch is all drums or all loops.
        places = (np.arange(GROUPS_PER_BATCH) + rng.random(GROUPS_PER_BATCH)) / GROUPS_PER_BATCH
        chosen = by_length[(places * len(by_length)).astype(int)]
        groups = [rng.choice(of_length[length], GROUP_SIZE, p=shares[length]) for length in chosen]
        varied = [
            _varied(torch.from_numpy(np.array([frames[row] for row in rows])).float()) for rows in groups
        ]
        rows = np.concatenate(groups)
        return _loss(network(varied, inputs[rows]), instruments[rows], effects[rows])

    fit(network, batch_loss, steps, RATE)
    arrays = {f"temporal.{name}": weights for name, weights in arrays_of(network.temporal).items()}
    return (
        arrays
        | _exported(network.pooled).as_arrays("pooled_")
        | _exported(network.closing).as_arrays("whole_")
    )


def _varied(steps: torch.Tensor) -> torch.Tensor:
    """Another equaliser setting for each sound, and a few of its features missing."""
    frames = steps.view(len(steps), steps.shape[1] * FRAMES_PER_STEP, -1)
    n_bands, n_features = N_BANDS + len(TREBLE_CENTRES_HZ), frames.shape[2]
    curves = functional.interpolate(torch.randn(len(steps), 1, 8), n_bands, mode="linear")
    frames = frames + functional.pad(EQUALISER_SPREAD * curves, (0, n_features - n_bands))
    return (frames * functional.dropout(torch.ones(len(steps), 1, n_features), FEATURE_DROPOUT)).view(
        steps.shape
    )


def _loss(logits: torch.Tensor, instruments: np.ndarray, effects: np.ndarray) -> torch.Tensor:
    named, added = logits[:, : len(INSTRUMENTS)], logits[:, len(INSTRUMENTS) :]
    naming = functional.cross_entropy(named, torch.from_numpy(instruments), label_smoothing=SMOOTHING)
    return naming + EFFECT_LOSS_WEIGHT * functional.binary_cross_entropy_with_logits(
        added, torch.from_numpy(effects)
    )


def _exported(*layers: nn.Linear) -> Network:
    return Network(
        [each.weight.detach().numpy().T for each in layers], [each.bias.detach().numpy() for each in layers]
    )
