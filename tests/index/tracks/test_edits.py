import math
from dataclasses import replace
from pathlib import Path

import pytest

from analysis.errors import UsageError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from index.tracks import edits
from index.tracks.corrections import check_edit, corrected_bpm, read_edits
from index.tracks.track import MarkedTrack
from index.userdata.corrections import set_facts

SURE, DOUBTFUL = Marker("hit", 10.0, confidence=0.9), Marker("hit", 20.0, confidence=0.2)
KICK, HAT = (Marker("onset", 30.0, confidence=0.9, label=label) for label in ("kick", "hat"))
MATCH = Marker("match", 40.0, 48.0, 0.8, sample=Path("odd \udcff\n'name'.wav"), semitones=2.0)
TRACK = MarkedTrack(
    Path("song.wav"), "digest", 60.0, KINDS, (SURE, DOUBTFUL, KICK, HAT, MATCH), TempoMap(120, 0.5)
)
MOVING = replace(TRACK, detected_grid=TempoMap(120, 0.5, 4, ((40, 126.0), (80, 118.0)), end_s=60))
PARTED = replace(
    TRACK,
    detected=tuple(
        Marker("part", 16.0 * place, min(16.0 * place + 16, 60), label=label, letter=letter)
        for place, (letter, label) in enumerate(zip("ABCB", ["intro", "drop", "C", "drop"], strict=True))
    ),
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


@pytest.mark.parametrize(
    "text",
    [
        *("", "[]", "{}", "7", "[" * 5000, '{"placed": [1]}', '{"moved": []}'),
        *(
            '{"grid": [0, 0, 0]}',
            '{"grid": [1e9, 0, 4]}',
            '{"grid": [120, 1e300, 4]}',
            '{"grid": [120, 0, 99]}',
        ),
        '{"placed": ["hit", NaN, null, 1, null, null, null, 1]}',
        '{"placed": ["hit", -1, null, 1, null, null, null, 1]}',
        '{"placed": ["hit", "5", null, 1, null, null, null, 1]}',
        '{"placed": ["hit", 5, null, 7, null, null, null, 1]}',
        '{"placed": ["bang", 5, null, 1, null, null, null, 1]}',
        '{"placed": ["cue", 5, null, 1, "a\\nb", null, null, 1]}',
        '{"placed": ["cue", 5, null, 1, 7, null, null, 1]}',
        '{"placed": ["cue", 5, null, 1, "a", null, null, 1, null, 128]}',
    ],
    ids=lambda text: text[:70],
)
def test_a_garbled_edit_fails_its_check_and_is_passed_over(library, text):
    with pytest.raises(ValueError, match=r"\w"):
        check_edit(text)
    library.db.execute("INSERT INTO user_track_edits VALUES (?, 1, ?)", [TRACK.digest, text])
    track = edits.reject(library, TRACK, SURE)
    assert (hit_times(track), track.grid, len(track.edits)) == ([], TRACK.grid, 1)


def test_a_released_grid_edit_means_one_tempo_whatever_is_detected(library):
    library.db.execute(
        "INSERT INTO user_track_edits VALUES (?, 1, ?)", [TRACK.digest, '{"grid": [87.0, 0.25, 3]}']
    )
    track = replace(MOVING, edits=read_edits(library, TRACK.digest))
    assert track.grid == TempoMap(87, 0.25, 3)


def beats(track):
    return track.grid.beat_times(0.4, track.seconds)


def test_half_and_double_keep_a_tempo_that_moves(library):
    assert beats(edits.scale_tempo(library, MOVING, 0.5)) == pytest.approx(beats(MOVING)[::2])
    assert beats(edits.scale_tempo(library, MOVING, 2))[::2] == pytest.approx(beats(MOVING))
    with pytest.raises(UsageError, match="400"):
        edits.scale_tempo(library, edits.scale_tempo(library, MOVING, 2), 2)


def test_a_bar_line_set_here_moves_no_beat_and_no_earlier_bar(library):
    track = edits.set_bar_line(library, MOVING, 11.02)
    assert beats(track) == pytest.approx(beats(MOVING))
    assert track.grid.bar_times(8, 14) == pytest.approx([8.5, 10.5, 11, 13])


@pytest.mark.parametrize(("bpm", "time_s", "after"), [(None, 10.4, [10.5, 11.0]), (60, 10.4, [10.4, 11.4])])
def test_one_tempo_from_here_on(library, bpm, time_s, after):
    track = edits.set_tempo_from(library, MOVING, time_s, bpm)
    assert track.grid.beat_times(9.9, 11.45) == pytest.approx([10, *after])
    assert track.grid.bpm_at(59) == (bpm or 120)


def cues(track):
    return [(round(cue.time_s, 3), cue.label, cue.note) for cue in track.markers(0, ["cue"])]


def test_a_cue_is_named_snapped_given_a_note_and_deleted(library):
    track = edits.add_cue(
        library, edits.add_cue(library, TRACK, 7.2, " strobe  [on] "), 3.1, note=9, snap=True
    )
    assert cues(track) == [(3, None, 9), (7.2, "strobe [on]", None)]
    track = edits.snap_to_beat(library, track, track.cue_at("STROBE [on]"))
    track = edits.set_note(library, track, track.cue_at("7"), 0)
    track = edits.rename(library, track, track.cue_at("0:03"), "fog")
    assert cues(track) == [(3, "fog", 9), (7, "strobe [on]", 0)]
    track = edits.reject(library, track, track.cue_at("fog"))
    assert (cues(track), track.rejected()) == ([(7, "strobe [on]", 0)], [])


@pytest.mark.parametrize("wrong", [(61,), (math.nan,), (5, "a\0"), (5, "x" * 201), (5, None, 128)], ids=ascii)
def test_an_impossible_cue_is_refused(library, wrong):
    with pytest.raises(UsageError):
        edits.add_cue(library, TRACK, *wrong)


def test_a_cue_must_be_named_without_doubt(library):
    track = edits.add_cue(library, edits.add_cue(library, TRACK, 1, "go"), 9, "go")
    for text, reason in [("go", "2 cues"), ("stop", "no cue"), ("5", "no cue")]:
        with pytest.raises(UsageError, match=reason):
            track.cue_at(text)


def parts(track):
    return [(part.time_s, part.end_s, part.name) for part in track.markers(0, ["part"])]


def test_repeats_are_renamed_and_undone_together_and_keep_their_name_in_a_new_analysis(library):
    track = edits.rename(library, PARTED, PARTED.part_at(20), "chorus", repeats=True)
    named = [(0, 16, "A intro"), (16, 32, "B chorus"), (32, 48, "C"), (48, 60, "B chorus")]
    assert parts(track) == named
    again = tuple(replace(part, time_s=part.time_s * 1.01, label="break") for part in PARTED.detected[1::2])
    assert parts(replace(track, detected=PARTED.detected[::2] + again)) == named
    assert parts(edits.undo(library, track)) == parts(PARTED)


def test_parts_cover_the_track_through_every_edit(library):
    track = edits.nudge(library, PARTED, PARTED.part_at(20), 2)
    track = edits.reject(library, track, track.part_at(40))
    track = edits.add(library, track, 8, "part")
    assert parts(track) == [(0, 8, "A intro"), (8, 18, "A intro"), (18, 48, "B drop"), (48, 60, "B drop")]
    with pytest.raises(UsageError, match="first part"):
        edits.reject(library, track, track.part_at(0))
    assert len(track.strongest(1)) == 4


def test_the_tempo_is_one_fact_on_the_grid_and_among_the_corrections(library):
    set_facts(library, "bpm", {TRACK.digest: 100.0})
    track = replace(TRACK, bpm=100.0)
    assert track.grid == TempoMap(100, 0.5)
    track = edits.reset_grid(library, edits.scale_tempo(library, edits.set_bar_line(library, track, 5), 2))
    for bpm in (None, 200, 100, 100):
        assert (corrected_bpm(library, TRACK.digest), track.grid.bpm) == (bpm, bpm or 120)
        track = edits.undo(library, track)


def test_a_corrected_tempo_an_octave_away_keeps_a_tempo_that_moves():
    assert replace(MOVING, bpm=round(MOVING.grid.bpm / 2)).grid == MOVING.grid.scaled(0.5)
