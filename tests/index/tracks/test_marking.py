from dataclasses import replace

import numpy as np
import pytest

from analysis.audio.cues import Cue
from analysis.audio.mono import read_mono
from analysis.audio.writing import append_chunks, cue_chunks
from analysis.errors import AudioError, Cancelled, UsageError
from analysis.markers import replay
from analysis.markers.kinds import DEFAULT_KINDS, KINDS
from index.tracks import edits
from index.tracks.marking import mark_track
from tests.support.arranging import BPM, BREAK_S, DROP_S, END_S, song, sure_times, write_song
from tests.support.playing import RATE


@pytest.fixture
def decodes(monkeypatch):
    """The files that marking has decoded so far."""
    paths, real = [], replay.mono_blocks
    monkeypatch.setattr(
        replay, "mono_blocks", lambda path, *a, **k: paths.append(path) or real(path, *a, **k)
    )
    return paths


@pytest.fixture
def path(tmp_path):
    return write_song(tmp_path / "song.wav")


def raise_version(monkeypatch, kind):
    monkeypatch.setitem(KINDS, kind, replace(KINDS[kind], version=KINDS[kind].version + 1))


def test_all_kinds_come_from_one_decode_and_then_from_the_cache_under_any_name(library, path, decodes):
    fractions, reported = [], []
    track = mark_track(library, path, DEFAULT_KINDS, fractions.append, reported.extend)
    assert track.seconds == pytest.approx(END_S)
    assert track.grid.bpm == pytest.approx(BPM, abs=0.1)
    assert {marker.kind for marker in track.markers()} >= {"onset", "hit", "event"}
    assert sure_times(track.markers(kinds=["event"])) == pytest.approx([DROP_S, BREAK_S], abs=0.02)
    assert set(reported) == set(track.markers(1))
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)

    again = mark_track(library, path.rename(path.with_name("renamed.wav")))
    assert (again.markers(1), again.grid, again.seconds) == (track.markers(1), track.grid, track.seconds)
    assert decodes == [path]


def test_sensitivity_and_count_only_choose_among_the_candidates(library, path):
    track = mark_track(library, path, ["event"])
    none, usual, every = (set(track.markers(sensitivity)) for sensitivity in (0, 0.5, 1))
    assert none < usual < every
    assert set(track.strongest(2)) == usual
    assert len(track.strongest(3)) == 3


def test_other_content_under_the_same_name_is_analysed_again(library, path):
    mark_track(library, path, ["hit"])
    write_song(path, song(drop_s=8, end_s=16))
    assert sure_times(mark_track(library, path, ["hit"]).markers()) == pytest.approx([8], abs=0.01)


def test_cancelling_keeps_the_kinds_that_were_done(library, path, decodes):
    found = []

    def cancel_after_onsets(_fraction):
        if found:
            raise Cancelled

    with pytest.raises(Cancelled):
        mark_track(library, path, ["onset", "event"], cancel_after_onsets, found.extend)
    assert mark_track(library, path, ["onset"], with_grid=False).markers(1) == found
    assert len(decodes) == 1


def test_edits_and_the_grid_survive_a_new_analysis(library, path, decodes, monkeypatch):
    track = mark_track(library, path, ["hit"])
    track = edits.reject(library, track, track.markers()[-1])
    track = edits.add(library, track, 18.0)
    edits.correct_grid(library, track, bpm=60)

    raise_version(monkeypatch, "hit")
    track = mark_track(library, path, ["hit"])
    assert len(decodes) == 2
    assert sure_times(track.markers()) == [18.0]
    assert track.grid.bpm == 60


@pytest.mark.parametrize("paper", [False, True])
def test_silence_has_no_markers_and_no_grid(library, tmp_path, paper):
    track = mark_track(library, write_song(tmp_path / "silence.wav", np.zeros(12 * RATE)), paper=paper)
    assert (track.markers(), track.grid, track.seconds) == ([], None, 12)


@pytest.mark.parametrize("paper", [False, True])
def test_fifty_milliseconds_hold_one_stroke_at_most(library, tmp_path, paper):
    track = mark_track(library, write_song(tmp_path / "blip.wav", song(0, 2, 2)[: RATE // 20]), paper=paper)
    assert {marker.kind for marker in track.markers()} == {"onset"}
    assert len({marker.time_s for marker in track.markers()}) == 1


@pytest.mark.parametrize("kinds", [["hit"], ["match"], ["sound"]])
def test_a_file_that_is_not_audio_is_refused_whatever_the_kind(library, tmp_path, kinds):
    (tmp_path / "notes.wav").write_text("not audio at all")
    with pytest.raises(AudioError):
        mark_track(library, tmp_path / "notes.wav", kinds, with_grid=False)


@pytest.mark.parametrize("level", [0, 0.2])
def test_sections_that_do_not_fit_cost_no_other_kind(library, tmp_path, level):
    noise = np.random.default_rng(0).normal(0, level, RATE // 20).astype(np.float32)
    path = write_song(tmp_path / "short.wav", noise)
    usual = mark_track(library, path, ["onset", "music"]).markers(1)
    assert mark_track(library, path, ["onset", "music"], sections=3).markers(1) == usual
    with pytest.raises(AudioError, match="too short" if level else "silent"):
        mark_track(library, path, ["music"], sections=3)


def test_a_new_version_of_one_kind_leaves_the_others_and_the_grid_cached(library, path, decodes, monkeypatch):
    mark_track(library, path, ["event", "music"])
    raise_version(monkeypatch, "music")
    monkeypatch.delattr("analysis.markers.grid.beats.find_grid")
    mark_track(library, path, ["event"])
    assert len(decodes) == 1
    mark_track(library, path, ["event", "music"])
    assert len(decodes) == 2


def test_an_unknown_kind_is_an_error(library, path):
    with pytest.raises(UsageError, match="'bang' is not a kind"):
        mark_track(library, path, ["bang"])


def test_cues_come_back_without_a_decode(library, path, decodes):
    edits.add_cue(library, mark_track(library, path, ["cue"], with_grid=False), 5, "go", 70)
    (cue,) = mark_track(library, path, ["cue"], with_grid=False).markers()
    assert (cue.time_s, cue.name, cue.note, decodes) == (5, "go", 70, [])


def test_a_replay_decodes_once_for_listeners_at_any_rate(path, decodes):
    sound = replay.Replay(path)
    heard = {rate_hz: np.concatenate([*sound.blocks(rate_hz)]) for rate_hz in (32_000, 8000)}
    assert len(decodes) == 1
    for rate_hz, samples in heard.items():
        assert np.array_equal(samples, read_mono(path, rate_hz))


def test_a_files_own_cues_show_and_follow_an_editor_that_changes_only_them(library, path):
    assert mark_track(library, path, ["embedded"], with_grid=False).markers() == []
    with path.open("r+b") as file:
        append_chunks(file, cue_chunks([Cue(1.5, name="verse\t1"), Cue(3, 5)], RATE))
    markers = mark_track(library, path, ["embedded"], with_grid=False).markers()
    assert [(m.time_s, m.end_s, m.name) for m in markers] == [(1.5, None, "verse 1"), (3, 5, "cue")]
