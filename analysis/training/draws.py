"""Choices and settings drawn at random. The shipped weights rest on the order of every draw."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

Option = TypeVar("Option")
Ranges = dict[str, tuple[float, ...]]
"""For each knob its lowest and highest value, and perhaps the chance that it is turned at all."""


def pick(
    rng: np.random.Generator, options: Sequence[Option], weights: Sequence[float] | np.ndarray | None = None
) -> Option:
    if weights is None:
        return options[int(rng.integers(len(options)))]
    return options[rng.choice(len(options), p=weights / np.sum(weights))]


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A value spread evenly on a logarithmic scale, as times, frequencies and gains are heard."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_knobs(rng: np.random.Generator, ranges: Ranges) -> dict[str, Any]:
    return {
        knob: log_uniform(rng, low, high)
        for knob, (low, high, *turned) in ranges.items()
        if not turned or rng.random() < turned[0]
    }
