import mido
import pytest

from analysis.errors import HitcrateError, UsageError
from browser.cli.options import parse_kinds
from index.tracks.marking import mark_track
from index.tracks.sync import rank_tracks
from tests.support.arranging import BREAK_S, DROP_S, song, write_song
from tests.support.cli import rows, run
from tests.support.indexing import scan


def test_kinds_forgive_case_plurals_and_repeats_but_not_other_words():
    assert parse_kinds(["Hits, event", "hit,matches"]) == ("hit", "event", "match", "cue")
    assert parse_kinds(None, ["onset"]) == ("onset", "cue")
    for text in ("hit,beat", "", ","):
        with pytest.raises(UsageError, match="choose from"):
            parse_kinds([text])


def test_markers_goes_on_past_a_bad_file_and_gives_exactly_n_of_each_kind(tmp_path):
    path = write_song(tmp_path / "song.wav")
    gone, marked = rows(
        "markers", tmp_path / "gone.wav", path, "--kind", "event", "--kind", "music", "-n", 2, status=1
    )
    assert "no such file" in gone["error"]
    assert marked["path"] == str(path)
    assert sorted(marker["kind"] for marker in marked["markers"]) == ["event", "event", "music", "music"]
    events_s = [marker["time"] for marker in marked["markers"] if marker["kind"] == "event"]
    assert events_s == pytest.approx([DROP_S, BREAK_S], abs=0.02)


@pytest.mark.parametrize(
    "arguments",
    [("markers", "a.wav", "--kind", "beat"), ("markers", "a.wav", "--sensitivity", "nan"), ("sync", "1:75")],
)
def test_wrong_usage_exits_with_status_2(arguments):
    assert run(*arguments).returncode == 2


def test_a_corrected_grid_stays_until_it_is_reset(library, tmp_path):
    path = write_song(tmp_path / "song.wav", song(0, 8, 8))
    detected = mark_track(library, path, []).grid
    expected = {"path": str(path), "bpm": 60, "downbeat": 1, "beats_per_bar": 3}
    (row,) = rows("grid", path, "--bpm", 60, "--downbeat", "0:04", "--beats-per-bar", 3)
    assert row == expected | {"beats": [*range(8)], "downbeats": [1, 4, 7]}
    assert run("grid", path, "--reset", "--bpm", 1000).returncode == 2
    assert mark_track(library, path, []).grid.bpm == 60
    assert rows("grid", path, "--reset")[0]["bpm"] == pytest.approx(detected.bpm, abs=0.001)


def test_sync_ranks_the_fitting_track_first_and_reads_no_file_twice(library, tmp_path):
    fitting = write_song(tmp_path / "songs" / "fitting.wav", song(20, 34, 70))
    other = write_song(tmp_path / "songs" / "other.wav", song(20, 40, 70))
    scan(library, tmp_path / "songs")
    assert [fit.path for fit in rank_tracks(library, [50, 64])] == [fitting, other]

    fitting.write_bytes(b"")
    first, second = rows("sync", "5", "0:19")
    assert (first["path"], first["offset"]) == (str(fitting), pytest.approx(15, abs=0.05))
    assert first["score"] > 0.8 > second["score"]

    (tmp_path / "songs").rename(tmp_path / "unplugged")
    scan(library)
    with pytest.raises(HitcrateError, match="all offline"):
        rank_tracks(library, [5])


@pytest.mark.parametrize(
    ("arguments", "remedy"), [(("sync", "5"), "hitcrate index"), (("train", "hits"), "confirm")]
)
def test_an_empty_library_is_told_what_to_do(arguments, remedy):
    done = run(*arguments)
    assert done.returncode == 1
    assert remedy in done.stderr


def test_the_grid_is_corrected_from_a_place_on_and_each_edit_is_undone(tmp_path):
    path = write_song(tmp_path / "song.wav", song(0, 8, 8))
    rows("grid", path, "--bpm", 120, "--downbeat", 0, "--beats-per-bar", 4)
    (row,) = rows("grid", path, "--half", "--steady-from", 4, "--bars-from", 5, "--beats-per-bar", 2)
    assert (row["beats"], row["downbeats"]) == ([*range(8)], [0, 4, 5, 7])
    rows("edit", path, "--undo", "--kind", "cue")
    (row,) = rows("grid", path, "--steady-from", 4, "--bpm", 30)
    assert (row["beats"], row["downbeats"]) == ([0, 1, 2, 3, 4, 6], [0, 4])


def test_named_cues_and_parts_reach_an_export(tmp_path):
    path = write_song(tmp_path / "song.wav", song(0, 8, 8))
    rows("grid", path, "--bpm", 60, "--downbeat", 0)
    rows("cue", path, 2.2, "--name", "smoke", "--snap")
    rows("cue", path, 5.5)
    rows("cue", path, 6)
    rows("cue", path, "smoke", "--name", "fog [on]", "--note", 70, "--move", 3.1, "--snap")
    (row,) = rows("cue", path, 5.5, "--remove")
    cues = [(cue["time"], cue["label"], cue.get("note")) for cue in row["markers"]]
    assert cues == [(3, "fog [on]", 70), (6, None, None)]
    assert run("cue", path, 3, "--name", "lost", "--move", 99).returncode == 2
    rows("part", path, 4, "--split", "--name", "chorus")

    def exported(kind):
        rows("export", path, "--to", tmp_path / f"{kind}.mid", "--kind", kind)
        messages = list(mido.MidiFile(tmp_path / f"{kind}.mid"))
        notes = {(each.channel + 1, each.note) for each in messages if each.type == "note_on"}
        return " ".join(each.text for each in messages if each.type == "marker"), notes

    names, notes = exported("part")
    assert "fog [on]" in names
    assert "chorus" in names
    assert {(1, 70), (1, 65), (4, 76)} <= notes
    assert "chorus" not in exported("event")[0]
