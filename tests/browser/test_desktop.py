"""The clipboard runs against a real X server. Other systems' programs are scripts that note their input."""

import base64
import os
import shutil
import subprocess
import sys

import pytest

from browser import desktop
from browser.desktop import DesktopError, copy_files, copy_text, reveal
from tests.support.packs import wait_until

NAME = "-$(x) `y` it's, 太鼓 [1] 100%.wav"
QUOTED = "-%24%28x%29%20%60y%60%20it%27s%2C%20%E5%A4%AA%E9%BC%93%20%5B1%5D%20100%25.wav"


@pytest.fixture(autouse=True)
def _no_desktop(monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture
def sample(tmp_path):
    (tmp_path / NAME).write_bytes(b"sound")
    return tmp_path / NAME


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a program on an otherwise empty PATH. What it returns gives that program's arguments and input."""
    if sys.platform == "win32":
        pytest.skip("the stand-ins are shell scripts")
    folder, search_path = tmp_path / "bin", os.environ["PATH"]
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def add(name, ending="exit 0"):
        program = folder / name
        noting = """printf '%s\\0' "$@" > "$0.arguments"; cat > "$0.input\""""
        program.write_text(f"#!/bin/sh\nPATH='{search_path}'\n{noting}\n{ending}\n")
        program.chmod(0o755)
        return lambda: (
            (folder / f"{name}.arguments").read_text().split("\0")[:-1],
            (folder / f"{name}.input").read_bytes(),
        )

    return add


@pytest.fixture
def x_server(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xclip")):
        pytest.skip("needs Xvfb and xclip")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "64x64x8"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


def pasted(target):
    command = ["xclip", "-selection", "clipboard", "-out", "-target", target]
    return subprocess.run(command, capture_output=True, timeout=60).stdout.decode()


@pytest.mark.usefixtures("x_server")
def test_another_x11_program_can_paste_the_file_and_the_text(sample):
    copy_files([sample], "linux")
    wait_until(lambda: "text/uri-list" in pasted("TARGETS"))
    assert pasted("text/uri-list") == f"{sample.parent.as_uri()}/{QUOTED}\r\n"
    copy_text(NAME, "linux")
    wait_until(lambda: "UTF8_STRING" in pasted("TARGETS"))
    assert pasted("UTF8_STRING") == NAME


def test_wayland_gets_a_list_of_uris(install, sample, monkeypatch):
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-test")
    called = install("wl-copy")
    copy_files([sample, sample], "linux")
    assert called() == (["--type", "text/uri-list"], 2 * f"{sample.parent.as_uri()}/{QUOTED}\r\n".encode())


def test_macos_gets_names_as_arguments_and_never_as_script(install, sample):
    osascript, pbcopy, opener = install("osascript"), install("pbcopy"), install("open")
    copy_files([sample], "darwin")
    copy_text(NAME, "darwin")
    reveal(sample, "darwin")
    assert [argument for argument in osascript()[0] if NAME in argument] == [str(sample)]
    assert pbcopy()[1] == NAME.encode()
    assert opener()[0] == ["-R", str(sample)]


def test_windows_gets_names_as_input_and_never_as_script(install, sample):
    called = install("powershell")
    copy_files([sample, sample], "win32")
    arguments, given = called()
    assert arguments[-1].startswith("Set-Clipboard -LiteralPath")
    assert NAME not in " ".join(arguments)
    assert base64.b64decode(given).decode() == f"{sample}\n{sample}"


def test_explorer_gets_the_path_in_quotes(sample, monkeypatch):
    lines = []
    monkeypatch.setattr(desktop, "_run_first", lambda calls, _job: lines.append(calls[0].command_line))
    reveal(sample, "win32")
    assert lines == [f'explorer /select,"{sample}"']


def test_linux_opens_the_folder_when_no_file_manager_selects_the_file(install, sample, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":test")
    bus, opener = install("dbus-send", "exit 1"), install("xdg-open")
    reveal(sample, "linux")
    assert f"array:string:{sample.parent.as_uri()}/{QUOTED}" in bus()[0]
    wait_until(lambda: (sample.parent / "bin" / "xdg-open.input").exists())
    assert opener()[0] == [str(sample.parent)]


def test_each_fault_names_its_cause(install, sample, monkeypatch):
    with pytest.raises(DesktopError, match="no desktop"):
        copy_files([sample], "linux")
    monkeypatch.setenv("DISPLAY", ":test")
    with pytest.raises(DesktopError, match="Install xclip"):
        copy_files([sample], "linux")
    with pytest.raises(DesktopError, match="is not there"):
        copy_files([sample.with_name("gone.wav")], "linux")
    install("xclip", "echo cannot open display >&2; exit 1")
    with pytest.raises(DesktopError, match="cannot open display"):
        copy_files([sample], "linux")
    install("xclip", "exec sleep 60")
    monkeypatch.setattr(desktop, "_PATIENCE_S", 0.1)
    with pytest.raises(DesktopError, match="did not answer"):
        copy_files([sample], "linux")
