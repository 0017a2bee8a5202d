"""Searching, correcting and keeping order, on one small library."""

from pathlib import Path

import pytest

from tests.support.cli import rows, run
from tests.support.indexing import names, scan
from tests.support.packs import write_hit


@pytest.fixture
def pack(library, tmp_path):
    stems = ["Vox Hook 120bpm Am", "Kick dark", "Kick 2", "previews/Kick preview"]
    paths = [write_hit(tmp_path / "pack" / f"{stem}.wav", seed) for seed, stem in enumerate(stems)]
    scan(library, tmp_path / "pack")
    return paths


def stems(found):
    return [Path(row["path"]).stem for row in found]


def test_search_ranks_counts_and_names_the_word_that_left_nothing(pack):
    (best,) = rows("search", "vocals", "-k", 1)
    assert (best["path"], 0 < best["score"] <= 1) == (str(pack[0]), True)
    assert "Kick dark" not in stems(rows("search", "kick", "-dark", "-k9"))
    assert "`tag:zither`" in run("search", "kick", "tag:zither").stderr


def test_a_saved_search_runs_by_its_name(pack):
    assert rows("saved", "Mine", "hook", "-kick") == [{"name": "Mine", "query": "hook -kick"}]
    assert stems(rows("saved", "Mine")) == [pack[0].stem]
    assert rows("saved", "Mine", "--delete") == []


def test_many_files_are_corrected_at_once_or_not_at_all_and_taken_back(library, pack, tmp_path):
    outside = write_hit(tmp_path / "outside.wav", 9)
    changed = rows(
        "correct", outside, "--query", "kick -preview", "--bpm", 85, "--key", "f#m", "--root", "F#1"
    )
    assert [(row["bpm"], row["key"], row["root_note"]) for row in changed] == [(85, "F# minor", 30)] * 3
    assert run("correct", pack[1], "--bpm", 90, "--key", "H").returncode == 2
    assert names(library, "bpm:85") == ["Kick 2", "Kick dark"]
    (row,) = rows("correct", pack[0], "--bpm", "half", "--instrument", "guitar")
    assert (row["bpm"], row["instrument"]) == (60, "guitar")
    (row,) = rows("correct", pack[0], "--reset")
    assert (row["bpm"], row["instrument"] != "guitar") == (120, True)


def test_ratings_use_and_the_projects_key_are_found_by_their_terms(library, pack, tmp_path):
    assert rows("rate", 4, pack[1])[0]["rating"] == 4
    folder = tmp_path / "new"
    assert rows("project", "--key", "Bm", "--folder", folder) == [
        {"bpm": None, "key": "B minor", "folder": str(folder)}
    ]
    rows("send", pack[2])
    assert (names(library, "rating:4.."), names(library, "used:today")) == (["Kick dark"], ["Kick 2"])
    (row,) = rows("list", "fits:project", "hook")
    assert row["shift"]["semitones"] == 2


def test_a_scan_says_what_it_passed_over_and_leaves_out_what_is_excluded(library, pack):
    assert rows("exclude", pack[3].parent) == [{"pattern": str(pack[3].parent)}]
    (pack[0].parent / "break.rx2").write_bytes(b"CAT ")
    assert ".rx2" in run("index").stderr
    assert names(library, "preview") == []
    assert rows("exclude", pack[3].parent, "--remove") == []
    assert stems(rows("index")) == ["Kick preview"]
