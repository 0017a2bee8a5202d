"""Music, talk and everyday sounds for made-up recordings, at 44.1 kHz."""

import numpy as np
import soundfile
from scipy import signal

from tests.support.playing import RATE, drum_loop, noise, progression, times

_CHORDS = [[45, 60, 64, 69], [41, 60, 65, 69], [48, 60, 64, 67], [43, 59, 62, 67]]
_VOWELS_HZ = [(730, 1090), (270, 2290), (300, 870), (530, 1840), (570, 840)]


def music(seconds):
    return np.resize(progression(_CHORDS, 120, decay_s=1.5) + 0.3 * drum_loop(120), round(seconds * RATE))


def talk(seconds, seed=0):
    """Syllables of gliding pitch through two formants, between hisses and pauses."""
    rng, pieces = np.random.default_rng(seed), []
    while sum(map(len, pieces)) < seconds * RATE:
        t = times(rng.uniform(0.09, 0.26))
        buzz = signal.sawtooth(
            2 * np.pi * np.cumsum(rng.uniform(95, 160) * np.exp(rng.normal(0, 1.5) * t)) / RATE
        )
        vowel = sum(
            signal.lfilter(*signal.iirpeak(hz, 6, fs=RATE), buzz) for hz in _VOWELS_HZ[rng.integers(5)]
        )
        pieces.append(rng.uniform(0.3, 1) * vowel * np.hanning(len(t)) ** 0.5)
        pieces.append(rng.choice([0, 0.1]) * noise(rng.choice([0.04, 0.08, 0.3]), 2000, 7000))
    return np.concatenate(pieces)[: round(seconds * RATE)] + 0.003 * noise(seconds, 50, 9000)


def whistle(seed):
    rng = np.random.default_rng(seed)
    t = times(rng.uniform(0.5, 0.9))
    hz = rng.uniform(1500, 1900) * (1 + 0.5 * t)
    return 0.3 * np.sin(2 * np.pi * np.cumsum(hz) / RATE) * signal.windows.tukey(len(t), 0.1)


def knock(seed):
    rng = np.random.default_rng(seed)
    return 3 * noise(0.25, rng.uniform(150, 220), rng.uniform(600, 900), rng.uniform(0.02, 0.04), seed)


def street(seconds, *placed):
    """A faint rumble, with each (sound, time in seconds) over it."""
    mix = 0.01 * noise(seconds, 40, 3000, seed=99)
    for sound, time_s in placed:
        mix[round(time_s * RATE) :][: len(sound)] += sound
    return mix


def save(path, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, RATE, "PCM_24")
    return path
