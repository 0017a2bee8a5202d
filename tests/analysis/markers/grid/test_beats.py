import numpy as np
import pytest

from analysis.markers.grid import activations
from analysis.markers.grid.beats import find_grid, steady_tempo
from analysis.markers.spectra import TRACK_RATE_HZ, spectra_of
from tests.support.drumming import ROCK, groove, played


def grid_of(strokes, seconds):
    return find_grid(spectra_of(played(strokes, seconds)))


@pytest.mark.parametrize("bpm", [96, 123.4, 140, 172])
def test_tempo_and_first_bar_line(bpm):
    grid = grid_of(groove(ROCK, bpm, bars=12, start_s=0.83), 1 + 12 * 240 / bpm)
    assert grid.bpm == pytest.approx(bpm, abs=0.02)
    assert grid.first_downbeat_s == pytest.approx(0.83, abs=0.005)
    assert grid.beats_per_bar == 4


def test_a_pick_up_comes_before_bar_one():
    pattern = {**ROCK, "kick": "x.........x....."}
    strokes = [(time_s - 1.19, drum) for time_s, drum in groove(pattern, 120, bars=10) if time_s >= 1.5]
    grid = grid_of(strokes, 19)
    assert grid.first_downbeat_s == pytest.approx(0.81, abs=0.005)
    assert grid.position(0.32) == (0, 4)


def test_a_waltz_has_three_beats_to_the_bar():
    waltz = {"kick": "x...........", "snare": "....x...x...", "hat": "x.x.x.x.x.x."}
    grid = grid_of(groove(waltz, 132, bars=16, start_s=0.4), 23)
    assert (grid.bpm, grid.beats_per_bar) == (132, 3)
    assert grid.first_downbeat_s == pytest.approx(0.4, abs=0.005)


def test_loose_playing_keeps_its_tempo():
    rng = np.random.default_rng(0)
    strokes = [(time_s + rng.normal(0, 0.008), drum) for time_s, drum in groove(ROCK, 104, 12, start_s=0.5)]
    assert grid_of(strokes, 29).bpm == pytest.approx(104, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_strokes_at_random_have_no_grid(seed):
    times_s = np.random.default_rng(seed).uniform(0, 20, 60)
    assert grid_of([(time_s, "snare") for time_s in times_s], 21) is None


@pytest.mark.parametrize("seconds", [0, 0.05, 5])
def test_silence_has_no_grid(seconds):
    assert find_grid(spectra_of(np.zeros(round(seconds * TRACK_RATE_HZ)))) is None


def test_a_machine_gets_its_one_exact_tempo_across_a_silent_break():
    strokes = [stroke for stroke in groove(ROCK, 128, bars=20) if not 15 <= stroke[0] < 22.5]
    grid = grid_of(strokes, 38)
    assert (grid.is_steady, grid.bpm) == (True, 128)
    assert grid.first_downbeat_s == pytest.approx(0, abs=0.005)


def test_a_drummer_who_speeds_up_is_followed():
    def hurried(time_s):
        return 0.5 + time_s - 0.002 * time_s**2

    grid = grid_of([(hurried(time_s), drum) for time_s, drum in groove(ROCK, 100, bars=12)], 28)
    beats_s = hurried(0.6 * np.arange(48))
    assert grid.times_at(np.arange(48)) == pytest.approx(beats_s, abs=0.02)
    assert not grid.metre_changes


def test_a_set_changes_tempo_between_its_songs():
    grid = grid_of([*groove(ROCK, 100, bars=10), *groove(ROCK, 135, bars=18, start_s=24)], 56)
    assert [grid.bpm_at(10), grid.bpm_at(40), grid.bpm] == pytest.approx([100, 135, 135], abs=0.3)
    assert grid.time_of(13) == pytest.approx(24 + 2 * 240 / 135, abs=0.02)


def test_a_change_of_metre_is_followed():
    waltz = {"kick": "x...........", "snare": "....x...x...", "hat": "x.x.x.x.x.x."}
    grid = grid_of([*groove(ROCK, 120, bars=12), *groove(waltz, 120, bars=20, start_s=24)], 54)
    assert grid.bar_times(4, 20) == pytest.approx(np.arange(4, 20, 2), abs=0.01)
    assert grid.bar_times(29.9, 50) == pytest.approx(np.arange(30, 50, 1.5), abs=0.01)


def test_a_long_track_is_heard_in_pieces_without_seams(monkeypatch):
    spectra = spectra_of(played(groove(ROCK, 113, bars=28), 60))
    whole = find_grid(spectra)
    monkeypatch.setattr(activations, "_PIECE_STEPS", 500)
    assert find_grid(spectra) == whole


@pytest.mark.parametrize(("ending_bpm", "is_steady"), [(120, True), (123, False), (90, False), (163, False)])
def test_a_short_passage_at_another_tempo_is_not_averaged_away(ending_bpm, is_steady):
    beats_s = np.cumsum([*[0.5] * 600, *[60 / ending_bpm] * 40])
    beats_s += np.random.default_rng(0).normal(0, 0.005, len(beats_s))
    assert (steady_tempo(beats_s, np.full(len(beats_s), 0.8)) is not None) == is_steady


def test_soft_attacks_in_a_short_song_s_second_half_leave_its_tempo_whole():
    beats_s = np.arange(40) / 2 + np.repeat([0, 0.011], 20)
    assert steady_tempo(beats_s, np.ones(40))[0] == 120
