import shutil
import sys
from pathlib import Path

import pytest

from analysis.samples.instruments import LABELS
from browser.operations import samples
from index.health import outdated_count
from tests.support.cli import rows, run
from tests.support.indexing import scan
from tests.support.sounds import drum_in, write_drums


@pytest.fixture
def pack(library, tmp_path):
    paths = write_drums(tmp_path / "pack", range(3), ["kick", "hat"])
    scan(library, tmp_path / "pack")
    return paths


def test_similar_answers_each_file_and_explains_a_bad_one(pack, tmp_path):
    fault, answer = rows(
        "similar", tmp_path / "gone.wav", pack["kick", 0], "-k", 2, "--query", "label:hat", status=1
    )
    assert fault["error"]
    assert answer["path"] == str(pack["kick", 0])
    assert [drum_in(Path(each["path"])) for each in answer["neighbours"]] == ["hat", "hat"]
    assert set(answer["neighbours"][0]) == {"path", "distance", "similarity"}


def test_similar_to_several_at_once_and_like_one_but_different(pack):
    given = [str(pack["hat", 0]), str(pack["hat", 1])]
    (row,) = rows("similar", *given, "--together", "-k", 1)
    assert (row["paths"], row["neighbours"][0]["path"]) == (given, str(pack["hat", 2]))
    (row,) = rows("similar", pack["kick", 0], "--but", "brighter", "-k", 99)
    assert {str(pack["hat", number]) for number in range(3)} <= {each["path"] for each in row["neighbours"]}
    (row,) = rows("similar", pack["hat", 0], "--but", "subbier,darker", "-k", 99)
    assert {drum_in(Path(each["path"])) for each in row["neighbours"]} == {"kick"}


def test_classify_gives_every_label_a_probability(pack):
    (row,) = rows("classify", pack["hat", 0])
    assert (row["label"], set(row["probabilities"])) == ("hat", set(LABELS))
    assert rows("classify", pack["hat", 0], "--by-folder")[0]["label"] == "set 3"


def test_clusters_cover_the_library(pack):
    groups = rows("clusters")
    assert sorted(path for group in groups for path in group["members"]) == sorted(map(str, pack.values()))
    assert all(group["medoid"] in group["members"] and group["name"] for group in groups)


def test_duplicates_are_listed(library, pack, tmp_path):
    name = "[b] one line.wav" if sys.platform == "win32" else "[b] two\nlines.wav"
    copy = shutil.copy(pack["kick", 1], tmp_path / "pack" / name)
    scan(library)
    assert rows("duplicates") == [{"members": [str(pack["kick", 1]), str(copy)]}]


@pytest.mark.parametrize(
    "arguments",
    [("similar", "x.wav", "--aspect", "colour"), ("classify", "x.wav", "--classic"), ("clusters", "-k", 0)],
)
def test_wrong_usage_exits_with_2(arguments):
    assert run(*arguments).returncode == 2


def test_another_fill_keeps_the_given_sound_and_changes_the_others(pack, tmp_path):
    first, second = (
        {pad["note"]: pad["path"] for pad in row["pads"]}
        for fill in (1, 2)
        for row in rows("kit", "--around", pack["kick", 0], "--fill", fill, "--to", tmp_path / str(fill))
    )
    assert first[36] == second[36] == str(pack["kick", 0])
    assert first != second


def test_after_an_update_a_small_library_is_analysed_again_and_a_large_one_is_left(
    library, pack, monkeypatch
):
    with library.transaction() as db:
        db.execute("UPDATE sounds SET versions = json_set(versions, '$.profile', 1)")
        db.execute("DELETE FROM vectors")
    monkeypatch.setattr(samples, "_MOST_TO_CATCH_UP", len(pack) - 1)
    assert samples.catch_up(library) == len(pack)
    (row,) = rows("similar", pack["kick", 0])
    assert len(row["neighbours"]) == len(pack) - 1
    assert outdated_count(library) == 0
