"""Notes, chords, drum loops, songs and talk with known answers, at 44.1 kHz."""

import numpy as np
from scipy import signal

RATE = 44100


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def note(midi, seconds, harmonics=1, decay_s=np.inf):
    t, hz = times(seconds), 440 * 2 ** ((midi - 69) / 12)
    partials = (np.sin(2 * np.pi * hz * n * t) / n for n in range(1, harmonics + 1) if hz * n < RATE / 2)
    return 0.3 * sum(partials) * np.exp(-t / decay_s) * np.minimum(1, (seconds - t) / 0.01)


def chord(notes, seconds, decay_s=np.inf):
    return sum(note(midi, seconds, 5, decay_s) for midi in notes) / len(notes)


def noise(seconds, low_hz, high_hz, decay_s=np.inf, seed=0):
    t = times(seconds)
    band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=RATE, output="sos")
    return 0.3 * signal.sosfilt(band, np.random.default_rng(seed).normal(size=len(t))) * np.exp(-t / decay_s)


def kick(root_hz=50):
    t = times(0.4)
    return 0.8 * np.sin(2 * np.pi * np.cumsum(root_hz + 120 * np.exp(-t / 0.015)) / RATE) * np.exp(-t / 0.12)


def snare():
    return noise(0.2, 300, 6000, 0.05)


def hat():
    return 0.4 * noise(0.08, 6000, 16000, 0.015)


def pattern(bpm, beats, *parts):
    """Each part is a sound and the beats that it falls on. Tails wrap around, as in a rendered loop."""
    mix = np.zeros(round(beats * 60 / bpm * RATE))
    for sound, on_beats in parts:
        for beat in on_beats:
            mix[(round(beat * 60 / bpm * RATE) + np.arange(len(sound))) % len(mix)] += sound
    return mix


def drum_loop(bpm, bars=4, swing=0.5):
    beats = 4 * bars
    hats = [eighth / 2 + late for eighth in range(2 * beats) for late in (0, swing / 2)]
    kicks = [4 * bar + beat for bar in range(bars) for beat in (0, 2, 2.5)]
    return pattern(bpm, beats, (kick(), kicks), (snare(), range(1, beats, 2)), (hat(), hats))


def progression(chords, bpm, beats_each=4, decay_s=np.inf):
    return np.concatenate([chord(notes, beats_each * 60 / bpm, decay_s) for notes in chords])
