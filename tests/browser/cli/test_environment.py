"""The commands among closed streams, unreadable files, slips of the hand and Windows' shells."""

import os
import shutil
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import platformdirs
import pytest

import analysis
from browser.cli.environment import as_typed, place_kernel_cache, with_wildcards_expanded
from browser.transport.devices.midi_systems import without_numbers
from index.store.database import file_uri
from index.system.paths import as_on_disk
from tests.support.cli import HITCRATE, rows, run
from tests.support.indexing import scan
from tests.support.packs import write_hit

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a POSIX shell")


@linux_only
@pytest.mark.parametrize(
    ("redirection", "status", "said"),
    [(">&-", 0, ""), ("2>&-", 0, ""), (">/dev/full", 1, "hitcrate: no space left on device\n")],
)
def test_closed_and_full_streams(library, tmp_path, redirection, status, said):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *HITCRATE, "backup", tmp_path / "mine.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (status, said)


def test_a_reader_that_has_left_ends_the_command_quietly(library, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [*HITCRATE, "backup", tmp_path / "mine.json"], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


@linux_only
def test_an_unreadable_file_fails_alone_and_is_no_wrong_usage(tmp_path):
    as_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    if as_user and not shutil.which("setpriv"):
        pytest.skip("root can read anything")
    barred = write_hit(tmp_path / "barred.wav")
    barred.chmod(0)
    done = subprocess.run([*as_user, *HITCRATE, "info", barred, tmp_path], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        f"{barred}: it cannot be opened: permission denied",
        f"{tmp_path}: it is a folder",
    ]


def test_overwrite_spares_the_users_audio_and_the_library(library, tmp_path):
    sample, track = write_hit(tmp_path / "pack" / "kick.wav"), write_hit(tmp_path / "track.wav", 1)
    scan(library, sample.parent)
    before = sample.read_bytes(), track.read_bytes()
    for arguments in (
        ["backup", sample],
        ["backup", library.path],
        ["export", track, "--to", sample],
        ["export", track, "--to", library.path, "--format", "csv"],
        ["export", sample, "--to", track, "--format", "csv"],
    ):
        done = run(*arguments, "--overwrite")
        assert (done.returncode, "Choose another name" in done.stderr) == (1, True)
    assert (sample.read_bytes(), track.read_bytes()) == before
    assert len(rows("list")) == 1


def test_a_missing_backup_gets_its_error_line(tmp_path):
    missing = tmp_path / "mine.json"
    assert rows("restore", missing, status=1) == [{"path": str(missing), "error": "there is no such file"}]


def test_windows_arguments_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("[FREE] a.wav", "[FREE] b.wav", "F c.wav"):
        (tmp_path / name).touch()
    assert with_wildcards_expanded(["[FREE]*.wav", "*.mp3"]) == ["[FREE] a.wav", "[FREE] b.wav", "*.mp3"]


@pytest.mark.parametrize(
    ("typed", "given", "meant"),
    [
        (r'"E:\"', ['E:"'], ["E:\\"]),
        (r'"My Pack\" --json', ['My Pack" --json'], ["My Pack\\", "--json"]),
        (r'"A\" "B C\"', ['A" B', 'C"'], ["A\\", "B C\\"]),
        (r'--to="New Kit\"', ['--to=New Kit"'], ["--to=New Kit\\"]),
        (r"'C:\My Pack' x", [r"'C:\My", "Pack'", "x"], [r"C:\My Pack", "x"]),
        (r'"tag:\"lo fi\""', ['tag:"lo fi"'], ['tag:"lo fi"']),
        (r'"12\" vinyl"', ['12" vinyl'], ['12" vinyl']),
        ("'90s rockin'", ["'90s", "rockin'"], ["'90s", "rockin'"]),
    ],
)
def test_windows_quoting_is_read_as_it_was_meant(typed, given, meant):
    line = rf'"C:\My Python\python.exe"  "C:\hitcrate.exe" index {typed}'
    assert as_typed(["index", *given], line, skip=2) == ["index", *meant]


def test_names_in_any_script_survive_a_narrow_pipe_and_cannot_steer_a_terminal(tmp_path):
    done = run("info", "鼓 \u202evaw.exe", env=os.environ | {"PYTHONIOENCODING": "cp1252"}, cwd=tmp_path)
    assert "鼓 \ufffdvaw.exe" in done.stderr


def test_kernels_are_kept_in_the_home_when_nothing_else_is_writable(tmp_path, home, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    monkeypatch.setattr(analysis, "__path__", [str(tmp_path / "file")])
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_: tmp_path / "file" / "numba")
    place_kernel_cache()
    assert os.environ["NUMBA_CACHE_DIR"] == str(home / "kernels")


def test_a_windows_midi_port_keeps_its_name_when_another_device_leaves():
    assert without_numbers(["Synth 0", "Pads 1", "loopMIDI Port 1 2"]) == ["Synth", "Pads", "loopMIDI Port 1"]
    assert without_numbers(["Synth 0", "loopMIDI Port 1 1"]) == ["Synth", "loopMIDI Port 1"]


def test_a_home_on_a_windows_share_has_a_uri_without_a_host():
    assert file_uri(PureWindowsPath(r"\\nas\me\a #1")) == "file:////nas/me/a%20%231"
    assert file_uri(PureWindowsPath(r"C:\me\a")) == "file:///C:/me/a"
    assert file_uri(PurePosixPath("/me/a")) == "file:///me/a"


def test_a_path_is_spelled_as_the_disk_spells_it(tmp_path, monkeypatch):
    kick = write_hit(tmp_path / "Cafe\u0301" / "Kick.wav")
    assert as_on_disk(tmp_path / "new" / "a.wav", tmp_path) == tmp_path / "new" / "a.wav"
    monkeypatch.setattr("index.system.paths.exists", lambda _path: True)  # as macOS finds any spelling
    assert str(as_on_disk(tmp_path / "caf\u00e9" / "KICK.wav", tmp_path)) == str(kick)


@linux_only
def test_the_screen_is_not_drawn_into_a_redirected_stream():
    terminal, keyboard = os.openpty()
    with open(terminal, "rb"), open(keyboard, "rb") as stdin:
        done = subprocess.run(HITCRATE, stdin=stdin, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert "needs a terminal" in done.stderr
