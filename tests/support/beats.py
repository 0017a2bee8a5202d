"""A small crate of one-shots, and beats made from it under a synthesiser."""

import numpy as np
import soundfile
import soxr

from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import add_at, normalised
from analysis.synthesis.tones import Patch, play

RATE_HZ = 44100
SECONDS = 6.0
KICKS_S = np.arange(0.25, 5.5, 0.5)
SNARES_S = KICKS_S[1::2]
HATS_S = KICKS_S + 0.25
SNARE_LEAD_S = 0.05


def crate(seed=0):
    """Another seed gives the same recipes with other noise: sounds that are alike, but not the same."""
    synth = DrumSynth(RATE_HZ, np.random.default_rng(seed))
    return {
        "kick": synth.kick(50 + 7 * seed, 0.3),
        "snare": np.pad(synth.snare(190 + 9 * seed, 0.25), (round(SNARE_LEAD_S * RATE_HZ), 0)),
        "hat": synth.hat(tuning=1 + seed / 23),
        "clap": synth.clap(),
        "tom": synth.tom(120 + 11 * seed, 0.3),
    }


def pitched(sound, semitones):
    return soxr.resample(sound, RATE_HZ * 2 ** (semitones / 12), RATE_HZ)


def sequence(*parts, chords=0.2):
    """Each part is (sound, the times at which its first frame falls, its level or one for each time)."""
    mix = np.zeros(round(SECONDS * RATE_HZ), np.float32)
    for second, root in enumerate((45, 48, 43, 50, 45, 41) if chords else ()):
        add_at(mix, play(Patch(), [root, root + 7, root + 15], 1, RATE_HZ), second * RATE_HZ, chords)
    for sound, times_s, levels in parts:
        for time_s, level in zip(times_s, np.broadcast_to(levels, len(times_s)), strict=True):
            add_at(mix, sound, round(time_s * RATE_HZ), level)
    return normalised(mix, 0.8)


def beat(sounds, hat_semitones=0, chords=0.2):
    return sequence(
        (sounds["kick"], KICKS_S, 0.8),
        (sounds["snare"], SNARES_S - SNARE_LEAD_S, 0.5),
        (pitched(sounds["hat"], hat_semitones), HATS_S, 0.2),
        chords=chords,
    )


def save(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.9 * samples, RATE_HZ, "PCM_24")
    return path


def save_crate(folder, seed=0):
    return {name: save(folder / f"{name}.wav", sound) for name, sound in crate(seed).items()}
