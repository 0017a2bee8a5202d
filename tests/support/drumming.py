"""Drum patterns with known strokes, at the rate that track markers use."""

from functools import cache

import numpy as np

from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import add_at

ROCK = {"kick": "x.......x.x.....", "snare": "....x.......x...", "hat": "x.x.x.x.x.x.x.x."}


@cache
def drums(rate_hz=TRACK_RATE_HZ):
    synth = DrumSynth(rate_hz, np.random.default_rng(0))
    return {
        "kick": 0.5 * synth.kick(click=0.1),
        "snare": 0.4 * synth.snare(),
        "hat": 0.2 * synth.hat(),
        "tom": 0.5 * synth.tom(),
        "cymbal": 0.3 * synth.cymbal(),
    }


def played(strokes, seconds, rate_hz=TRACK_RATE_HZ):
    """`strokes` are (time_s, drum) or (time_s, drum, gain)."""
    audio = np.zeros(round(seconds * rate_hz), np.float32)
    for time_s, drum, *gain in strokes:
        add_at(audio, drums(rate_hz)[drum], round(time_s * rate_hz), *gain)
    return audio


def groove(pattern, bpm, bars, start_s=0.0):
    """The (time_s, drum) of a bar of sixteenths, repeated."""
    return sorted(
        (start_s + (bar * len(steps) + step) * 15 / bpm, drum)
        for drum, steps in pattern.items()
        for bar in range(bars)
        for step, sign in enumerate(steps)
        if sign == "x"
    )


def sure(markers):
    return [marker for marker in markers if marker.confidence >= 0.5]


def times_of(markers, label=None):
    return sorted({marker.time_s for marker in markers if label in (None, marker.label)})
