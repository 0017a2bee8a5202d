"""Basses, leads, plucks, pads and effects. The numbers are the ranges of each voice's knobs."""

from collections.abc import Callable

import numpy as np

from analysis.training.samples.patches import (
    Random,
    between,
    chance,
    cycles,
    decay,
    falling,
    release,
    sine,
    swell,
    swept_low_pass,
    timeline,
    unit,
)

CHORDS = ((0, 3, 7), (0, 4, 7), (0, 7, 12), (0, 3, 7, 10), (0, 4, 7, 11), (0, 12))


def _oscillators(random: Random, pitch_hz: np.ndarray, chord_chance: float) -> np.ndarray:
    """A note or chord on saws, pulses or FM, each note perhaps doubled by a detuned twin."""
    notes = CHORDS[random.integers(len(CHORDS))] if chance(random, chord_chance) else (0,)
    detune = between(random, 0.001, 0.015)
    tunings = (1 - detune, 1 + detune) if chance(random, 0.6) else (1,)
    shape, width = random.choice(["saw", "saw", "pulse", "fm"]), random.uniform(0.15, 0.5)
    depth, ratio = between(random, 0.3, 5), int(random.integers(1, 5))
    total = np.zeros(len(pitch_hz), np.float32)
    for frequency_ratio in (2 ** (note / 12) * tuning for note in notes for tuning in tunings):
        position = cycles(pitch_hz * frequency_ratio)
        if shape == "saw":
            total += 2 * position - 1
        elif shape == "pulse":
            total += (position < width) - np.float32(width)
        else:
            total += np.sin(2 * np.pi * position + depth * np.sin(2 * np.pi * ratio * position))
    return total


def _filtered(random: Random, source: np.ndarray, cutoff_hz: np.ndarray) -> np.ndarray:
    return swept_low_pass(source, cutoff_hz, resonance=between(random, 0.6, 5))


def bass(random: Random) -> np.ndarray:
    time_s = timeline(between(random, 0.18, 2.5))
    pitch_hz = np.full_like(time_s, between(random, 32, 115))
    envelope = decay(time_s, between(random, 0.25, 6)) * release(time_s, between(random, 0.01, 0.15))
    if chance(random, 0.15):
        return np.tanh(sine(pitch_hz) * between(random, 0.3, 4)) * decay(time_s, 3) * release(time_s, 0.05)
    cutoff_hz = falling(
        time_s, between(random, 120, 2500), between(random, 1, 15), between(random, 0.03, 0.4)
    )
    if chance(random, 0.2):
        cutoff_hz *= 2 ** (1.5 * np.sin(2 * np.pi * between(random, 1, 8) * time_s))
    tone = _filtered(random, _oscillators(random, pitch_hz, 0), cutoff_hz)
    return np.tanh((tone + random.uniform(0, 1) * sine(pitch_hz)) * between(random, 0.3, 4)) * envelope


def lead(random: Random) -> np.ndarray:
    time_s = timeline(between(random, 0.3, 2.5))
    vibrato = 1 + between(random, 0.0005, 0.02) * np.sin(2 * np.pi * random.uniform(4, 7) * time_s)
    source = _oscillators(random, between(random, 130, 1100) * vibrato, 0.3)
    cutoff_hz = falling(time_s, between(random, 1500, 14_000), between(random, 0.6, 3), 0.3)
    envelope = decay(time_s, between(random, 0.6, 8)) * release(time_s, between(random, 0.02, 0.3))
    return _filtered(random, source, cutoff_hz) * swell(time_s, between(random, 0.001, 0.03)) * envelope


def pluck(random: Random) -> np.ndarray:
    length_s = between(random, 0.05, 0.4)
    time_s = timeline(5 * length_s)
    pitch_hz = between(random, 130, 1100)
    cutoff_hz = falling(time_s, pitch_hz * between(random, 2, 10), between(random, 1.5, 12), length_s / 2)
    source = _oscillators(random, np.full_like(time_s, pitch_hz), 0.5)
    return _filtered(random, source, cutoff_hz) * decay(time_s, length_s, between(random, 1, 2))


def pad(random: Random) -> np.ndarray:
    time_s = timeline(between(random, 2, 5))
    source = _oscillators(random, np.full_like(time_s, between(random, 90, 600)), 0.8)
    drift = 2 ** (random.uniform(0, 1.5) * np.sin(2 * np.pi * between(random, 0.1, 1) * time_s))
    envelope = swell(time_s, between(random, 0.05, 1.5)) * release(time_s, between(random, 0.3, 1.5))
    return _filtered(random, source, between(random, 500, 6000) * drift) * envelope


def fx(random: Random) -> np.ndarray:
    """A riser, a fall, a siren, a zap or an impact: pitch or colour travels far."""
    time_s = timeline(between(random, 0.25, 5))
    progress = time_s / time_s[-1]
    path_hz = between(random, 150, 2500) * 2 ** (
        random.choice([-1, 1]) * random.uniform(1.5, 4) * (progress - 0.5)
    )
    if chance(random, 0.4):
        path_hz *= 2 ** (random.uniform(0.2, 1) * np.sin(2 * np.pi * between(random, 2, 25) * time_s))
    hiss = _filtered(random, random.standard_normal(len(time_s)), 3 * path_hz)
    tone = unit(_oscillators(random, path_hz, 0.1))
    blend = random.choice([0, 1, random.random()])
    envelopes = (progress**2, np.sin(np.pi * progress) ** 2, (1 - progress) ** between(random, 0.5, 3))
    return (blend * hiss + (1 - blend) * tone) * envelopes[random.integers(len(envelopes))]


TONE_PATCHES: dict[str, Callable[[Random], np.ndarray]] = {
    "bass": bass,
    "lead": lead,
    "pluck": pluck,
    "pad": pad,
    "fx": fx,
}
