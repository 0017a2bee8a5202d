"""The shipped sample model: three projections, a small network that hears voices, and units of distance.

Nothing in it depends on the user's library, so a distance means the same in any library and no stored vector
has to be refitted as one grows. `python -m analysis.training.sample_model` rebuilds it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.ml.pca import Projection
from analysis.models.shipped import load_model

MODEL_NAME = "samples"


@dataclass(frozen=True)
class VoiceNetwork:
    """One hidden layer of rectified units, then a softmax over `VOICES`."""

    hidden_weights: np.ndarray
    hidden_biases: np.ndarray
    output_weights: np.ndarray
    output_biases: np.ndarray

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Map (..., n_inputs) to probabilities (..., n_voices)."""
        hidden = np.maximum(inputs @ self.hidden_weights + self.hidden_biases, 0)
        scores = hidden @ self.output_weights + self.output_biases
        odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
        return odds / odds.sum(axis=-1, keepdims=True)


@dataclass(frozen=True)
class SampleModel:
    """`units` holds, by name, the median distance between two unrelated training sounds.

    `character_means` and `character_spreads` are (n_voices, 3): what is usual for each voice.
    """

    features: Projection
    slots: Projection
    classic: Projection
    network: VoiceNetwork
    units: dict[str, float]
    character_means: np.ndarray
    character_spreads: np.ndarray

    def as_arrays(self) -> dict[str, np.ndarray]:
        return {
            **self.features.as_arrays("features"),
            **self.slots.as_arrays("slots"),
            **self.classic.as_arrays("classic"),
            **{name: weights.astype(np.float16) for name, weights in vars(self.network).items()},
            "unit_names": np.array(list(self.units)),
            "units": np.array(list(self.units.values())),
            "character_means": self.character_means,
            "character_spreads": self.character_spreads,
        }


@cache
def sample_model() -> SampleModel:
    arrays = load_model(MODEL_NAME)
    return SampleModel(
        Projection.from_arrays("features", arrays),
        Projection.from_arrays("slots", arrays),
        Projection.from_arrays("classic", arrays),
        VoiceNetwork(**{name: arrays[name].astype(np.float32) for name in VoiceNetwork.__annotations__}),
        dict(zip(arrays["unit_names"].tolist(), arrays["units"].tolist(), strict=True)),
        arrays["character_means"],
        arrays["character_spreads"],
    )
