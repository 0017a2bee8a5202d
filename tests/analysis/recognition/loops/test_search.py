from functools import cache

import numpy as np
import pytest
from scipy import signal

from analysis.audio.sound import sound_from
from analysis.dsp.resampling import transpose
from analysis.dsp.units import RATE_HZ
from analysis.recognition.loops.passages import SURE
from analysis.recognition.loops.ripple import TABLE, stored_signature
from analysis.recognition.loops.search import find_plays
from tests.support import tunes
from tests.support.playing import chord, hat, kick, noise, pattern, snare

# One kit plays all of these, at one tempo.
GROOVES = [
    ([0, 1, 2, 3, 4, 5, 6, 7], [1, 3, 5, 7], np.arange(0.5, 8)),
    ([0, 1.75, 2.5, 4, 4.75, 6.5], [1, 3, 5, 7, 7.75], np.arange(0, 8, 0.5)),
    ([0, 0.75, 2.25, 4, 5.5, 6.25], [1, 2.75, 3.5, 5, 6.75], np.arange(0, 8, 0.75)),
    ([0, 2, 2.5, 3.75, 4, 6], [1.5, 3, 5.5, 7], np.arange(0.25, 8, 0.5)),
]
CHORDS = [[57, 60, 64], [53, 57, 60], [60, 64, 67], [55, 59, 62]]
BREAK, MELODY, KEYS = 4, 5, 6


def drums(number, bpm=120):
    beaten = kick() + noise(0.4, 500, 5000, 0.01, seed=1)
    return pattern(bpm, 8, *zip((beaten, snare(), hat()), GROOVES[number], strict=True))


def played_break(bpm=120):
    """As from a drummer: no two strokes are alike."""
    return pattern(bpm, 8, *((noise(0.2, 200, 9000, 0.06, seed=10 + n), [n / 2]) for n in range(16)))


def keys(beats):
    strokes = [(chord(notes, 0.5, 0.2), 2 * bar + np.array(beats)) for bar, notes in enumerate(CHORDS)]
    return pattern(120, 8, *strokes)


@cache
def library():
    loops = [*map(drums, range(4)), played_break(), tunes.tune(1, 4, RATE_HZ), keys([0, 0.75, 1.5])]
    sounds = [sound_from(loop) for loop in loops]
    signatures = [np.frombuffer(stored_signature(sound.samples)[TABLE], np.int8) for sound in sounds]
    return loops, sounds, np.array(signatures)


def loop(number):
    return library()[0][number]


def over_a_band(samples, times=2, level_db=0, start_s=1):
    layer = np.r_[np.zeros(round(start_s * RATE_HZ)), np.tile(samples, times), np.zeros(RATE_HZ)]
    seconds = len(layer) / RATE_HZ
    band = tunes.tune(2, 20, RATE_HZ)[: len(layer)] + 0.05 * noise(seconds, 100, 15_000, seed=3)
    return (band / band.std() + layer / samples.std() * 10 ** (level_db / 20)).astype(np.float32) / 20


def heard(mix, without=(), to_tempo=0.0, **options):
    _, sounds, signatures = library()
    signatures = signatures * ~np.isin(np.arange(len(sounds)), without)[:, None]
    semitones = np.full(len(sounds), to_tempo)
    plays = find_plays([mix], len(mix) / RATE_HZ, signatures, semitones, sounds.__getitem__, **options)
    return [play for play in plays if play.confidence >= SURE]


def assert_plays(plays, number, seconds=4.0, semitones=0.0, stretch=1.0):
    expected = [(number, 1 + n * seconds, 1 + (n + 1) * seconds, 0, semitones, stretch) for n in range(2)]
    found = [(p.loop, p.start_s, p.end_s, p.offset_s, p.semitones, p.stretch) for p in plays]
    assert found == [pytest.approx(play, abs=0.03) for play in expected]


@pytest.mark.parametrize("number", [1, BREAK, MELODY, KEYS])
def test_a_loop_is_marked_each_time_and_its_relatives_never(number):
    assert_plays(heard(over_a_band(loop(number))), number)


def test_a_quiet_loop_through_a_filter_a_room_and_a_limiter():
    dull = signal.sosfilt(signal.butter(2, 3000, fs=RATE_HZ, output="sos"), loop(BREAK))
    room = signal.fftconvolve(dull, noise(1, 100, 8000, 0.2, seed=4))[: len(dull)]
    mix = over_a_band(dull + 0.5 * room * dull.std() / room.std(), level_db=-12)
    assert_plays(heard(np.tanh(10 * mix)), BREAK)


@pytest.mark.parametrize(("semitones", "to_tempo"), [(-5, 0), (3, 0), (0.43, 0), (2.669, 2.669)])
def test_a_repitched_loop_says_by_how_much(semitones, to_tempo):
    played = transpose(loop(BREAK), semitones)
    assert_plays(heard(over_a_band(played), to_tempo=to_tempo), BREAK, len(played) / RATE_HZ, semitones)


@pytest.mark.parametrize("bpm", [100, 123])
def test_a_stretched_loop_says_by_how_much(bpm):
    assert_plays(heard(over_a_band(played_break(bpm))), BREAK, 8 * 60 / bpm, stretch=120 / bpm)


def test_a_chop_says_which_part_plays_where():
    order = [3, 0, 6, 2, 2, 7, 5, 1, 4, 0, 6, 3]
    plays = heard(over_a_band(loop(BREAK).reshape(8, -1)[order].ravel(), times=1))
    assert {play.loop for play in plays} == {BREAK}
    for beat, part in enumerate(order):
        time_s = 1 + beat / 2 + 0.1
        (play,) = (play for play in plays if play.start_s <= time_s < play.end_s)
        assert play.place_at(time_s) == pytest.approx(part / 2 + 0.1, abs=0.02)


def test_layered_loops_are_both_marked():
    layers = sum(loop(number) / loop(number).std() for number in (BREAK, MELODY))
    assert sorted(play.loop for play in heard(over_a_band(layers, level_db=3))) == [BREAK] * 2 + [MELODY] * 2


@pytest.mark.parametrize(("number", "bpm"), [(1, 120), (2, 120), (3, 120), (0, 128), (2, 97)])
def test_a_groove_that_only_shares_the_kit_names_nothing(number, bpm):
    assert heard(over_a_band(drums(number, bpm)), without=[number]) == []


def test_a_part_that_only_shares_the_chords_names_nothing():
    assert heard(over_a_band(keys([0, 0.5, 1.25]))) == []


def test_a_play_across_two_sections_is_one():
    assert_plays(heard(over_a_band(loop(BREAK)), section_s=6.5), BREAK)


@pytest.mark.parametrize("seconds", [0, 0.01, 3])
@pytest.mark.parametrize("level", [0, 1])
def test_silence_noise_and_a_blip_hold_nothing(seconds, level):
    assert heard(level * noise(3, 100, 9000)[: round(seconds * RATE_HZ)].astype(np.float32)) == []
