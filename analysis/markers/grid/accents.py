"""Onsets as the weighted moments that tempo and bar lines are read from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.markers.marker import Marker

# Kick and snare carry the beat. Hats fill it in.
_WEIGHTS = {"kick": 1.0, "snare": 1.0, "tom": 0.6, "other": 0.6, "cymbal": 0.5, "hat": 0.4}


@dataclass(frozen=True)
class Accents:
    """Three arrays of (n,), in order of time."""

    times_s: np.ndarray
    weights: np.ndarray
    labels: np.ndarray

    def of(self, label: str) -> np.ndarray:
        """The weights, with those of all other labels at zero."""
        return self.weights * (self.labels == label)


def accents_of(onsets: Sequence[Marker]) -> Accents:
    return Accents(
        np.array([onset.time_s for onset in onsets]),
        np.array([_WEIGHTS[onset.label or "other"] * onset.strength * onset.confidence for onset in onsets]),
        np.array([onset.label for onset in onsets]),
    )
