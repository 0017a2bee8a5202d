import math
from dataclasses import replace
from pathlib import Path

import pytest

from analysis.errors import UsageError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from index.tracks import edits
from index.tracks.corrections import read_edits
from index.tracks.track import MarkedTrack

SURE, DOUBTFUL = Marker("hit", 10.0, confidence=0.9), Marker("hit", 20.0, confidence=0.2)
KICK, HAT = (Marker("onset", 30.0, confidence=0.9, label=label) for label in ("kick", "hat"))
MATCH = Marker("match", 40.0, 48.0, 0.8, sample=Path("odd \udcff\n'name'.wav"), semitones=2.0)
TRACK = MarkedTrack(
    Path("song.wav"), "digest", 60.0, KINDS, (SURE, DOUBTFUL, KICK, HAT, MATCH), TempoMap(120, 0.5)
)


def hit_times(track, sensitivity=0.5):
    return [round(marker.time_s, 3) for marker in track.markers(sensitivity, ["hit"])]


def hit_near(track, time_s):
    return min(track.markers(1, ["hit"]), key=lambda marker: abs(marker.time_s - time_s))


def test_a_confirmed_marker_always_shows_and_a_rejected_one_never(library):
    track = edits.reject(library, edits.confirm(library, TRACK, DOUBTFUL), SURE)
    assert hit_times(track, 0) == hit_times(track, 1) == [20]
    assert track.rejected() == [SURE]


def test_rejecting_touches_one_lane_only(library):
    track = edits.reject(library, edits.reject(library, TRACK, KICK), MATCH)
    assert track.markers(kinds=["onset", "match"]) == [HAT]
    assert track.rejected() == [KICK, MATCH]


def test_a_marker_nudged_through_another_swallows_nothing_and_rejects_only_its_origin(library):
    track = edits.nudge(library, TRACK, SURE, 10)
    track = edits.nudge(library, track, hit_near(track, 20), 5)
    assert hit_times(track, 1) == [20, 25]
    assert track.rejected() == [SURE]


def test_a_small_nudge_is_no_rejection_and_stays_within_the_track(library):
    track = edits.nudge(library, TRACK, SURE, 0.01)
    assert (hit_times(track), track.rejected()) == ([10.01], [])
    assert hit_times(edits.nudge(library, track, hit_near(track, 10), -99)) == [0]


def test_adding_replaces_what_is_there_and_can_snap_to_an_attack(library):
    track = edits.add(library, edits.add(library, TRACK, 10.03), 10.05)
    assert hit_times(edits.add(library, track, 30.08, snap=True)) == [10.05, 30]
    with pytest.raises(UsageError):
        edits.add(library, track, 5, kind="match")


def test_a_rejected_hit_can_be_added_back_and_rejected_again(library):
    track = edits.add(library, edits.reject(library, TRACK, SURE), 10.0)
    assert (hit_times(track), track.rejected()) == ([10], [])
    assert hit_times(edits.reject(library, track, hit_near(track, 10))) == []


def test_edits_hold_when_a_new_analysis_moves_a_marker_a_little_or_loses_it(library):
    track = edits.confirm(library, edits.reject(library, TRACK, SURE), DOUBTFUL)
    assert hit_times(replace(track, detected=(replace(SURE, time_s=10.02),))) == [20]


def test_undo_steps_back_through_every_sort_of_edit(library):
    states = [TRACK]
    states.append(edits.confirm(library, states[-1], DOUBTFUL))
    states.append(edits.correct_grid(library, states[-1], bpm=90))
    states.append(edits.nudge(library, states[-1], MATCH, 1))
    states.append(edits.reset_grid(library, states[-1]))
    states.append(edits.add(library, states[-1], 55))
    track = states.pop()
    for state in [*reversed(states), TRACK]:
        track = edits.undo(library, track)
        assert (track.markers(1), track.grid) == (state.markers(1), state.grid)


@pytest.mark.parametrize(("downbeat_s", "first_s"), [(41.0, 1.0), (0.25, 0.25), (39.9, 1.9), (40.0, 0.0)])
def test_any_bar_line_can_set_the_downbeat(library, downbeat_s, first_s):
    grid = edits.correct_grid(library, TRACK, downbeat_s=downbeat_s).grid
    assert (grid.bpm, grid.first_downbeat_s) == pytest.approx((120, first_s))


@pytest.mark.parametrize(
    "wrong",
    [{"bpm": 0}, {"bpm": math.nan}, {"beats_per_bar": 0}, {"downbeat_s": 61}, {"downbeat_s": math.nan}],
)
def test_an_impossible_grid_is_refused_and_not_saved(library, wrong):
    with pytest.raises(UsageError):
        edits.correct_grid(library, TRACK, **wrong)
    assert read_edits(library, TRACK.digest) == ()


def test_a_track_without_a_pulse_needs_a_tempo_first(library):
    track = replace(TRACK, detected_grid=None)
    with pytest.raises(UsageError, match="BPM"):
        edits.correct_grid(library, track, downbeat_s=1)
    assert edits.correct_grid(library, track, 100, 1, 3).grid == TempoMap(100, 1, 3)


@pytest.mark.parametrize("text", ["", "[]", "7", '{"placed": [1]}', '{"moved": []}', '{"grid": [0, 0, 0]}'])
def test_a_garbled_edit_is_passed_over(library, text):
    library.db.execute("INSERT INTO user_track_edits VALUES (?, 1, ?)", [TRACK.digest, text])
    track = edits.reject(library, TRACK, SURE)
    assert (hit_times(track), track.grid) == ([], TRACK.grid)
