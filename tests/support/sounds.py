"""Samples whose kind and likeness are known. The label model was not trained on this synthesiser."""

import numpy as np
import soundfile

from analysis.audio.sound import sound_from
from analysis.dsp.units import RATE_HZ
from analysis.samples.facts.measure import measure_facts
from analysis.samples.profile import profile_sounds
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import add_at

DRUMS = ("kick", "snare", "clap", "hat", "tom", "cymbal")
FOUR_ON_THE_FLOOR = {"kick": "x...x...x...x...", "hat": "..x...x...x...x."}
BROKEN_BEAT = {"kick": "x..x..x...x..x..", "hat": "x...xx..x...x..x"}


def drum(name, take=0):
    """Each take has its own tuning, length and noise."""
    rng = np.random.default_rng([DRUMS.index(name), take])
    synth, tuning, length = DrumSynth(RATE_HZ, rng), rng.uniform(0.85, 1.2), rng.uniform(0.75, 1.3)
    return {
        "kick": lambda: synth.kick(50 * tuning, 0.5 * length),
        "snare": lambda: synth.snare(190 * tuning, 0.3 * length),
        "clap": lambda: synth.clap(1300 * tuning, 0.35 * length),
        "hat": lambda: synth.hat(0.15 * length, tuning=tuning),
        "tom": lambda: synth.tom(120 * tuning, 0.9 * length),
        "cymbal": lambda: synth.cymbal(3 * length, tuning=1.4 * tuning),
    }[name]()


def note(pitch_hz=220.0, rolloff=1.0, attack_s=0.002, decay_s=0.15):
    """A harmonic tone whose pitch, timbre and envelope are set apart from each other."""
    time_s = np.arange(round(1.5 * RATE_HZ)) / RATE_HZ
    harmonics = np.arange(1, 31)[:, None]
    tone = (np.sin(2 * np.pi * pitch_hz * harmonics * time_s + harmonics**2) / harmonics**rolloff).sum(axis=0)
    shaped = tone * np.minimum(time_s / attack_s, 1) * np.exp(-np.maximum(time_s - attack_s, 0) / decay_s)
    return (shaped / np.abs(shaped).max()).astype(np.float32)


def beat(pattern, bpm=120, take=0, bars=2):
    step = 60 / bpm / 4 * RATE_HZ
    loop = np.zeros(round(16 * bars * step), np.float32)
    for name, steps in pattern.items():
        for number, mark in enumerate(steps * bars):
            if mark == "x":
                add_at(loop, drum(name, take), round(number * step), 0.45)
    return loop


def profile_of(samples):
    sound = sound_from(samples)
    return profile_sounds([sound], [measure_facts(sound)])[0].tables


def save(path, samples, rate_hz=RATE_HZ, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.8 * samples, rate_hz, **options)
    return path


def write_drums(folder, takes=range(4), names=DRUMS):
    """Neither the folders' names nor the files' are words that tip a label."""
    return {
        (name, take): save(
            folder / f"set {DRUMS.index(name)}" / f"{DRUMS.index(name)}-{take}.wav", drum(name, take)
        )
        for name in names
        for take in takes
    }


def drum_in(path):
    return DRUMS[int(path.name[0])]
