import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from analysis.description import SOUND_ANALYSES
from analysis.errors import HitcrateError
from index.folders import forget_folder, watched_folders
from index.health import failed_files, library_faults
from index.userdata.corrections import correct
from index.userdata.tags import add_to_collection, set_favourite, set_tag
from tests.support.indexing import InThisProcess, found, names, scan
from tests.support.packs import encoded, write_hit, write_pack

needs_links = pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege on Windows")
CHERISHED = "fav tag:warm label:vocal collection:live"


@pytest.fixture
def pack(tmp_path, library):
    """Three indexed hits, of which the user has worked on the first."""
    write_pack(tmp_path / "pack")
    scan(library, tmp_path / "pack")
    first = found(library)[:1]
    set_favourite(library, first)
    set_tag(library, first, "warm")
    correct(library, first, "label", "vocal")
    add_to_collection(library, "live", first)
    return tmp_path / "pack"


def test_a_second_scan_touches_only_what_changed(library, pack):
    assert scan(library) == {}
    write_hit(pack / "new" / "HIT.WAV", 10)
    write_hit(pack / "hit 1.wav", 11, seconds=0.5)
    (pack / "hit 2.wav").unlink()
    assert scan(library) == {"HIT.WAV": "added", "hit 1.wav": "updated", "hit 2.wav": "removed"}
    assert [sample.seconds for sample in found(library, "hit1")] == [0.5]


def test_bad_files_are_explained_once_and_others_passed_over(library, pack):
    (pack / "page.wav").write_text("<html>")
    (pack / "quiet.wav").write_bytes(encoded(np.zeros(999)))
    for name in ("._hit 0.wav", "__MACOSX/hit.wav", ".Trashes/hit.wav", "hit.wav.part"):
        write_hit(pack / name, 5)
    assert scan(library) == {"page.wav": "failed", "quiet.wav": "silent"}
    assert "web page" in failed_files(library)[0].cause
    assert scan(library) == {}
    write_hit(pack / "page.wav", 6)
    (pack / "quiet.wav").unlink()
    assert scan(library) == {"page.wav": "added"}
    assert failed_files(library) == []


def test_the_users_work_follows_a_move_without_analysis(library, pack):
    (pack / "sorted").mkdir()
    (pack / "hit 0.wav").rename(pack / "sorted" / "Best 140bpm.wav")
    pool = InThisProcess(library.home)
    assert scan(library, pool=pool) == {"Best 140bpm.wav": "moved"}
    assert pool.analysed == []
    assert names(library, f"{CHERISHED} bpm:140 folder:sorted") == ["Best 140bpm"]


def test_the_users_work_waits_for_a_file_that_comes_back(library, pack, tmp_path):
    (pack / "hit 0.wav").rename(tmp_path / "away.wav")
    assert scan(library) == {"hit 0.wav": "removed"}
    (tmp_path / "away.wav").rename(pack / "back.wav")
    pool = InThisProcess(library.home)
    scan(library, pool=pool)
    assert (pool.analysed, names(library, CHERISHED)) == ([], ["back"])


def test_the_users_work_stays_on_an_edited_file(library, pack):
    write_hit(pack / "hit 0.wav", 20, seconds=0.4)
    scan(library)
    assert names(library, CHERISHED) == ["hit 0"]


def test_the_users_work_stays_on_a_file_that_is_saved_by_deleting_it_first(library, pack):
    (pack / "hit 0.wav").unlink()
    scan(library)
    write_hit(pack / "hit 0.wav", 20)
    scan(library)
    assert names(library, CHERISHED) == ["hit 0"]


def test_the_users_work_follows_files_that_swap_names(library, pack):
    for source, target in (("hit 0", "spare"), ("hit 1", "hit 0"), ("spare", "hit 1")):
        (pack / f"{source}.wav").rename(pack / f"{target}.wav")
    os.utime(pack / "hit 0.wav", (1, 1))
    os.utime(pack / "hit 1.wav", (2, 2))
    scan(library)
    assert names(library, CHERISHED) == names(library, "fav") == ["hit 1"]


def test_the_users_work_survives_a_new_analysis(library, pack):
    library.db.execute("UPDATE sounds SET versions = '{}'")
    assert "older hitcrate" in library_faults(library)[0]
    pool = InThisProcess(library.home)
    assert set(scan(library, pool=pool).values()) == {"updated"}
    assert (len(pool.analysed), names(library, CHERISHED)) == (3, ["hit 0"])
    assert library_faults(library) == []


def test_indexing_waits_for_no_kernel_to_be_compiled(tmp_path):
    write_hit(tmp_path / "pack" / "Snare.wav", seconds=0.5)
    write_hit(tmp_path / "pack" / "Loop 120 bpm.wav", seconds=4)
    script = (
        "import sys; from pathlib import Path; from index.library import Library;"
        "from tests.support.indexing import scan;"
        "print(*scan(Library.open(Path(sys.argv[1])), Path(sys.argv[2])).values(), 'numba' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", script, tmp_path / "home", tmp_path / "pack"])
    assert said.split() == [b"added", b"added", b"False"]


def test_a_sound_that_was_cut_short_by_an_older_decoder_is_analysed_afresh(library, pack):
    library.db.execute("UPDATE sounds SET seconds = 0.1, versions = json_remove(versions, '$.levels')")
    pool = InThisProcess(library.home)
    scan(library, pool=pool)
    assert (pool.analyses, names(library, f"len:0.3 {CHERISHED}")) == (set(SOUND_ANALYSES), ["hit 0"])


def test_a_missing_folder_is_offline_until_it_returns(library, pack, tmp_path):
    pack.rename(tmp_path / "unplugged")
    assert set(scan(library, pack).values()) == {"offline"}
    assert names(library, f"offline {CHERISHED}") == ["hit 0"]
    assert not watched_folders(library)[0].online
    (tmp_path / "unplugged").rename(pack)
    assert set(scan(library).values()) == {"online"}
    assert names(library, "offline") == []


def test_a_moved_pack_is_relinked(library, pack, tmp_path):
    pack.rename(tmp_path / "elsewhere")
    pool = InThisProcess(library.home)
    assert set(scan(library, tmp_path / "elsewhere", pool=pool).values()) == {"moved"}
    assert (pool.analysed, len(names(library)), names(library, f"-offline {CHERISHED}")) == ([], 3, ["hit 0"])


def test_an_unmounted_drive_leaves_an_empty_folder_but_deletes_nothing(library, tmp_path):
    (drive := tmp_path / "drive").mkdir()
    mount = ["mount", "-t", "tmpfs", "none", drive]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting is not allowed here")
    try:
        write_pack(drive / "pack")
        scan(library, drive)
    finally:
        subprocess.run(["umount", drive], check=True)
    assert set(scan(library).values()) == {"offline"}


def test_an_emptied_folder_is_not_offline(library, pack):
    for file in pack.iterdir():
        file.unlink()
    assert set(scan(library).values()) == {"removed"}


@needs_links
def test_links_are_followed_once_and_never_upwards(library, pack, tmp_path):
    write_hit(tmp_path / "outside" / "linked.wav", 7)
    write_hit(tmp_path / "private.wav", 8)
    (pack / "out").symlink_to(tmp_path / "outside")
    (tmp_path / "outside" / "round").symlink_to(tmp_path / "outside")
    (pack / "up").symlink_to(tmp_path)
    (pack / "itself").symlink_to(pack)
    (pack / "knot").symlink_to(pack / "knot")
    assert scan(library) == {"linked.wav": "added"}
    (tmp_path / "outside").rename(tmp_path / "unplugged")
    assert scan(library) == {"linked.wav": "offline"}


@needs_links
def test_a_watched_folder_reached_through_a_link_is_the_same_folder(library, pack, tmp_path):
    (tmp_path / "alias").symlink_to(pack)
    assert scan(library, tmp_path / "alias") == {}


@needs_links
def test_a_pipe_with_an_audio_name_does_not_block(library, pack):
    os.mkfifo(pack / "pipe.wav")
    assert scan(library) == {"pipe.wav": "failed"}


def test_nested_folders_list_each_file_once(library, pack):
    write_hit(pack / "inner" / "deep.wav", 9)
    assert scan(library, pack / "inner", pack) == {"deep.wav": "added"}
    assert len(forget_folder(library, pack)) == 3
    assert names(library) == ["deep"]
    with pytest.raises(HitcrateError, match="not watched"):
        forget_folder(library, pack)
    scan(library, pack)
    assert names(library, CHERISHED) == ["hit 0"]
