import json

import numpy as np
import pytest

from analysis.markers.grid.tempo_map import TempoMap

# Two bars of 4/4 at 120, then 60. Bar 3 is cut to two beats, and a waltz follows.
MOVING = TempoMap(120, 1.0, 4, ((8, 60),), ((10, 3),), end_s=30)


def test_lines_run_both_ways_and_leave_out_the_end():
    assert TempoMap(120, 2.5, 3).bar_times(0, 5.5).tolist() == [1, 2.5, 4]


def test_beats_and_bars_follow_the_changes():
    assert MOVING.beat_times(4, 8).tolist() == [4, 4.5, 5, 6, 7]
    assert MOVING.bar_times(-1, 14).tolist() == [-1, 1, 3, 5, 7, 10, 13]
    assert [MOVING.beats_in_bar(bar) for bar in range(6)] == [4, 4, 4, 2, 3, 3]
    assert (MOVING.position(8.5), MOVING.time_of(4, 2)) == ((4, 2), 8)
    assert (MOVING.bpm_at(4.99), MOVING.bpm_at(5)) == (120, 60)


def test_the_single_tempo_and_metre_are_those_that_hold_longest():
    assert (MOVING.bpm, MOVING.beats_per_bar) == (60, 3)
    assert TempoMap(119, 0, 4, ((119, 121), (240, 80)), end_s=150).bpm == pytest.approx(120)


@pytest.mark.parametrize("seed", range(5))
def test_time_and_beat_are_inverse_and_each_beat_lies_in_itself(seed):
    rng = np.random.default_rng(seed)
    changes = tuple(zip(np.sort(rng.uniform(-8, 300, 40)), rng.uniform(60, 200, 40), strict=True))
    grid = TempoMap(123.4, 0.37, 4, changes)
    beats = np.arange(-20, 400)
    times_s = grid.times_at(beats)
    assert grid.time_at(0) == pytest.approx(0.37)
    assert times_s == pytest.approx([grid.time_at(beat) for beat in beats])
    assert [grid.beat_at(time_s) for time_s in times_s] == pytest.approx(beats)
    assert [grid.position(time_s) for time_s in times_s] == [(1 + i // 4, 1 + i % 4) for i in beats]


def test_double_keeps_every_beat_and_half_undoes_it():
    assert MOVING.scaled(2).beat_times(1, 20)[::2] == pytest.approx(MOVING.beat_times(1, 20))
    assert MOVING.scaled(2).scaled(0.5) == MOVING


def test_a_bar_line_shifts_a_steady_map_and_recounts_a_moving_one():
    assert TempoMap(120, 0.5).with_bar_line(10.75) == TempoMap(120, 0.75)
    assert TempoMap(120, 0.1).with_bar_line(9.9).first_downbeat_s == pytest.approx(1.9)
    recounted = MOVING.with_bar_line(11.04)
    assert recounted.beat_times(0, 20) == pytest.approx(MOVING.beat_times(0, 20))
    assert recounted.bar_times(7, 15).tolist() == [8, 11, 14]


def test_a_bar_line_from_here_on_keeps_the_earlier_bars():
    grid = TempoMap(120, 0).with_bar_line_from(5.1, 3)
    assert grid.bar_times(0, 9).tolist() == [0, 2, 4, 5, 6.5, 8]
    assert TempoMap(120, 0).with_bar_line_from(4) == TempoMap(120, 0)


def test_one_tempo_from_here_on():
    grid = MOVING.with_tempo_from(3.1, 100)
    assert grid.beat_times(2, 4.5) == pytest.approx([2, 2.5, 3.1, 3.7, 4.3])
    assert grid.bpm_at(25) == 100
    assert MOVING.with_tempo_from(1, 90) == TempoMap(90, 1)
    assert MOVING.with_tempo_from(3, 120) == TempoMap(120, 1)


def test_a_record_survives_json_and_a_steady_one_is_three_numbers():
    restored = TempoMap.from_record(json.loads(json.dumps(MOVING.record())))
    assert (restored, restored.bpm) == (MOVING, 60)
    assert TempoMap(128, 0.5).record() == [128, 0.5, 4]


@pytest.mark.parametrize(
    "record",
    [[0, 0, 4], [120, 0, 0], [120, float("nan"), 4], [120, 0], [120, 0, 4, [[8, 90], [4, 80]], [], 9]],
)
def test_a_broken_record_is_refused(record):
    with pytest.raises(ValueError, match=r"tempo map|values"):
        TempoMap.from_record(record)
