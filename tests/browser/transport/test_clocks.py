"""Loops and the track against each of the three clocks, on the bench, where timing is exact."""

import numpy as np
import pytest

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from browser.transport.engine.clocks import FollowedClock, SetTempo, tempo_near
from browser.transport.midi.events import CONTINUE, START, STOP, TICK
from browser.transport.midi.following import ClockFollower
from browser.transport.status import Origin
from tests.support.bench import Bench, loop_source
from tests.support.jack import RATE_HZ
from tests.support.transport import attack_frames, bursts, held_notes, pitch_hz, tone, write


def tick_times(tempos, start_s=0.1):
    """Of each tick of beats at these tempos, and of the one after."""
    return start_s + np.r_[0, np.cumsum(np.repeat(60 / np.array(tempos, float) / 24, 24))]


def played(ticks_s, first=START):
    return [(ticks_s[0] - 0.001, first), *((at, TICK) for at in ticks_s[:-1]), (ticks_s[-2], STOP)]


def jittered(ticks_s, kind):
    """As a USB interface scatters them, or as a DAW that sends at the start of each buffer."""
    if kind == "buffers":
        return np.round(ticks_s / 0.0116) * 0.0116
    return ticks_s + np.random.default_rng(0).normal(0, 0.001 * (kind == "usb"), len(ticks_s))


def following(script, path=None, markers=()):
    bench = Bench(path, markers)
    bench.deck.pause()
    bench.mixer.clock, bench.mixer.moves_track = FollowedClock(), bool(path)
    bench.clock_script += script
    return bench


def clicks(bpm, beats):
    return bursts(np.arange(beats) * 60 / bpm, beats * 60 / bpm)


def attacks_s(bench):
    return attack_frames(bench.sound) / RATE_HZ


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    return write(tmp_path_factory.mktemp("clocks") / "quiet.wav", np.zeros(20_000), 1000)


@pytest.mark.parametrize(("jitter", "within_ms"), [("none", 0.1), ("usb", 1.2), ("buffers", 3)])
@pytest.mark.parametrize("tempos", [(137, 126), (90, 174), (174, 70), (120, 121)])
def test_jitter_is_smoothed_and_a_new_tempo_is_taken_up(tempos, jitter, within_ms):
    ticks_s, follower, errors_ms, said = tick_times(np.repeat(tempos, 24)), ClockFollower(), [], []
    follower.take(0, START)
    for number, at in enumerate(jittered(ticks_s, jitter)[:-1]):
        follower.take(at, TICK)
        errors_ms.append((follower.beat_at(ticks_s[number]) * 24 - number) * follower.tick_s * 1000)
        said.append(follower.bpm)
    errors_ms, said = (np.reshape(each, (2, 24, 24)) for each in (errors_ms, said))
    assert np.percentile(np.abs(errors_ms[:, 6:]), 95) < within_ms
    assert [set(each.ravel()) for each in said[:, 18:]] == [{bpm} for bpm in tempos]


def test_a_tempo_between_whole_numbers_is_told_as_it_is():
    follower = ClockFollower()
    for at in jittered(tick_times([92.5] * 24), "usb"):
        follower.take(at, TICK)
    assert follower.bpm == 92.5
    assert follower.beat_at(20) is None  # ticks alone are not playing


@pytest.mark.parametrize("hiccup_s", [-0.005, 0.005])
def test_a_hiccup_of_the_sender_does_not_change_the_tempo(hiccup_s):
    follower, said, ticks_s = ClockFollower(), set(), tick_times([128] * 24)
    for at in ticks_s + hiccup_s * (ticks_s > 3):
        follower.take(at, TICK)
        said.add(follower.bpm)
    assert said == {None, 128}


def test_a_loop_starts_whole_on_the_first_tick_and_stays_in_time_through_a_change_of_tempo():
    ticks_s = tick_times([137] * 6 + [126] * 6)
    bench = following(played(ticks_s))
    bench.mixer.set_loop(1, loop_source(clicks(120, 4), 4), 1.0)
    bench.run(ticks_s[-1] + 0.5, block=256)
    errors_ms = (attacks_s(bench) - ticks_s[:-1:24]) * 1000
    assert 0 < errors_ms[0] < 20
    assert np.abs(np.delete(errors_ms, [0, 6, 7])).max() < 2.5
    first = attack_frames(bench.sound)[0]
    assert bench.sound[first : first + 3] == pytest.approx(clicks(120, 1)[:3], abs=0.02)


def test_stop_song_position_and_continue_move_the_loop():
    one, two = tick_times([120]), tick_times([120] * 2, start_s=1)
    at_rest = [(at, TICK) for at in one[-1] + np.arange(15) / 48]
    bench = following([*played(one), *at_rest, (0.95, bytes([0xF2, 0, 1])), *played(two, CONTINUE)])
    bench.mixer.set_loop(1, loop_source(np.concatenate([np.zeros(RATE_HZ // 2), clicks(120, 1)]), 2), 1.0)
    bench.run(2.5, block=256)
    assert attacks_s(bench) == pytest.approx([1.5], abs=0.002)  # beat 33 of the song


def test_a_clock_that_vanishes_is_reported_and_picked_up_again():
    one, two = tick_times([120] * 2), tick_times([120] * 2, start_s=2.1)
    bench = following([*played(one)[:-1], *played(two)[1:]])
    bench.mixer.set_loop(1, loop_source(tone(200, 0.5), 1), 1.0)
    bench.run(2)
    assert bench.mixer.clock.follower.is_lost(2)
    assert not bench.sound[-RATE_HZ // 2 :].any()
    bench.run(0.6)
    assert not bench.mixer.clock.follower.is_lost(2.6)
    assert bench.mixer.beat == pytest.approx(3, abs=0.01)
    assert bench.sound[-1000:].any()


@pytest.mark.parametrize("bpm", [104, 122, 137])
def test_a_bass_note_keeps_its_pitch_and_level_in_a_tempo_that_it_was_not_rendered_for(bpm):
    bench = Bench()
    bench.mixer.clock = SetTempo(bpm)
    bench.mixer.set_loop(1, loop_source(tone(66, 2, 44_100), 4, 44_100), 1.0)
    bench.mixer.run_clock(True)
    bench.run(3, block=256)
    assert pitch_hz(bench.sound) == pytest.approx(66, rel=0.006)
    assert np.abs(bench.sound).reshape(-1, 1000).max(axis=1).min() > 0.45
    assert np.abs(np.diff(bench.sound)).max() < 2 * 0.5 * 2 * np.pi * 66 / RATE_HZ


def test_a_loop_in_its_own_tempo_is_heard_exactly():
    bench, noise = Bench(), np.random.default_rng(0).uniform(-1, 1, RATE_HZ // 2).astype(np.float32)
    bench.mixer.clock = SetTempo(120)
    bench.auditions.play_loop(Origin(None), loop_source(noise, 1), 1.0, True)
    bench.run(1, block=333)
    assert np.array_equal(bench.sound, np.tile(noise, 2))


def test_a_loop_waits_for_the_bar_and_keeps_its_place_through_a_seek(quiet):
    bench = Bench(quiet)
    grid = bench.deck.grid = TempoMap(233, 0.3)
    bench.run(0.5)
    bench.auditions.play_loop(Origin(quiet), loop_source(clicks(233, 1), 1), 1.0, True)
    bench.run(1.5)
    bench.deck.seek(7.1)
    bench.run(1)
    expected_s = [*grid.times_at(np.arange(4, 7)), *grid.times_at(np.arange(27, 31)) - 5.1]
    assert attacks_s(bench) == pytest.approx(expected_s, abs=2 / RATE_HZ)


def test_a_loop_follows_a_drummer_who_drifts_and_comes_back_to_the_bar_line_after_a_short_bar(quiet):
    changes = tuple(enumerate([238, 244, 247, 243, 236, 233, 237, 242, 246], 1))
    bench = Bench(quiet)
    grid = bench.deck.grid = TempoMap(240, 0, 4, changes, metre_changes=((6, 4),), end_s=20)
    bench.mixer.set_loop(1, loop_source(bursts([0, 0.75], 1), 4), 1.0)
    bench.run(2.9)
    assert attacks_s(bench) == pytest.approx(grid.times_at(np.array([0, 3, 4, 6, 9, 10])), abs=0.003)


def test_loops_are_stretched_anew_for_a_new_tempo_but_not_for_drift():
    drift = tuple((beat, 120 + np.sin(beat)) for beat in range(1, 64))
    grid, held = TempoMap(120, 0, 4, (*drift, (64, 124))), [None]
    for time_s in range(50):
        held.append(tempo_near(grid, time_s, held[-1]))
    assert len(set(held[2:24])) == 1
    assert held[-1] == 124


def test_layers_start_their_laps_together_and_a_muted_one_keeps_its_place():
    bench = Bench()
    bench.mixer.clock = SetTempo(480)
    bench.auditions.play_loop(
        Origin(None), loop_source(np.zeros(RATE_HZ), 8), 1.0, True
    )  # this starts the clock
    bench.mixer.loops.playing[1] = bench.mixer.loops.playing.pop(0)
    bench.run(0.2)
    bench.mixer.set_loop(2, loop_source(bursts([0, 0.75], 1), 8), 1.0)
    bench.run(1.3)
    bench.mixer.loops.playing[2].gain = 0
    bench.run(0.4)
    bench.mixer.loops.playing[2].gain = 1
    bench.run(0.3)
    assert attacks_s(bench) == pytest.approx([0.75, 1, 2], abs=1e-4)


def test_a_loop_is_heard_once_while_the_daw_rests_and_comes_in_when_it_starts():
    bench = following(played(tick_times([150] * 2, start_s=1)))
    bench.auditions.play_loop(Origin(None), loop_source(clicks(150, 1), 1), 1.0, True)
    bench.run(2, block=128)
    assert attacks_s(bench) == pytest.approx([0, 1.01, 1.4], abs=0.011)


def test_the_track_and_its_cues_follow_the_daw(tmp_path):
    beats_s = 0.2 + np.arange(8) / 2
    ticks_s = tick_times([140] * 6)
    track = write(tmp_path / "track.wav", bursts(beats_s, 4.2))
    bench = following(played(ticks_s), track, [Marker("hit", time_s) for time_s in beats_s])
    bench.deck.grid = TempoMap(120, 0.2)
    bench.deck.set_loop((0.7, 2.2))
    bench.run(ticks_s[-1] + 0.3, block=256)
    cued_s = [event.time_s for event in bench.events if event.lane and event.message[2]]
    assert cued_s[1:] == pytest.approx(ticks_s[24:-1:24], abs=0.001)
    assert attacks_s(bench)[1:] == pytest.approx(ticks_s[24:-1:24], abs=0.003)
    assert (bench.deck.playing, bench.deck.frame / RATE_HZ) == (False, pytest.approx(1.7))
    assert not held_notes(bench.sent())


def test_an_output_that_is_far_behind_as_over_bluetooth_still_follows(monkeypatch):
    monkeypatch.setattr("tests.support.bench.AHEAD_S", 0.3)
    bench = following(played(tick_times([120] * 4)))
    bench.mixer.set_loop(1, loop_source(clicks(120, 1), 1), 1.0)
    bench.run(2)
    assert attacks_s(bench) == pytest.approx([0.6, 1.1, 1.6], abs=0.002)


def test_a_jack_server_that_stalls_moves_the_clock_and_the_sound_alike():
    clock, ticks_s = FollowedClock(), list(tick_times([120] * 4, start_s=0))
    clock.take(50, START, 7)
    for block in range(300):
        streamed_s, clock.stream_began_at = block * 256 / RATE_HZ, 50 + 0.03 * (block // 40)
        while ticks_s[0] < streamed_s:
            clock.take(50 + 0.03 * ((block - 1) // 40) + ticks_s[0], TICK, 7 + ticks_s.pop(0))
        runs = clock.runs(256, RATE_HZ, clock.stream_began_at + streamed_s)
        assert block < 20 or runs[0].beat == pytest.approx(2 * streamed_s, abs=1e-4)
