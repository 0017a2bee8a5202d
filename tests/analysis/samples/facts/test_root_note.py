import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.sound import sound_from
from analysis.samples.facts.measure import measure_facts
from tests.support.playing import RATE, chord, hat, kick, noise, note, snare, times


def pitch_of(samples):
    facts = measure_facts(sound_from(samples))
    assert (facts.kind, facts.bpm, facts.key) == ("one-shot", None, None)
    return None if facts.root_note is None else facts.root_note + facts.cents / 100


@given(st.floats(21, 104), st.sampled_from([1, 3, 20]), st.sampled_from([0.15, np.inf]))
def test_notes_from_sub_bass_up_are_within_three_cents(midi, harmonics, decay_s):
    assert pitch_of(note(midi, 0.7, harmonics, decay_s)) == pytest.approx(midi, abs=0.03)


def test_a_kick_has_the_note_that_its_glide_settles_on():
    assert pitch_of(kick(root_hz=49)) == pytest.approx(31, abs=0.25)


def test_an_808_has_the_note_that_it_settles_on_after_a_slow_glide():
    time_s = times(2)
    phase = 2 * np.pi * np.cumsum(49 * 2 ** np.exp(-time_s / 0.15)) / RATE
    assert pitch_of(np.sin(phase) * np.exp(-time_s)) == pytest.approx(31, abs=0.1)


def test_a_detuned_stack_has_its_middle_note():
    assert pitch_of(sum(note(57 + detune, 1.5, 12) for detune in (-0.3, -0.12, 0.1, 0.3))) == pytest.approx(
        57, abs=0.3
    )


def test_a_growl_has_the_note_of_its_sub():
    phase = 2 * np.pi * 55 * times(1)
    growl = np.sin(7.3 * phase + 5 * np.sin(1.41 * phase)) + 0.5 * np.sin(phase)
    assert pitch_of(growl) == pytest.approx(33, abs=0.3)


def test_a_chord_lies_at_its_lowest_note():
    assert measure_facts(sound_from(chord([60, 63, 67], 1))).register == pytest.approx(60, abs=1)


def test_a_weak_fundamental_is_still_the_root():
    assert pitch_of(0.4 * note(40, 1) + note(52, 1) + 0.7 * note(59.02, 1)) == pytest.approx(40, abs=0.05)


def test_a_whistle_above_a_bass_is_not_the_root():
    assert pitch_of(note(33, 1) + 0.7 * note(102, 1)) == pytest.approx(33, abs=0.35)


@pytest.mark.parametrize("seconds", [2, 4, 8])
def test_a_held_note_as_long_as_whole_bars_is_no_loop(seconds):
    assert pitch_of(note(57, seconds, 8)) == pytest.approx(57, abs=0.03)


@pytest.mark.parametrize(
    "samples",
    [
        hat(),
        snare(),
        noise(8, 50, 15000),
        chord([60, 63, 67], 1),
        np.sin(2 * np.pi * 200 * 4 ** times(0.5)),
        np.eye(1, RATE // 20)[0],
        np.array([0.5, -0.5]),
    ],
    ids=["hat", "snare", "noise", "chord", "sweep", "click", "two samples"],
)
def test_nothing_is_said_of_a_sound_with_no_one_pitch(samples):
    assert pitch_of(samples) is None
