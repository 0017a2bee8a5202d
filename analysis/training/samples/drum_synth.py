"""Electronic drums, which free recordings lack. The numbers are the ranges of each voice's knobs.

The sample model needs breadth, so every detail is drawn at random. `analysis.synthesis.drums` plays set
sounds, and is kept out of this training so that it can test the model.
"""

from collections.abc import Callable

import numpy as np

from analysis.training.samples.patches import (
    Random,
    band,
    between,
    chance,
    decay,
    falling,
    modes,
    noise,
    sine,
    squares,
    swell,
    timeline,
    unit,
)

MEMBRANE_RATIOS = np.array([1, 1.59, 2.14, 2.3, 2.65, 2.92])


def _strike(random: Random, time_s: np.ndarray, longest_s: float) -> np.ndarray:
    burst = noise(random, time_s, between(random, 100, 2000), between(random, 2000, 16_000))
    return burst * decay(time_s, between(random, 0.001, longest_s))


def kick(random: Random) -> np.ndarray:
    length_s = between(random, 0.018, 0.3)
    time_s = timeline(6 * length_s)
    pitch_hz = falling(
        time_s, between(random, 38, 75), between(random, 1.05, 6), between(random, 0.006, 0.045)
    )
    if chance(random, 0.5):
        pitch_hz += between(random, 200, 5000) * decay(time_s, between(random, 0.001, 0.006))
    body = sine(pitch_hz) * decay(time_s, length_s, between(random, 1, 3))
    return np.tanh(body * between(random, 0.3, 4)) + between(random, 0.005, 0.5) * _strike(
        random, time_s, 0.04
    )


def tom(random: Random) -> np.ndarray:
    length_s = between(random, 0.04, 0.3)
    time_s = timeline(6 * length_s)
    pitch_hz = falling(
        time_s, between(random, 68, 260), between(random, 1.03, 1.9), between(random, 0.03, 0.4)
    )
    body = sine(pitch_hz) * decay(time_s, length_s, between(random, 1, 1.6))
    for ratio in MEMBRANE_RATIOS[1 : random.integers(1, 6)]:
        overtone = sine(pitch_hz * ratio * random.uniform(0.92, 1.08))
        body += between(random, 0.05, 0.6) * overtone * decay(time_s, length_s * between(random, 0.2, 0.8))
    return np.tanh(body * between(random, 0.3, 2)) + between(random, 0.005, 0.5) * _strike(
        random, time_s, 0.12
    )


def snare(random: Random) -> np.ndarray:
    length_s = between(random, 0.02, 0.13)
    time_s = timeline(6 * length_s)
    pitch_hz = falling(
        time_s, between(random, 140, 340), between(random, 1.01, 2), between(random, 0.004, 0.04)
    )
    shell = sine(pitch_hz) + between(random, 0.05, 0.9) * sine(pitch_hz * random.uniform(1.4, 2.1))
    shell *= decay(time_s, between(random, 0.012, 0.06))
    wires = noise(random, time_s, between(random, 200, 3500), between(random, 4000, 18_000))
    wires *= decay(time_s, length_s, between(random, 1, 2.5))
    return np.tanh((unit(shell) + between(random, 0.25, 3) * wires) * between(random, 0.3, 2))


def clap(random: Random) -> np.ndarray:
    tail_s = between(random, 0.015, 0.14)
    time_s = timeline(0.06 + 6 * tail_s)
    gap_s, burst_s = between(random, 0.006, 0.016), between(random, 0.0015, 0.007)
    envelope, start_s = np.zeros_like(time_s), 0.0
    for _ in range(random.integers(2, 5)):
        envelope += random.uniform(0.35, 1) * decay(np.abs(time_s - start_s), burst_s) * (time_s >= start_s)
        start_s += gap_s * random.uniform(0.7, 1.3)
    since_s = np.abs(time_s - start_s)
    last = decay(since_s, between(random, 0.005, 0.025)) + between(random, 0.08, 0.8) * decay(since_s, tail_s)
    envelope += last * (time_s >= start_s)
    low_hz = between(random, 500, 1400)
    return noise(random, time_s, low_hz, low_hz * between(random, 1.4, 7)) * envelope


def _metal(random: Random, time_s: np.ndarray, low_hz: float) -> np.ndarray:
    clang = squares(time_s, random.uniform(200, 850, 6) * between(random, 0.8, 1.8))
    hiss = random.standard_normal(len(time_s)) * between(random, 0.01, 1.5)
    return band(clang + hiss, low_hz, between(random, 9000, 20_000), order=int(random.integers(1, 4)))


def _hat(random: Random, length_s: float) -> np.ndarray:
    time_s = timeline(6 * length_s)
    return _metal(random, time_s, between(random, 3500, 10_000)) * decay(
        time_s, length_s, between(random, 1, 2)
    )


def closed_hat(random: Random) -> np.ndarray:
    return _hat(random, between(random, 0.007, 0.045))


def open_hat(random: Random) -> np.ndarray:
    return _hat(random, between(random, 0.07, 0.3))


def crash(random: Random) -> np.ndarray:
    length_s = between(random, 0.3, 0.9)
    time_s = timeline(5 * length_s)
    wash = _metal(random, time_s, between(random, 1200, 5000)) * decay(time_s, length_s)
    splash = _metal(random, time_s, between(random, 500, 6000)) * decay(time_s, between(random, 0.03, 0.3))
    return wash + between(random, 0.2, 1.5) * splash


def ride(random: Random) -> np.ndarray:
    length_s = between(random, 0.3, 0.9)
    time_s = timeline(4 * length_s)
    ping = modes(random, time_s, random.uniform(2500, 11_000, 16), length_s)
    wash = _metal(random, time_s, between(random, 400, 5000)) * decay(time_s, length_s)
    stick = noise(random, time_s, 4000, 16_000) * decay(time_s, between(random, 0.01, 0.08))
    return ping + between(random, 0.2, 1) * wash + between(random, 0.3, 1.5) * stick


def cowbell(random: Random) -> np.ndarray:
    length_s, pitch_hz = between(random, 0.03, 0.14), between(random, 420, 850)
    time_s = timeline(6 * length_s)
    if chance(random, 0.5):
        return modes(random, time_s, pitch_hz * np.append(1, random.uniform(1.3, 7, 7)), length_s)
    pair = squares(time_s, pitch_hz * np.array([1, random.uniform(1.4, 1.55)]))
    envelope = decay(time_s, length_s) + between(random, 0.5, 3) * decay(time_s, 0.012)
    return band(pair, between(random, 600, 1100), between(random, 1200, 4000)) * envelope


def rim(random: Random) -> np.ndarray:
    length_s = between(random, 0.003, 0.016)
    time_s = timeline(7 * length_s)
    partials_hz = np.array(
        [between(random, 350, 600), between(random, 1000, 2400), between(random, 200, 3500)]
    )
    knock = modes(random, time_s, random.permutation(partials_hz), length_s)
    return np.tanh(knock * between(random, 0.5, 6)) + between(random, 0.02, 0.6) * _strike(
        random, time_s, 0.01
    )


def wood(random: Random) -> np.ndarray:
    length_s = between(random, 0.007, 0.035)
    ratios = np.array([1, random.uniform(1.5, 3)])[: random.integers(1, 3)]
    return modes(random, timeline(7 * length_s), between(random, 800, 3000) * ratios, length_s)


def hand_drum(random: Random) -> np.ndarray:
    length_s = between(random, 0.015, 0.07)
    time_s = timeline(7 * length_s)
    skin = modes(
        random, time_s, between(random, 220, 700) * MEMBRANE_RATIOS[: random.integers(1, 6)], length_s
    )
    return skin + between(random, 0.01, 0.5) * _strike(random, time_s, 0.01)


def shaker(random: Random) -> np.ndarray:
    attack_s, length_s = between(random, 0.008, 0.06), between(random, 0.007, 0.04)
    time_s = timeline(attack_s + 7 * length_s)
    envelope = swell(time_s, attack_s) ** between(random, 0.7, 2) * decay(
        (time_s - attack_s).clip(0), length_s
    )
    return noise(random, time_s, between(random, 2500, 8000), between(random, 7000, 18_000)) * envelope


def tambourine(random: Random) -> np.ndarray:
    length_s = between(random, 0.03, 0.12)
    time_s = timeline(6 * length_s)
    jingles = np.zeros(len(time_s))
    for centre_hz in (
        between(random, 2300, 5500),
        between(random, 5500, 8500),
        between(random, 8500, 13_000),
    ):
        jingles += between(random, 0.2, 1) * noise(random, time_s, centre_hz, centre_hz)
        jingles += between(random, 0.2, 1) * modes(
            random, time_s, centre_hz * random.uniform(0.95, 1.1, 5), 1
        )
    rattle = 1 + random.uniform(0, 0.6) * np.cos(2 * np.pi * between(random, 25, 80) * time_s)
    return jingles * rattle * swell(time_s, between(random, 0.001, 0.02)) * decay(time_s, length_s)


DRUM_PATCHES: dict[str, Callable[[Random], np.ndarray]] = {
    "kick": kick,
    "tom": tom,
    "snare": snare,
    "clap": clap,
    "closed hat": closed_hat,
    "open hat": open_hat,
    "crash": crash,
    "ride": ride,
    "cowbell": cowbell,
    "rim": rim,
    "wood": wood,
    "hand drum": hand_drum,
    "shaker": shaker,
    "tambourine": tambourine,
}
