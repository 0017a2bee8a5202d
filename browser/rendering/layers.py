"""Loops that are pinned to play together."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import UsageError
from browser.plugins.chain import NO_CHAIN, Chain
from browser.rendering.recipe import MAX_GAIN_DB, NO_EDIT, Context, Edit, Recipe, Region, fit

if TYPE_CHECKING:
    from index.samples import Sample

MAX_LAYERS = 8
LONGEST_LOOP_S = 120  # as loops are held in memory
DEFAULT_BPM = 120.0
_MOST_COMMON_BEATS = 256


@dataclass(frozen=True)
class Layer:
    """`id` stays through every change. `passed` are the loops that it held before a swap, the first first."""

    sample: Sample | Region
    edit: Edit = NO_EDIT
    chain: Chain = NO_CHAIN
    level_db: float = 0.0
    muted: bool = False
    passed: tuple[Path, ...] = ()
    id: int = field(default_factory=lambda: 1 + int.from_bytes(os.urandom(7)), compare=False)

    def __post_init__(self) -> None:
        if not abs(self.level_db) <= MAX_GAIN_DB:
            raise UsageError(f"A layer's level must be from -{MAX_GAIN_DB} to {MAX_GAIN_DB} dB.")
        if fit(self.sample, self.edit).seconds > LONGEST_LOOP_S:
            raise UsageError(f"A layer lasts {LONGEST_LOOP_S} s at most. Cut {self.sample.name} first.")


@dataclass(frozen=True)
class Stack:
    """Layers in one tempo and key."""

    layers: tuple[Layer, ...] = ()
    bpm: float | None = None
    key: str | None = None
    match_levels: bool = False

    def __post_init__(self) -> None:
        if len(self.layers) > MAX_LAYERS:
            raise UsageError(f"There can be {MAX_LAYERS} layers at most. Remove one first.")

    @property
    def tempo(self) -> float:
        """`bpm`, or else that of the first layer that has one."""
        own = (fit(layer.sample, layer.edit).bpm for layer in self.layers)
        return self.bpm or round(next(filter(None, own), DEFAULT_BPM), 2)

    def recipe(self, layer: Layer) -> Recipe:
        """Without the layer's level, which changes while it plays."""
        context = Context(self.tempo, self.key, self.match_levels, layer.chain)
        return fit(layer.sample, layer.edit, context, as_loop=True)

    @property
    def beats(self) -> int:
        """Until all that are heard start together again, or if that takes too long, those of the longest."""
        lengths = [self.recipe(layer).beats or 1 for layer in self.layers if not layer.muted]
        return common if (common := math.lcm(*lengths)) <= _MOST_COMMON_BEATS else max(lengths)
