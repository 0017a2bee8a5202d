"""Loops sequenced from single sounds, so that the model also knows a beat, a bass line and a riff."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.training.samples.patches import Random, between, chance, release, timeline, unit
from analysis.training.samples.variation import retuned

LOOP_S = 4
# How likely each drum is to be in a beat, and to play on each sixteenth of two beats.
DRUM_PARTS = {
    "kick": (0.8, (0.95, 0.05, 0.15, 0.15, 0.45, 0.05, 0.2, 0.1)),
    "snare": (0.6, (0.02, 0.05, 0.05, 0.05, 0.95, 0.05, 0.05, 0.15)),
    "clap": (0.3, (0.02, 0.02, 0.02, 0.05, 0.9, 0.02, 0.05, 0.05)),
    "closed hat": (0.8, (0.8, 0.4) * 4),
    "open hat": (0.3, (0.02, 0.02, 0.6, 0.02) * 2),
    "ride": (0.15, (0.9, 0.02, 0.4, 0.2) * 2),
    "hand drum": (0.35, (0.4,) * 8),
    "shaker": (0.25, (0.8,) * 8),
}
SCALE = (0, 0, 0, 2, 3, 5, 7, -2, -5)
LEFT_HAND = (0, 7, 15)

Pool = Mapping[str, Sequence[np.ndarray]]


def sequenced(random: Random, pool: Pool, voice: str) -> np.ndarray:
    """A beat if `voice` is "beat", and otherwise a line played on one sound of that voice."""
    step = round(60 / random.uniform(75, 175) / 4 * RATE_HZ)
    loop = np.zeros(LOOP_S * RATE_HZ, np.float32)
    if voice != "beat":
        _add_line(random, loop, step, _any(random, pool[voice]))
    if voice in ("lead", "pluck") and chance(random, 0.6):
        left_hand = retuned(_any(random, pool["pluck"]), -12)
        for interval in LEFT_HAND[: random.integers(1, 4)]:
            _add_line(random, loop, 2 * step, 0.5 * retuned(left_hand, interval))
    while not loop.any():
        for drum, (presence, pattern) in DRUM_PARTS.items():
            if chance(random, presence):
                _add_drum(random, loop, step, _any(random, pool[drum]) * between(random, 0.25, 1), pattern)
    return loop


def _any(random: Random, sounds: Sequence[np.ndarray]) -> np.ndarray:
    return unit(sounds[int(random.integers(len(sounds)))])


def _add_drum(random: Random, loop: np.ndarray, step: int, hit: np.ndarray, pattern: Sequence[float]) -> None:
    for number, start in enumerate(range(0, len(loop), step)):
        if chance(random, pattern[number % len(pattern)]):
            loop[start : start + len(hit)] += hit[: len(loop) - start] * random.uniform(0.6, 1)


def _add_line(random: Random, loop: np.ndarray, step: int, note: np.ndarray) -> None:
    start = 0
    while start < len(loop):
        length = step * int(random.choice([1, 2, 2, 3, 4, 8]))
        gate = release(timeline(length * random.uniform(0.6, 1) / RATE_HZ), 0.015)
        played = retuned(note[: 2 * length], random.choice(SCALE))[: min(len(gate), len(loop) - start)]
        loop[start : start + len(played)] += played * gate[: len(played)]
        start += length
