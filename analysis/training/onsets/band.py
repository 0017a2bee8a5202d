"""Bass, chords and a lead around the drums, so that no note passes for a drum and no swell for a note."""

from collections.abc import Iterator

import numpy as np

from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import band_passed, faded
from analysis.synthesis.tones import Patch, play
from analysis.training.onsets.grooves import STEPS_PER_BAR, Groove
from analysis.training.onsets.kits import at_level, transposed
from analysis.training.onsets.voices import Voice

_SCALE = (0, 2, 3, 5, 7, 8, 10, 12)
_NOTES_PER_LINE = 3
# The lowest MIDI note of each line, the intervals that sound together, and its level against the kick.
_LINES = ((28, (0,), -7), (50, (0, 3, 7), -14), (60, (0,), -14))


def notes(
    groove: Groove, seconds: float, voices: list[Voice], rng: np.random.Generator
) -> Iterator[tuple[float, np.ndarray]]:
    """The start and sound of every note."""
    for lowest, intervals, level_db in _LINES:
        if rng.random() < 0.35:
            continue
        every = int(rng.choice([1, 2, 2, 4]))
        steps = np.flatnonzero(rng.random(STEPS_PER_BAR // every) < rng.uniform(0.25, 1.1)) * every
        length_s = groove.time_s(4) / 4 * every * rng.uniform(0.5, 2)
        sounds = _sounds(lowest, intervals, length_s, voices, rng)
        line_db = level_db + rng.normal(0, 4)
        drive = rng.choice([0.5, 0.5, rng.uniform(2, 12)])
        sounds = [at_level(np.tanh(np.float32(drive) * sound), line_db) for sound in sounds]
        for bar in range(int(seconds * groove.bpm / 240) + 1):
            for step in steps.tolist():
                yield groove.time_s(bar * STEPS_PER_BAR + step), sounds[rng.integers(len(sounds))]


def pad(rng: np.random.Generator) -> np.ndarray:
    """A beating, wavering chord that swells and dies away with no attack."""
    seconds = rng.uniform(2, 4)
    brightness_hz = rng.uniform(600, 9000)
    patch = Patch(
        open_hz=brightness_hz,
        closed_hz=brightness_hz * rng.uniform(0.3, 2),
        closing_s=8,
        attack_s=rng.uniform(0.4, 1),
        decay_s=60,
        release_s=0.6,
        detunes_cents=(-rng.uniform(3, 20), rng.uniform(3, 20)),
        vibrato_cents=rng.choice([0, rng.uniform(10, 60)]),
    )
    chord = rng.integers(30, 70) + rng.choice(_SCALE, rng.integers(1, 4))
    return at_level(play(patch, chord.tolist(), seconds, TRACK_RATE_HZ), rng.normal(-14, 4))


def drone(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Steady noise, or a held note so low that single cycles show in the spectra."""
    if rng.random() < 0.5:
        noise = rng.standard_normal(round(seconds * TRACK_RATE_HZ), np.float32)
        return band_passed(noise, TRACK_RATE_HZ, 20, 2 ** rng.uniform(7, 13.9))
    brightness_hz = 2 ** rng.uniform(8, 14)
    note = play(
        Patch(brightness_hz, brightness_hz, decay_s=1000), [rng.uniform(26, 48)], seconds, TRACK_RATE_HZ
    )
    return np.tanh(np.float32(rng.uniform(0.5, 10)) * note)


def _sounds(
    lowest: int, intervals: tuple[int, ...], length_s: float, voices: list[Voice], rng: np.random.Generator
) -> list[np.ndarray]:
    degrees = rng.choice(_SCALE, _NOTES_PER_LINE) + rng.integers(8)
    if rng.random() < 0.45:
        voice = voices[rng.integers(len(voices))]
        recording = voice[rng.integers(len(voice))][: round(2 * length_s * TRACK_RATE_HZ)]
        played = (transposed(recording, degree - 10)[: round(length_s * TRACK_RATE_HZ)] for degree in degrees)
        return [faded(sound, TRACK_RATE_HZ, release_s=0.04) for sound in played]
    open_hz = 2 ** rng.uniform(7.5, 14)
    patch = Patch(
        open_hz=open_hz,
        closed_hz=open_hz * rng.uniform(0.05, 1),
        closing_s=rng.uniform(0.1, 1.5),
        attack_s=rng.choice([0.0005, 0.003, 0.012]),
        decay_s=2 ** rng.uniform(-2, 4),
        release_s=rng.uniform(0.01, 0.06),
        hollow=rng.random() < 0.35,
        detunes_cents=(0.0,) if rng.random() < 0.5 else (-rng.uniform(3, 20), rng.uniform(3, 20)),
    )
    chords = ([lowest + degree + interval for interval in intervals] for degree in degrees)
    return [play(patch, chord, length_s, TRACK_RATE_HZ) for chord in chords]
