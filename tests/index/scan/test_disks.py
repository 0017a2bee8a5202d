"""Letter case, cloud drives, long paths, and what a scan leaves out."""

import os
import shutil
from types import SimpleNamespace

import pytest

from analysis.audio.files import long_path
from analysis.errors import HitcrateError
from index.folders import add_folder, exclude, exclusions, forget_folder, include, watched_folders
from index.health import failed_files
from index.query.parse import quote
from index.scan import recorder, walk
from index.scan.indexer import Indexer
from index.system.disk import status_of
from index.system.paths import stored
from index.userdata.tags import set_favourite
from tests.support.indexing import InThisProcess, found, names, scan
from tests.support.packs import encoded, hit, write_hit, write_pack


@pytest.fixture
def pack(library, tmp_path):
    write_pack(tmp_path / "Pack", 2)
    scan(library, tmp_path / "Pack")
    set_favourite(library, found(library)[:1])
    return tmp_path / "Pack"


@pytest.fixture
def other_case(pack):
    if not (other := pack.with_name("pACK")).exists():
        pytest.skip("this disk tells letter cases apart")
    return other


def add_second_spelling(library, pack, spelling):
    """As the first release did."""
    library.db.execute("INSERT INTO folders (path) VALUES (?)", [stored(spelling)])
    library.db.execute("CREATE TEMP TABLE twins AS SELECT * FROM files")
    for sample in found(library):
        twin = stored(spelling / sample.path.relative_to(pack))
        library.db.execute("UPDATE twins SET id = NULL, path = ? WHERE id = ?", [twin, sample.id])
    library.db.execute("INSERT INTO files SELECT * FROM twins")


def test_one_folder_in_any_letter_case(library, pack, other_case):
    assert scan(library, other_case) == {}
    assert len(names(library, f"folder:{quote(str(other_case))}")) == 2
    assert len(forget_folder(library, other_case)) == 2
    assert str(add_folder(library, other_case)) == str(pack)


def test_a_library_that_holds_two_spellings_joins_them(library, pack, other_case):
    add_second_spelling(library, pack, other_case)
    assert scan(library) == {}
    assert [str(folder.path) for folder in watched_folders(library)] == [str(pack)]
    assert (names(library), names(library, "fav")) == (["hit 0", "hit 1"], ["hit 0"])


def test_a_folder_that_is_away_is_forgotten_in_every_spelling(library, pack):
    add_second_spelling(library, pack, pack.with_name("pack"))
    pack.rename(pack.with_name("unplugged"))
    assert len(forget_folder(library, pack.with_name("PACK"))) == 4
    assert watched_folders(library) == names(library) == []


def test_folders_that_a_disk_tells_apart_stay_apart(library, pack):
    if pack.with_name("pack").exists():
        pytest.skip("this disk ignores letter case")
    scan(library, write_hit(pack.with_name("pack") / "other.wav", 5).parent)
    forget_folder(library, pack)
    assert names(library) == ["other"]


@pytest.mark.parametrize(
    "marks",
    [{"st_file_attributes": 0x400020}, {"st_file_attributes": 0x1000}, {"st_flags": 0x40000020}],
    ids=["OneDrive", "offline", "dataless"],
)
def test_a_cloud_placeholder_is_offline_and_never_opened(library, pack, monkeypatch, marks):
    def in_cloud(file):
        is_evicted = os.path.basename(file) in ("hit 0.wav", "new.wav")
        return SimpleNamespace(st_size=1, st_mtime_ns=1, **marks) if is_evicted else status_of(file)

    write_hit(pack / "new.wav", 5)
    with monkeypatch.context() as patch, Indexer(library, pool := InThisProcess(library.home)) as indexer:
        patch.setattr(walk, "status_of", in_cloud)
        changes = [change for step in indexer.update() for change in step.changes]
        assert ([(c.path.name, c.status) for c in changes], pool.opened) == ([("hit 0.wav", "offline")], [])
        assert walk.passed_over_notice(indexer.passed_over) == "Passed over 1 cloud-only file (.wav)."
    assert scan(library) == {"hit 0.wav": "online", "new.wav": "added"}


def test_a_file_that_icloud_has_evicted_is_offline_and_no_copy_takes_its_place(library, pack):
    (pack / "hit 0.wav").rename(pack / "copy.wav")
    (pack / ".hit 0.wav.icloud").write_bytes(b"bplist00")
    assert scan(library) == {"hit 0.wav": "offline", "copy.wav": "added"}
    assert names(library, "fav offline") == ["hit 0"]


def test_a_path_of_over_260_characters(library, pack):
    deep = pack.joinpath(*["a folder with a rather long name"] * 9)
    os.makedirs(long_path(deep))
    with open(long_path(deep / "deep.wav"), "wb") as file:
        file.write(encoded(hit(5)))
    assert (scan(library), scan(library)) == ({"deep.wav": "added"}, {})
    shutil.rmtree(long_path(pack / deep.name))
    assert scan(library) == {"deep.wav": "removed"}


def test_a_scan_says_what_it_passed_over_and_leaves_out_bins(library, pack):
    for name in ("a.rx2", "b.REX", "song.stem.mp4", "piano.nki", "more.zip", "cover.jpg", "#recycle/c.rx2"):
        (pack / name).parent.mkdir(exist_ok=True)
        (pack / name).write_bytes(b"x")
    write_hit(pack / "@Recently-Snapshot" / "1" / "old.wav")
    with Indexer(library, InThisProcess(library.home)) as indexer:
        assert [change for step in indexer.update() for change in step.changes] == []
    assert walk.passed_over_notice(indexer.passed_over) == (
        "Passed over 2 REX loops (.rex, .rx2), 1 archive (.zip), "
        "1 sampler instrument (.nki), 1 stem file (.mp4)."
    )


def test_copies_ask_the_disk_about_each_other_only_once(library, pack, monkeypatch):
    asked = []
    monkeypatch.setattr(recorder, "exists", lambda path: asked.append(path) or os.path.lexists(path))
    for number in range(40):
        shutil.copy(pack / "hit 0.wav", pack / f"copy {number}.wav")
    assert list(scan(library).values()) == ["added"] * 40
    assert len(asked) == 1


@pytest.mark.parametrize(
    ("entry", "left"),
    [
        ("{pack}/Demos", ["Full [FREE]", "inner"]),
        ("demos", ["Full [FREE]", "inner"]),
        ("Demos/more/", ["inner"]),
        ("*[free]*", ["Full [FREE]"]),
        ("hit ?.wav", ["hit 0", "hit 1"]),
        ("d*o*s", ["Full [FREE]", "inner"]),
        ("pack", []),
    ],
)
def test_what_is_excluded_leaves_stays_out_and_comes_back(library, pack, entry, left):
    write_hit(pack / "Demos" / "Full [FREE].wav", 5)
    write_hit(pack / "Demos" / "more" / "inner.wav", 6)
    scan(library)
    entry = entry.format(pack=pack)
    assert [path.stem for path in exclude(library, entry)] == left
    assert (scan(library), len(names(library)), len(exclusions(library))) == ({}, 4 - len(left), 1)
    include(library, entry)
    assert len(scan(library)) == len(left)
    assert (names(library, "fav"), failed_files(library)) == (["hit 0"], [])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{pack}", "forget"),
        ("{pack}/typo", "no such folder"),
        ("{pack}2", "no watched folder"),
        ("*", "everything"),
    ],
)
def test_an_exclusion_that_cannot_be_meant_is_refused(library, pack, entry, message):
    with pytest.raises(HitcrateError, match=message):
        exclude(library, entry.format(pack=pack))
