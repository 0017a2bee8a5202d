import numpy as np
import pytest

from analysis.markers.spectra import TRACK_RATE_HZ, spectra_of
from analysis.recognition.one_shots.isolation import BEFORE, EXCERPT, gain_to_fit, isolate, voices_of
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import add_at
from tests.support.beats import RATE_HZ, crate

SOUNDS = crate()


def test_a_stroke_is_freed_of_a_held_note_and_of_later_strokes():
    excerpt = 0.3 * np.sin(2 * np.pi * 440 * np.arange(EXCERPT, dtype=np.float32) / RATE_HZ)
    add_at(excerpt, SOUNDS["hat"], BEFORE, 0.25)
    add_at(excerpt, SOUNDS["clap"], BEFORE + RATE_HZ // 4)
    alone = isolate(excerpt[None])
    assert np.sum(alone**2) == pytest.approx(np.sum((0.25 * SOUNDS["hat"]) ** 2), rel=0.3)
    assert gain_to_fit(SOUNDS["hat"], alone) == pytest.approx(0.25, rel=0.2)


def test_silence_stays_silent():
    assert not isolate(np.zeros((2, EXCERPT), np.float32), "kick").any()


@pytest.mark.parametrize(("decays_s", "expected"), [((0.06, 0.06, 0.8), (0, 0, 1)), ((0.06,) * 3, (0, 0, 0))])
def test_closed_and_open_hats_are_two_voices_but_accents_are_not(decays_s, expected):
    synth = DrumSynth(TRACK_RATE_HZ, np.random.default_rng(0))
    mix, times_s = np.zeros(10 * TRACK_RATE_HZ, np.float32), 0.5 + np.arange(9)
    for time_s, decay_s, level in zip(times_s, decays_s * 3, np.resize([0.8, 0.2], 9), strict=True):
        add_at(mix, synth.hat(decay_s), round(time_s * TRACK_RATE_HZ), level)
    assert voices_of(spectra_of(mix), times_s, "hat", most=3).tolist() == list(expected * 3)
