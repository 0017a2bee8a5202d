"""Setting knobs at random, and the drum machine's ranges for each drum."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.synthesis.drums import DrumSynth

T = TypeVar("T")
Random = np.random.Generator
# For each knob its lowest and highest value, and perhaps the chance that it is turned at all.
Ranges = dict[str, tuple[float, ...]]


def between(random: Random, low: float, high: float) -> float:
    """A value spread evenly on a logarithmic scale, as times, frequencies and gains are heard."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def chance(random: Random, probability: float) -> bool:
    return bool(random.random() < probability)


def one_of(random: Random, choices: Sequence[T], weights: Sequence[float] | np.ndarray | None = None) -> T:
    return choices[random.choice(len(choices), p=None if weights is None else weights / np.sum(weights))]


def drawn(random: Random, ranges: Ranges) -> dict[str, Any]:
    return {
        knob: between(random, low, high)
        for knob, (low, high, *turned) in ranges.items()
        if not turned or chance(random, turned[0])
    }


_HAT: Ranges = {"low_hz": (3000, 10_000), "tuning": (0.8, 1.8), "hiss": (0.03, 4)}
_CYMBAL: Ranges = {"decay_s": (1.5, 4.5), "tuning": (0.8, 1.8), "hiss": (0.05, 3), "stick": (0.2, 2)}
# fmt: off
DRUM_RANGES: dict[str, tuple[str, Ranges]] = {
    "kick": ("kick", {
        "pitch_hz": (38, 75), "decay_s": (0.13, 2), "click": (0.005, 0.5), "drive": (0.3, 4),
        "bend": (0.15, 6), "bend_s": (0.04, 0.3), "chirp": (4, 90, 0.5), "click_hz": (150, 2800),
        "click_s": (0.007, 0.25),
    }),
    "tom": ("tom", {
        "pitch_hz": (68, 260), "decay_s": (0.28, 2), "bend": (0.03, 0.9), "bend_s": (0.2, 2.7),
        "stick": (0.005, 0.5), "stick_s": (0.007, 0.8),
    }),
    "snare": ("snare", {
        "pitch_hz": (140, 340), "decay_s": (0.14, 0.9), "wires": (0.15, 2), "bend": (0.02, 1),
        "overtone": (1.4, 2.1), "ring": (0.25, 1), "low_hz": (200, 3500), "high_hz": (4000, 18_000),
    }),
    "clap": ("clap", {
        "centre_hz": (700, 2000), "decay_s": (0.13, 1), "burst_s": (0.01, 0.05), "room": (0.08, 0.8),
        "treble": (1, 5),
    }),
    "closed hat": ("hat", {"decay_s": (0.05, 0.31), **_HAT}),
    "open hat": ("hat", {"decay_s": (0.48, 2), **_HAT}),
    "crash": ("cymbal", {"low_hz": (1200, 5000), "stick_s": (0.2, 2), "stick_hz": (400, 5000), **_CYMBAL}),
    "ride": ("cymbal", {
        "low_hz": (400, 5000), "stick_s": (0.07, 0.5), "stick_hz": (3000, 6000), "ping": (1, 6), **_CYMBAL,
    }),
    "cowbell": ("cowbell", {
        "pitch_hz": (420, 850), "decay_s": (0.2, 1), "ratio": (1.4, 1.55), "high_hz": (1200, 4000),
    }),
    "rim": ("block", {"pitch_hz": (350, 600), "decay_s": (0.02, 0.11), "stick": (0.05, 1.5)}),
    "wood": ("block", {"pitch_hz": (800, 3000), "decay_s": (0.05, 0.24), "stick": (0.005, 0.2)}),
    "bell": ("block", {"pitch_hz": (1200, 3500), "decay_s": (0.5, 3), "stick": (0.01, 0.5)}),
    "hand drum": ("tom", {
        "pitch_hz": (200, 700), "decay_s": (0.1, 0.5), "bend": (0.005, 0.15), "bend_s": (0.03, 0.3),
        "stick": (0.01, 0.5), "stick_s": (0.007, 0.07),
    }),
    "shaker": ("shaker", {"decay_s": (0.05, 0.28), "attack_s": (0.008, 0.06), "low_hz": (2500, 8000)}),
    "tambourine": ("tambourine", {"decay_s": (0.2, 0.8), "attack_s": (0.001, 0.02), "rattle_hz": (25, 80)}),
}
# fmt: on


def random_drum(random: Random, instrument: str) -> np.ndarray:
    metal_hz = random.uniform(200, 850, 6).tolist()
    synth = DrumSynth(RATE_HZ, random, metal_hz, between(random, 9000, 20_000), between(random, 1, 2.4))
    voice, ranges = DRUM_RANGES[instrument]
    knobs = drawn(random, ranges)
    if voice == "tom":
        knobs["overtones"] = [between(random, 0.05, 0.6) for _ in range(random.integers(5))]
    elif voice == "clap":
        gaps_s = between(random, 0.006, 0.016) * random.uniform(0.7, 1.3, random.integers(2, 5))
        knobs["starts_s"] = [0, *np.cumsum(gaps_s)]
    elif voice == "block":
        highest, count = {"rim": (5, 2), "wood": (3, int(random.integers(2))), "bell": (5, 6)}[instrument]
        knobs["ratios"] = [1, *random.uniform(1.4, highest, count)]
    elif voice == "cowbell" and chance(random, 0.5):  # one of iron, not a circuit
        return synth.block(knobs["pitch_hz"], knobs["decay_s"], [1, *random.uniform(1.3, 7, 7)], 0.3)
    return getattr(synth, voice)(**knobs)
