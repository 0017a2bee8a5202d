"""The sound of a part: a sampler over a SoundFont, a recording or a synthesiser, an amplifier, and voices."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.signal import butter, find_peaks, sosfilt

from analysis.dsp.resampling import transpose
from analysis.dsp.spectrum import frames
from analysis.dsp.units import db_to_gain
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import add_at, faded, normalised
from analysis.synthesis.tones import Patch, play
from analysis.training.draws import pick
from analysis.training.songs.score import SYNTH, Part
from analysis.training.songs.sounds import NOTE_S, Sounds

_SYLLABLE_STEP_SAMPLES = TRACK_RATE_HZ // 100
# General MIDI's strings, choirs, brass, winds and pads, whose notes have no clear start.
_BOWED_OR_BLOWN = {*range(40, 45), *range(48, 55), *range(56, 80), *range(88, 104), 19, 21, 22}


def swells(part: Part) -> bool:
    """Whether listeners would disagree on when, or whether, its notes have an onset."""
    return part.role in ("pad", "voice", "rap", "guitar") or part.program in _BOWED_OR_BLOWN


def play_part(
    part: Part, notes: np.ndarray, n_samples: int, sounds: Sounds, rng: np.random.Generator
) -> np.ndarray:
    """Map `notes`, rows of start in seconds, length in seconds, pitch and level in dB, to (n_samples,)."""
    if part.role in ("voice", "rap") and sounds.recordings["speech"] and sounds.recordings["singing"]:
        return _voice(part.role == "rap", notes, n_samples, sounds, rng)
    sound_of = cache(_instrument(part, int(np.median(notes[:, 2])), sounds, rng))
    is_slow = part.role == "pad" or (part.program in _BOWED_OR_BLOWN and rng.random() < 0.5)
    attack_s = rng.uniform(0.02, 0.3 if part.role == "pad" else 0.1) if is_slow else 0.001
    release_s = 2 ** rng.uniform(-6, -4 if part.role in ("bass", "guitar") else -1.5) + attack_s
    track = np.zeros(n_samples, np.float32)
    fall = np.linspace(1, 0, round(release_s * TRACK_RATE_HZ), dtype=np.float32) ** 2
    rise = np.linspace(0, 1, round(attack_s * TRACK_RATE_HZ), dtype=np.float32)
    for start_s, length_s, pitch, level_db in notes.tolist():
        length = round(length_s * TRACK_RATE_HZ) + len(fall)
        sound = sound_of(int(pitch))[:length] * np.float32(db_to_gain(level_db))
        sound[: len(rise)] *= rise[: len(sound)]
        sound[-len(fall) :] *= fall[-len(sound) :]
        add_at(track, sound, max(0, round((start_s - attack_s / 3) * TRACK_RATE_HZ)))
    if part.role == "guitar":
        return _amplified(track, 2 ** rng.uniform(2, 7), rng)
    if rng.random() < (0.35 if part.role == "bass" else 0.15):
        return np.tanh(normalised(track, rng.uniform(2, 10)))
    return track


def drone(seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Steady noise, or a held note, perhaps so low that single cycles show in the spectra."""
    if rng.random() < 0.4:
        noise = rng.standard_normal(round(seconds * TRACK_RATE_HZ), np.float32)
        return filtered(noise, 20, 2 ** rng.uniform(7, 13.9), 2)
    brightness_hz = 2 ** rng.uniform(4, 14)
    note = play(
        Patch(brightness_hz, brightness_hz, decay_s=1000), [rng.uniform(26, 60)], seconds, TRACK_RATE_HZ
    )
    return np.tanh(np.float32(2 ** rng.uniform(-4, 3)) * note)


def filtered(track: np.ndarray, low_hz: float, high_hz: float, order: int = 1) -> np.ndarray:
    sections = butter(order, [low_hz, high_hz], "bandpass", fs=TRACK_RATE_HZ, output="sos")
    # The offset keeps the filter's ring from decaying into denormal numbers, which are slow.
    return sosfilt(sections.astype(np.float32), track + np.float32(1e-9))


def _instrument(
    part: Part, middle: int, sounds: Sounds, rng: np.random.Generator
) -> Callable[[int], np.ndarray]:
    kind = "bass" if part.role == "bass" else "guitar" if 24 <= part.program <= 30 else "note"
    recordings = sounds.recordings[kind]
    if recordings and rng.random() < (0.2 if kind == "note" else 0.4):
        recording = pick(rng, recordings)[0]
    elif part.program == SYNTH or not sounds.fonts:
        recording = play(_patch(part, rng), [middle], NOTE_S / 2, TRACK_RATE_HZ)
    else:
        font, velocity = pick(rng, sounds.fonts), pick(rng, (70, 110))
        program = 27 if part.role == "guitar" and rng.random() < 0.6 else part.program
        return lambda pitch: font.note(program, pitch, velocity)
    length = round(NOTE_S * TRACK_RATE_HZ)
    return lambda pitch: transpose(recording, float(np.fmod(pitch - middle, 13)), quality="QQ")[:length]


def _patch(part: Part, rng: np.random.Generator) -> Patch:
    open_hz = 2 ** (rng.uniform(6, 12) if part.role == "bass" else rng.uniform(9.5, 14))
    return Patch(
        open_hz=open_hz,
        closed_hz=open_hz * rng.uniform(0.05, 1),
        closing_s=rng.uniform(0.1, 1.5),
        attack_s=pick(rng, (0.0005, 0.003, 0.012)),
        decay_s=60 if part.role == "pad" else 2 ** rng.uniform(-1.5, 5),
        release_s=0.3,
        hollow=rng.random() < 0.35,
        detunes_cents=(0.0,) if rng.random() < 0.5 else (-rng.uniform(3, 25), rng.uniform(3, 25)),
        vibrato_cents=pick(rng, (0, 0, rng.uniform(10, 50))),
    )


def _amplified(track: np.ndarray, drive: float, rng: np.random.Generator) -> np.ndarray:
    """A treble boost, an overdriven stage, and a loudspeaker."""
    driven = np.tanh(normalised(filtered(track, rng.uniform(100, 900), 9000), drive) + np.float32(0.2))
    cabinet = filtered(driven, rng.uniform(70, 140), rng.uniform(3000, 7000), 3)
    return cabinet + np.float32(rng.uniform(0, 3)) * filtered(cabinet, 1800, 4500)


def _voice(
    raps: bool, notes: np.ndarray, n_samples: int, sounds: Sounds, rng: np.random.Generator
) -> np.ndarray:
    """Real syllables set to the notes, or whole phrases that start on a note and then go their own way."""
    recordings = sounds.recordings["speech" if raps or rng.random() < 0.15 else "singing"]
    first, semitones = rng.integers(len(recordings)), rng.uniform(-6, 2)
    takes = [recordings[(first + i) % len(recordings)][0] for i in range(10)]
    takes = [transpose(take[: 6 * TRACK_RATE_HZ], semitones, quality="QQ") for take in takes]
    track = np.zeros(n_samples, np.float32)
    is_free, free_s = rng.random() < (0.25 if raps else 0.5), 0.0
    syllables = [take[start:] for take in takes for start in _syllable_starts(take)]
    for index, (start_s, length_s, pitch, level_db) in enumerate(notes.tolist()):
        if start_s < free_s:
            continue
        sound = pick(rng, takes) if is_free else syllables[index % len(syllables)]
        if is_free:
            free_s = start_s + len(sound) / TRACK_RATE_HZ * rng.uniform(0.7, 1.2)
        else:
            sound = sound[: round((length_s + 0.05) * TRACK_RATE_HZ)]
            sound = sound if raps else transpose(sound, pitch % 7 - 3, quality="QQ")
        start = max(0, round((start_s + rng.normal(-0.015, 0.018)) * TRACK_RATE_HZ))
        add_at(track, faded(sound, TRACK_RATE_HZ, 0.012, 0.04), start, db_to_gain(level_db))
    return np.tanh(normalised(track, rng.uniform(1, 5)))


def _syllable_starts(take: np.ndarray) -> list[int]:
    steps = frames(take, _SYLLABLE_STEP_SAMPLES, _SYLLABLE_STEP_SAMPLES)
    levels = np.sqrt(np.square(steps).mean(axis=1))
    rises, _ = find_peaks(levels[4:] - levels[:-4], 0.2 * levels.max(initial=0), distance=12)
    return [0, *(rises * _SYLLABLE_STEP_SAMPLES).tolist()]
