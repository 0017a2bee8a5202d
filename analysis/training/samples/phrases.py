"""Notes, chords, lines, beats and vocal chops, as sample packs hold them."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache

import numpy as np

from analysis.dsp.resampling import transpose
from analysis.dsp.units import RATE_HZ
from analysis.synthesis.shaping import add_at, faded, normalised
from analysis.training.draws import log_uniform, pick

# Plays a note so many semitones from the instrument's chosen key, held for so many seconds.
Player = Callable[[int, float], np.ndarray]
# When a note starts and how long it is held, in sixteenths, and its semitones.
Note = tuple[float, float, int]

FORMS = ("note", "chord", "line", "arpeggio", "chords")
LOOP_S = (3.0, 5.5)
SCALE = (0, 0, 0, 2, 3, 5, 7, -2, -4, -5, 12)
CHORDS = ((0, 3, 7), (0, 4, 7), (0, 7), (-12, 3, 7, 10), (-12, 4, 7, 11), (-12, 0, 3, 7), (-5, 0, 4), (0, 12))
# How likely each drum is to be in a beat, and to play on each sixteenth of two beats.
DRUM_PARTS = {
    "kick": (0.75, (0.95, 0.05, 0.15, 0.15, 0.45, 0.05, 0.2, 0.1)),
    "snare": (0.6, (0.02, 0.05, 0.05, 0.05, 0.95, 0.05, 0.05, 0.15)),
    "clap": (0.3, (0.02, 0.02, 0.02, 0.05, 0.9, 0.02, 0.05, 0.05)),
    "closed hat": (0.75, (0.8, 0.4) * 4),
    "open hat": (0.3, (0.02, 0.02, 0.6, 0.02) * 2),
    "ride": (0.15, (0.9, 0.02, 0.4, 0.2) * 2),
    "hand drum": (0.3, (0.4,) * 8),
    "shaker": (0.25, (0.8,) * 8),
    "tom": (0.12, (0.25,) * 8),
    "rim": (0.15, (0.2,) * 8),
    "cowbell": (0.06, (0.3,) * 8),
}


def sampler(samples: np.ndarray, release_s: float) -> Player:
    def play(semitones: int, held_s: float) -> np.ndarray:
        length = round((held_s + release_s) * RATE_HZ)
        note = transpose(samples[: 2 * length], semitones, quality="QQ")
        return faded(note[:length], RATE_HZ, release_s=release_s) if len(note) > length else note

    return play


def played(
    rng: np.random.Generator, player: Player, form: str, held_s: float, slow: bool, strum_s: float
) -> np.ndarray:
    """One of FORMS. A note or chord is held for `held_s`. `slow` lines and chords change every bar or so."""
    if form == "note":
        return player(0, held_s)
    if form == "chord":
        notes = [player(semitones, held_s) for semitones in pick(rng, CHORDS)]
        mix = np.zeros(max(map(len, notes)), np.float32)
        for number, note in enumerate(notes):
            add_at(mix, note, round(number * strum_s * RATE_HZ), rng.uniform(0.6, 1))
        return mix
    loop, step = _empty_loop(rng)
    player, last_start = cache(player), None
    lag = 0
    for start, held, semitones in _notes(rng, form, len(loop) / step, slow):
        lag = lag + round(strum_s * RATE_HZ) if start == last_start else 0
        last_start = start
        note = player(semitones, held * step / RATE_HZ)
        add_at(loop, note, round(start * step) + lag, rng.uniform(0.7, 1))
    return loop


def _empty_loop(rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """And the samples in a sixteenth."""
    loop = np.zeros(round(rng.uniform(*LOOP_S) * RATE_HZ), np.float32)
    return loop, 15 / rng.uniform(75, 178) * RATE_HZ


def _notes(rng: np.random.Generator, form: str, n_steps: float, slow: bool) -> Iterator[Note]:
    lengths = (8, 16, 16) if slow else pick(rng, ((1, 2), (2,), (2, 3, 4), (1, 2, 3, 6), (4, 8), (3, 6, 12)))
    gate = 1 if slow else pick(rng, (0.5, 0.75, 1))
    rests = 0 if slow else pick(rng, (0, 0.15, 0.4))
    scale = [pick(rng, SCALE) for _ in range(rng.integers(1, 6))]
    chord, roots = pick(rng, CHORDS), (0, pick(rng, (-4, -2, 3, 5)))
    start = number = 0
    while start < n_steps:
        length, root = pick(rng, lengths), roots[start // 16 % 2]
        if form == "arpeggio":
            length = min(lengths[0], 2)
            yield (
                start,
                length * gate * 2,
                root + chord[number % len(chord)] + 12 * (number // len(chord) % 2),
            )
        elif not start or rng.random() >= rests:
            for semitones in chord if form == "chords" else (pick(rng, scale),):
                yield start, length * gate, root + semitones
        start, number = start + length, number + 1


def beat(rng: np.random.Generator, drums: Mapping[str, Callable[[], np.ndarray]]) -> np.ndarray:
    """`drums` gives a new sound of each kind."""
    loop, step = _empty_loop(rng)
    swing, fullness = rng.uniform(0, 0.3) * (rng.random() < 0.4), pick(rng, (0.35, 1, 1))
    while not loop.any():
        for drum, (presence, pattern) in DRUM_PARTS.items():
            if rng.random() < presence * fullness:
                hit = normalised(
                    drums[drum](), log_uniform(rng, 0.5 if drum in ("kick", "snare") else 0.12, 1)
                )
                hit = faded(hit[: round(log_uniform(rng, 0.12, 0.8) * RATE_HZ)], RATE_HZ, release_s=0.05)
                for number in range(int(len(loop) / step)):
                    if rng.random() < pattern[number % len(pattern)]:
                        add_at(loop, hit, round((number + swing * (number % 2)) * step), rng.uniform(0.6, 1))
    return loop


def sung(rng: np.random.Generator, take: Callable[[], np.ndarray]) -> tuple[np.ndarray, bool]:
    """A take as it is, a syllable of it, several in a row, or chops in a pattern; and whether it loops."""
    samples, way = take(), pick(rng, ("whole", "syllable", "takes", "chops"), (5, 1.5, 2, 1.2))
    if way == "syllable":
        samples = _syllable(rng, samples, log_uniform(rng, 0.2, 0.9))
    elif way == "takes":
        loop, _ = _empty_loop(rng)
        start = 0
        while start < len(loop):
            add_at(loop, samples, start)
            start, samples = start + len(samples) + round(log_uniform(rng, 0.02, 0.8) * RATE_HZ), take()
        samples = loop
    elif way == "chops":
        chops = [sampler(_syllable(rng, samples, 0.6), 0.02) for _ in range(3)]
        samples = played(rng, lambda up, s: pick(rng, chops)(up // 2, s), "line", 0, False, 0)
    if rng.random() < 0.15:  # doubled, or in harmony
        samples = samples.copy()
        add_at(samples, transpose(samples, pick(rng, (0.15, -0.2, 3, 4, -5)), quality="QQ"), 900, 0.6)
    return samples, way in ("takes", "chops")


def _syllable(rng: np.random.Generator, samples: np.ndarray, seconds: float) -> np.ndarray:
    loud = np.flatnonzero(np.abs(samples[::64]) >= 0.5 * np.abs(samples[::64]).max())
    start = max(0, 64 * int(rng.choice(loud[: len(loud) // 2 + 1])) - 1000)
    return faded(samples[start : start + round(seconds * RATE_HZ)], RATE_HZ, 0.004, 0.04)
