import os
import subprocess
import sys
from pathlib import Path

import pytest

from analysis.audio.files import long_path
from analysis.errors import HitcrateError
from browser.files import AlreadyExistsError, remove_abandoned_drafts, write_atomically
from tests.support.cli import run


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out" / "markers.txt"


def write(path, data, overwrite=False, meanwhile=lambda: None):
    with write_atomically(path, overwrite) as file:
        file.write(data)
        meanwhile()


def refuse_links(*_):
    raise PermissionError("no hard links here")


def test_the_file_appears_only_when_it_is_whole(target):
    seen = []
    write(target, b"new", meanwhile=lambda: seen.append(target.exists()))
    assert seen == [False]
    assert target.read_bytes() == b"new"
    assert os.listdir(target.parent) == [target.name]


def test_a_file_is_replaced_only_when_told(target):
    write(target, b"old")
    with pytest.raises(AlreadyExistsError, match="--overwrite"):
        write(target, b"new")
    assert target.read_bytes() == b"old"
    write(target, b"new", overwrite=True)
    assert target.read_bytes() == b"new"


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(target, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(os, "link", refuse_links)
    with pytest.raises(AlreadyExistsError):
        write(target, b"ours", meanwhile=lambda: target.write_bytes(b"theirs"))
    assert target.read_bytes() == b"theirs"
    assert os.listdir(target.parent) == [target.name]


def test_a_drive_without_hard_links_can_be_written(target, monkeypatch):
    monkeypatch.setattr(os, "link", refuse_links)
    write(target, b"new")
    assert target.read_bytes() == b"new"


def test_a_failure_leaves_the_old_file_and_no_draft(target):
    write(target, b"old")
    with pytest.raises(ZeroDivisionError):
        write(target, b"new", overwrite=True, meanwhile=lambda: 1 / 0)
    assert target.read_bytes() == b"old"
    assert os.listdir(target.parent) == [target.name]


def test_impossible_targets_are_explained(target):
    write(target, b"old")
    with pytest.raises(HitcrateError, match="is a folder"):
        write(target.parent, b"", overwrite=True)
    with pytest.raises(HitcrateError, match="Cannot write"):
        write(target / "below a file.txt", b"")


FULL_DISK = """
import resource, sys, numpy, soundfile
from pathlib import Path
from analysis.errors import HitcrateError
from browser.files import write_atomically

resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    with write_atomically(Path(sys.argv[1])) as file:
        soundfile.write(file, numpy.zeros(100_000), 44100, format="WAV")
except HitcrateError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_running_out_of_space_under_libsndfile_is_one_clear_error(target):
    done = subprocess.run([sys.executable, "-c", FULL_DISK, target], capture_output=True, text=True)
    assert done.stdout.startswith(f"Cannot write {target}: file too large")
    assert done.stderr == ""
    assert os.listdir(target.parent) == []


STOPPED = """
import sys, time
from pathlib import Path
from browser.files import staged_folder, write_atomically

with staged_folder(Path(sys.argv[1]), False, sparing=None) as stage, write_atomically(stage / "a.wav"):
    print("writing", flush=True)
    time.sleep(200)
"""


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_killed_export_leaves_no_draft_for_good(library, target, ending):
    with subprocess.Popen([sys.executable, "-c", STOPPED, target], stdout=subprocess.PIPE) as writer:
        try:
            writer.stdout.readline()
            remove_abandoned_drafts()
            assert len(os.listdir(target.parent)) == 1, "a draft that is in use stays"
        finally:
            getattr(writer, ending)()
    if ending == "kill" or sys.platform == "win32":
        run("--version")
    assert os.listdir(target.parent) == []


def test_an_old_draft_of_unknown_origin_goes_with_the_next_export(target):
    target.parent.mkdir()
    names = [f".hitcrate-{'0' * 12}.part", ".hitcrate-mine.part", f".hitcrate-{'1' * 12}.part"]
    for name in names:
        (target.parent / name).touch()
    for name in names[:2]:
        os.utime(target.parent / name, (1e9, 1e9))
    write(target, b"new")
    assert set(os.listdir(target.parent)) == {*names[1:], target.name}


def test_a_path_of_over_260_characters_is_written_and_guarded(tmp_path):
    deep = tmp_path / ("a" * 100) / ("b" * 100) / f"{'c' * 100}.txt"
    write(deep, b"old")
    with pytest.raises(AlreadyExistsError):
        write(deep, b"new")
    assert Path(long_path(deep)).read_bytes() == b"old"
