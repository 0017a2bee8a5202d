import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.audio.sound import sound_from
from analysis.audio.stated import KEYS
from analysis.samples.facts.measure import measure_facts
from tests.support.playing import RATE, drum_loop, hat, kick, noise, note, pattern, progression, snare

MAJOR_CADENCE = np.array([[36, 60, 64, 67], [41, 60, 65, 69], [43, 59, 62, 67], [36, 60, 64, 67]])
MINOR_LOOP = np.array([[36, 60, 63, 67], [44, 60, 63, 68], [39, 58, 63, 67], [46, 58, 62, 65]])


def facts_of(samples):
    return measure_facts(sound_from(samples))


@settings(max_examples=40)
@given(st.floats(90, 145), st.sampled_from([2, 4]), st.sampled_from([0, 576, 1105]), st.integers(0, 2300))
def test_tempo_is_within_a_third_of_a_bpm_whatever_the_padding(bpm, bars, lead, tail):
    facts = facts_of(np.pad(drum_loop(bpm, bars), (lead, tail)))
    assert (facts.kind, facts.key, facts.root_note) == ("loop", None, None)
    assert facts.bpm == pytest.approx(bpm, abs=1 / 3)
    assert not facts.has_notes


@pytest.mark.parametrize("bpm", [93, 123.45, 174])
def test_a_loop_cut_exactly_gives_its_exact_tempo(bpm):
    assert facts_of(drum_loop(bpm, bars=1)).bpm == bpm


def test_a_waltz_is_not_taken_for_the_four_four_loop_of_the_same_length():
    waltz = pattern(90, 12, (kick(), range(0, 12, 3)), (snare(), [b for b in range(12) if b % 3]))
    assert len(waltz) == 8 * RATE
    assert facts_of(waltz).bpm == 90


def test_swung_hip_hop_stays_slow_and_a_swung_ride_is_fast():
    ride = pattern(
        190, 32, (hat(), [*range(32), *np.arange(1, 32, 2) + 2 / 3]), (0.3 * snare(), range(1, 32, 2))
    )
    assert facts_of(drum_loop(95, swing=2 / 3)).bpm == 95
    assert facts_of(ride).bpm == 190


@pytest.mark.parametrize("tonic", range(12))
def test_held_chords_give_key_and_tempo(tonic):
    major = facts_of(progression(MAJOR_CADENCE + tonic, 120, beats_each=2))
    minor = facts_of(progression(MINOR_LOOP + tonic, 80, beats_each=2))
    assert (major.kind, major.key, major.bpm) == ("loop", KEYS[tonic], 120)
    assert (minor.kind, minor.key, minor.bpm) == ("loop", KEYS[12 + tonic], 80)


def test_key_is_heard_through_drums_and_off_concert_pitch():
    chords = progression(MINOR_LOOP + 9.3, 120)
    assert facts_of(chords + 0.5 * drum_loop(120)).key == "A minor"


def test_a_song_is_a_track_with_a_tempo_and_long_noise_is_one_without():
    song = facts_of(np.tile(drum_loop(126), 10))
    rain = facts_of(noise(40, 200, 9000))
    assert (song.kind, song.bpm) == ("track", 126)
    assert (rain.kind, rain.bpm, rain.key) == ("track", None, None)


def test_an_echoing_stroke_is_a_one_shot():
    echoes = pattern(120, 8, *[(snare() * 0.5**n, [n * 0.75]) for n in range(10)])
    assert facts_of(echoes).kind == "one-shot"


@pytest.mark.parametrize("bpm", [82, 85, 88])
def test_a_slow_beat_is_not_doubled(bpm):
    assert facts_of(drum_loop(bpm)).bpm == bpm


def test_drum_and_bass_is_not_halved():
    kicks = [4 * bar + beat for bar in range(4) for beat in (0, 2.5)]
    beat = pattern(174, 16, (kick(), kicks), (snare(), range(1, 16, 2)), (hat() / 3, np.arange(0, 16, 0.5)))
    assert facts_of(beat).bpm == 174


def test_a_bass_line_of_one_note_has_a_tonic_and_no_key():
    facts = facts_of(pattern(124, 16, (note(30, 0.2, 8), np.arange(0, 16, 0.5))))
    assert (facts.kind, facts.bpm, facts.tonic, facts.key) == ("loop", 124, "F#", None)
