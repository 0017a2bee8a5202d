"""Loops such as packs hold, whose tempo and key are known: beats, bass lines, chords, melodies and mixes."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.dsp.resampling import transpose
from analysis.dsp.units import RATE_HZ, note_hz, speed_of
from analysis.synthesis.shaping import add_at, convolved, faded, room_response
from analysis.training.draws import pick

Voice = Callable[[int, int], np.ndarray]
"""Plays a MIDI note for a number of samples."""

DRUM_WORDS = {
    "kick": "kick|bass drum",
    "snare": "snare|clap|rim",
    "hat": "hat|closed|open|shaker",
    "perc": "",
}


class Genre(NamedTuple):
    """Each pattern gives the chance of a stroke on each sixteenth of a bar, in ninths.

    `steps` are the note lengths, in sixteenths, that its hats and melodies move in. `looseness` is the
    chance that it is swung or played by hand, and `drive` that a line runs on without rests or off the beat.
    """

    share: float
    bpm: tuple[int, int]
    kick: str
    snare: str
    steps: tuple[int, ...]
    looseness: float
    drive: float


GENRES = {
    "downtempo": Genre(0.03, (64, 80), "9001001240510010", "0000900000009001", (1, 1, 2, 2), 0.6, 0.1),
    "hip-hop": Genre(0.22, (78, 100), "9012002441620111", "0000900101009001", (1, 2, 2, 2), 0.6, 0.1),
    "pop": Genre(0.15, (96, 126), "9003103260411010", "0001802101008021", (1, 2, 2), 0.4, 0.25),
    "house": Genre(0.24, (118, 136), "9000900090009011", "0000900100009001", (1, 1, 2, 2), 0.25, 0.5),
    "trance": Genre(0.05, (136, 152), "9000900090009000", "0000800000008001", (1, 1, 2), 0, 0.8),
    "hardcore": Genre(0.04, (150, 179), "9000900090009010", "0000700000007001", (1, 2, 2), 0, 0.8),
    "trap": Genre(0.18, (130, 164), "9001103100311020", "0000000090000011", (2, 2, 2, 4), 0.1, 0.2),
    "drum and bass": Genre(0.09, (164, 178), "9020001010820000", "0000900303009012", (1, 2, 2, 2), 0.1, 0.3),
}
SCALES = {"minor": (0, 2, 3, 5, 7, 8, 10), "major": (0, 2, 4, 5, 7, 9, 11)}
# The degrees of the scale on which chords follow one another.
PROGRESSIONS = {
    "minor": "1 1 1 1 1 1 1117 1116 1114 1115 1637 1637 1767 1765 1166 1144 1145 1167 1364 1376 1464 1415 "
    "1564 1645 1675 1734 1667 1341 1156 6711 6717 6471 4511 4611 6145 4151 1213",
    "major": "1 1 1 1114 1144 1564 1564 1645 1625 1415 1454 1344 1364 1245 1465 1155 "
    "4156 4511 2511 6415 4411 1641",
}
# How often a line takes each step of the scale above the chord's root.
BASS_STEPS = (0.62, 0.03, 0.08, 0.06, 0.1, 0.03, 0.08)
TUNE_STEPS = (0.3, 0.09, 0.2, 0.09, 0.2, 0.04, 0.08)
PARTS = (
    *[("drums",)] * 8, *[("bass",)] * 3, *[("chords",)] * 3, *[("tune",)] * 3, ("arpeggio",),
    ("chords", "tune"), ("bass", "chords"), ("bass", "arpeggio"), ("drums", "bass"),
    ("drums", "tune"), ("drums", "bass", "tune"), ("drums", "bass", "chords"),
    ("drums", "bass", "chords", "tune"),
)  # fmt: skip


@dataclass(frozen=True)
class Material:
    """Recordings at RATE_HZ: strokes by the keys of DRUM_WORDS, and single notes with their pitch."""

    drums: dict[str, list[np.ndarray]]
    notes: list[tuple[float, np.ndarray]]


@dataclass(frozen=True)
class Loop:
    """A drum loop has no `tonic`, and a line of one or two notes has no `mode`."""

    samples: np.ndarray
    bpm: int
    tonic: int | None
    mode: str | None


def drum_of(path: str) -> str:
    return next(drum for drum, words in DRUM_WORDS.items() if re.search(words, path.lower()))


def make_loop(rng: np.random.Generator, material: Material) -> Loop:
    genre = pick(rng, list(GENRES.values()), [genre.share for genre in GENRES.values()])
    bpm = int(rng.integers(genre.bpm[0], genre.bpm[1] + 1))
    parts = pick(rng, PARTS)
    bars = pick(rng, (1, 2, 2, 4, 4) if parts == ("drums",) else (2, 4, 4, 4))
    bars *= 2 if rng.random() < (bpm - 60) / 250 else 1
    mode, tonic = "minor" if rng.random() < 0.72 else "major", int(rng.integers(12))
    scale = np.array(SCALES[mode])
    if mode == "minor" and rng.random() < 0.3:  # Phrygian, Dorian or harmonic
        degree, shift = pick(rng, ((1, -1), (5, 1), (6, 1)))
        scale[degree] += shift
    roots = [int(degree) - 1 for degree in pick(rng, PROGRESSIONS[mode].split())]
    step = 15 / bpm * RATE_HZ
    swing = rng.uniform(0, 0.3) * (rng.random() < genre.looseness)
    looseness = rng.uniform(0, 0.012) * RATE_HZ * (rng.random() < genre.looseness)
    tuning = rng.normal(0, 0.06)

    mix, played = np.zeros(round(16 * bars * step), np.float32), set()
    for part in parts:
        track, level = np.zeros_like(mix), 1 if part == "drums" else rng.uniform(0.15, 0.8)
        if part == "drums":
            strokes = list(_beat(rng, genre, bars, material))
        else:
            strokes = []
            base = tonic + pick(rng, (24, 36) if part == "bass" else (48, 48, 60))
            voice, gate = cache(_voice(rng, material, base + 6, tuning)), rng.uniform(0.45, 1)
            for at, length, degree in _line(rng, part, genre, bars, roots):
                note = base + 12 * (degree // 7) + int(scale[degree % 7])
                strokes.append((at, voice(note, round(length * step * gate)) * rng.uniform(0.6, 1)))
                played.add(note % 12)
        for place, sound in strokes:
            start = max(0, round((place + swing * (place % 2 == 1)) * step + rng.normal(0, looseness)))
            add_at(track, sound, start)
        mix += _produced(rng, track, step, is_wet=part != "bass") * level
    mix = _produced(rng, mix, step, is_wet=False)
    return Loop(mix, bpm, tonic if played else None, mode if len(played) > 2 else None)


def _beat(
    rng: np.random.Generator, genre: Genre, bars: int, material: Material
) -> Iterator[tuple[float, np.ndarray]]:
    hat_step = pick(rng, genre.steps)
    patterns = {"kick": genre.kick, "snare": genre.snare, "hat": ("96" if hat_step == 1 else "9080") * 8}
    drums = [drum for drum in patterns if rng.random() < 0.8]
    drums += ["perc"] * int(rng.integers(not drums, 3))
    for drum in drums:
        sound = transpose(pick(rng, material.drums[drum])[:RATE_HZ], rng.normal(0, 2), quality="LQ")
        if drum == "kick" and rng.random() < 0.3:
            sound = _synth(rng, 0, glide=2.5, is_sub=True)(int(rng.integers(28, 40)), RATE_HZ // 5)
        level = rng.uniform(0.5, 1) if drum in ("kick", "snare") else rng.uniform(0.1, 0.5)
        pattern = patterns.get(drum) or ("4232" if hat_step == 1 else "4030") * 4
        chances = np.tile([int(digit) / 9 for digit in pattern[:16]], 2)
        is_played = rng.random(32) < chances
        for at in range(16 * bars):
            if is_played[at % 32] or (at == 0 and drum == drums[0]):
                yield at, sound * np.float32(level * (0.4 + 0.6 * chances[at % 32]) * rng.uniform(0.8, 1))
            if drum == "hat" and genre is GENRES["trap"] and rng.random() < 0.08:  # a roll
                yield from ((at + half / 2, sound * np.float32(level / 2)) for half in range(1, 4))


def _line(
    rng: np.random.Generator, part: str, genre: Genre, bars: int, roots: list[int]
) -> Iterator[tuple[int, int, int]]:
    """The start and length in sixteenths, and the degree of the scale, of each note."""
    step = pick(rng, genre.steps)
    density = pick(rng, (0, 0, 0.25, 0.5) if part == "chords" else (0.15, 0.3, 0.45, 0.6))
    chord_steps = max(8, 16 * bars // 4 // pick(rng, (1, 1, 1, 2)))
    chances = np.tile([1.4, 0.6, 1, 0.7], 8) * density
    is_played = rng.random(32) < chances
    starts = [at for at in range(0, 16 * bars, step) if is_played[at % 32] or at % chord_steps == 0]
    if part == "arpeggio" or rng.random() < genre.drive:
        is_off_beat = part != "arpeggio" and genre.kick.startswith("90009000") and rng.random() < 0.5
        starts = [at for at in range(0, 16 * bars, step) if not is_off_beat or at % 4]
    weights = np.array(BASS_STEPS if part == "bass" else TUNE_STEPS)
    if part == "bass" and rng.random() < 0.45:
        weights[1:] = 0
    motif = rng.choice(7, 32, p=rng.dirichlet(12 * weights + 1e-3)) + 7 * (rng.random(32) < 0.12)
    if rng.random() < (0.85 if part == "bass" else 0.4):
        motif[0] = 0
    chord = pick(rng, ((0, 2, 4), (0, 2, 4), (0, 2, 4, 6), (0, 2, 4, 6, 8), (0, 4, 7, 9), (0, 3, 4)))
    has_bass, lowest = rng.random() < 0.5, int(rng.integers(-2, 4))
    follows_chords = part != "tune" or rng.random() < 0.4
    for number, (at, end) in enumerate(zip(starts, [*starts[1:], 16 * bars], strict=True)):
        root = roots[at // chord_steps % len(roots)]
        root -= 7 * (root > 4)
        if part == "chords":
            degrees = {lowest + (root + each - lowest) % 7 for each in chord} | (
                {root - 7} if has_bass else set()
            )
        elif part == "arpeggio":
            degrees = {root + (*chord, 7)[number % (len(chord) + 1)]}
        else:
            degrees = {root * follows_chords + int(motif[at % 32])}
        yield from (
            (at, end - at if len(starts) < 4 * bars else min(end - at, 2 * step), degree)
            for degree in sorted(degrees)
        )


def _voice(rng: np.random.Generator, material: Material, middle: int, tuning: float) -> Voice:
    near = [note for note in material.notes if abs(note[0] - middle) < 9]
    if not near or rng.random() < 0.55:
        return _synth(
            rng,
            tuning,
            glide=rng.uniform(0, 1) * (middle < 45),
            is_sub=middle < 45 and rng.random() < 0.4,
        )
    pitch, recording = pick(rng, near)

    def play(note: int, length: int) -> np.ndarray:
        semitones = note + tuning - pitch
        return _released(transpose(recording[: round(length * speed_of(semitones))], semitones, quality="QQ"))

    return play


def _synth(rng: np.random.Generator, tuning: float, glide: float, is_sub: bool) -> Voice:
    """Detuned oscillators whose upper harmonics die away sooner."""
    harmonics = np.arange(1, 33)
    levels = harmonics ** -rng.uniform(*((2.5, 5) if is_sub else (0.5, 2))) * rng.lognormal(0, 0.5, 32)
    levels[1::2] *= pick(rng, (1, 1, 0.1))
    bright, dull = (
        np.fft.irfft(np.r_[0, each], 2048).astype(np.float32) * 500 for each in (levels, levels / harmonics)
    )
    detunes = [0.0] if is_sub else pick(rng, ([0.0], [0.0], [-0.08, 0.08], [-0.2, 0, 0.22]))
    decay_s, closing_s, attack_s = np.exp(rng.uniform(np.log([0.1, 0.04, 0.001]), np.log([8, 3, 0.04])))

    def play(note: int, length: int) -> np.ndarray:
        time_s = np.arange(length, dtype=np.float32) / RATE_HZ
        cycles = note_hz(note + tuning) * (time_s + glide * 0.02 * (1 - np.exp(-time_s / 0.02)))
        opening, total = np.exp(-np.minimum(time_s / float(closing_s), 20)), np.zeros(length, np.float32)
        for detune in detunes:
            position = cycles * float(2048 * speed_of(detune)) + int(rng.integers(2048))
            phase = position.astype(np.int32) & 2047
            total += bright[phase] * opening + dull[phase] * (1 - opening)
        return _released(
            total * np.exp(-np.minimum(time_s / float(decay_s), 20)) * np.minimum(time_s / float(attack_s), 1)
        )

    return play


def _released(samples: np.ndarray) -> np.ndarray:
    return faded(samples, RATE_HZ, release_s=400 / RATE_HZ)


def _produced(rng: np.random.Generator, track: np.ndarray, step: float, is_wet: bool) -> np.ndarray:
    """With echo, reverberation and saturation now and then, at a peak of 1."""
    if is_wet and rng.random() < 0.15:
        track = track + np.roll(track, round(step * pick(rng, (2, 3, 4)))) * rng.uniform(0.15, 0.4)
    if is_wet and rng.random() < 0.35:
        length = round(rng.uniform(0.2, 1.4) * RATE_HZ)
        tail = rng.standard_normal(length, np.float32) * np.geomspace(1, 0.003, length, dtype=np.float32)
        track = convolved(track, room_response(tail, rng.uniform(0.1, 0.7)))
    track = track / (np.abs(track).max() + 1e-9)
    return np.tanh(track * rng.uniform(1, 4)) if rng.random() < 0.35 else track
