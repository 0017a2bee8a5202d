"""The shipped sample model: projections, two networks that hear instruments, and units of distance.

A small network hears every sound as one stroke. Unless it is sure of a drum hit, a temporal network then
hears the whole sound. Nothing here depends on the user's library, so a distance means the same in any library
and no stored vector has to be refitted as one grows.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from analysis.ml.network import Network, sigmoid, softmax
from analysis.ml.pca import Projection
from analysis.ml.temporal import TemporalNetwork
from analysis.models.shipped import load_model
from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS
from analysis.samples.record import N_EMBEDDED

MODEL_NAME = "samples"

# As the first network's belief in a drum hit falls from the one to the other, the second gains its full say.
SURELY_A_HIT, HARDLY_A_HIT = 0.9, 0.5
FULL_SAY = 0.8

# In units of distance: what unrelated rhythms add between two loops, and the most that a kind may spread.
PATTERN_SPREAD = 0.3
WIDEST = 0.85


class Heard(NamedTuple):
    """A row for each sound. `instruments` are probabilities. `reverb` and `distortion` run from 0 to 1.

    `components` are the stroke's, and `embedding` fades to nothing for a drum hit.
    """

    instruments: np.ndarray
    reverb: np.ndarray
    distortion: np.ndarray
    components: np.ndarray
    embedding: np.ndarray


@dataclass(frozen=True)
class SampleModel:
    """Its parts are unpacked on first use, as a query needs few of them."""

    arrays: Mapping[str, np.ndarray]

    @cached_property
    def projections(self) -> dict[str, Projection]:
        """Of a stroke's `features`, its spectrogram's `slots` and the `embedding`."""
        names = [name.removesuffix("_axes") for name in self.arrays if name.endswith("_axes")]
        return {name: Projection.from_arrays(name, self.arrays) for name in names}

    @cached_property
    def units(self) -> dict[str, float]:
        """By name, the median distance between two unrelated training sounds."""
        return dict(zip(self.arrays["unit_names"].tolist(), self.arrays["units"].tolist(), strict=True))

    @cached_property
    def _networks(self) -> tuple[Network, TemporalNetwork, Network, Network]:
        prefix = "temporal."
        temporal = {
            name[len(prefix) :]: each for name, each in self.arrays.items() if name.startswith(prefix)
        }
        stroke, pooled, whole = (
            Network.from_arrays(self.arrays, name) for name in ("stroke_", "pooled_", "whole_")
        )
        return stroke, TemporalNetwork(temporal), pooled, whole

    def hear(self, features: np.ndarray, frames: Callable[[int], np.ndarray]) -> Heard:
        """From the strokes' features. `frames` gives those of a row's whole sound, if need be."""
        components = self.projections["features"](features)
        outputs = self._networks[0](components)
        as_hits = softmax(outputs[:, : len(INSTRUMENTS)])[:, : len(DRUM_HITS)].sum(axis=1, keepdims=True)
        doubts = np.clip((SURELY_A_HIT - as_hits) / (SURELY_A_HIT - HARDLY_A_HIT), 0, 1)
        embedding = np.zeros((len(features), N_EMBEDDED), np.float32)
        if rows := np.flatnonzero(doubts).tolist():
            hidden = np.array([self.hidden(components[row], frames(row)) for row in rows])
            outputs[rows] += FULL_SAY * doubts[rows] * (self._networks[3](hidden) - outputs[rows])
            embedding[rows] = self.projections["embedding"](hidden)
        instruments = softmax(outputs[:, : len(INSTRUMENTS)])
        embedding *= doubts * instruments[:, len(DRUM_HITS) :].sum(axis=1, keepdims=True)
        reverb, distortion = sigmoid(outputs[:, len(INSTRUMENTS) :]).T
        return Heard(instruments, reverb, distortion, components, embedding)

    def hidden(self, components: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """The second network's last hidden layer. It pools each channel's mean, spread and trend."""
        _, temporal, pooled, _ = self._networks
        channels = np.maximum(temporal(frames), 0)
        trend = np.linspace(-1, 1, len(channels), dtype=np.float32) @ channels / len(channels)
        spread = np.sqrt(channels.var(axis=0) + 1e-4)
        return np.maximum(pooled(np.concatenate([channels.mean(axis=0), spread, 2 * trend, components])), 0)

    def spread(self, instruments: np.ndarray, are_passages: np.ndarray) -> np.ndarray:
        """The median distance among sounds of each one's kind, from probabilities (..., n_instruments)."""
        return np.minimum(
            np.hypot(instruments @ self.arrays["spreads"], PATTERN_SPREAD * are_passages), WIDEST
        )

    def trait_norms(
        self, instruments: np.ndarray, are_passages: bool | np.bool_
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each trait's usual value and standard deviation, (..., n_traits), for each sound's kind."""
        norms = self.arrays["trait_norms"][int(are_passages)]
        return instruments @ norms[..., 0], instruments @ norms[..., 1]


class ClassicModel(NamedTuple):
    """The paper's PCA, and the median distance and warping cost between two unrelated sounds after it."""

    projection: Projection
    vector_unit: float
    warp_unit: float


@cache
def classic_model() -> ClassicModel:
    """It is never refitted, so `classic` gives the same distances in every release."""
    arrays = load_model("classic")
    return ClassicModel(
        Projection.from_arrays("classic", arrays), float(arrays["vector_unit"]), float(arrays["warp_unit"])
    )


@cache
def sample_model() -> SampleModel:
    return SampleModel(load_model(MODEL_NAME))
