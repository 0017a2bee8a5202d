"""The clipboard and the file manager. A terminal cannot drag a file into a DAW, but a DAW can paste one.

Users' text reaches the desktop's programs as data, never inside a script.
"""

import base64
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.errors import HitcrateError, cause_of
from browser.text import encodable

_PATIENCE_S = 15
_SETTLING_S = 2
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)

# JavaScript for Automation. Reading the items back makes the pasteboard take them all before the script ends.
_MACOS_COPY_FILES = """
ObjC.import("AppKit");
function run(paths) {
    const board = $.NSPasteboard.generalPasteboard;
    board.clearContents;
    if (!board.writeObjects($(paths.map(path => $.NSURL.fileURLWithPath(path))))) throw "pasteboard refused";
    return board.pasteboardItems.count;
}
"""
# PowerShell decodes its input in the console's code page, which Base64 survives.
_WINDOWS_INPUT = "[Text.Encoding]::UTF8.GetString([Convert]::FromBase64String([Console]::In.ReadToEnd()))"
_SHOW_ITEMS = [
    "dbus-send",
    "--session",
    "--print-reply",
    "--reply-timeout=5000",
    "--dest=org.freedesktop.FileManager1",
    "/org/freedesktop/FileManager1",
    "org.freedesktop.FileManager1.ShowItems",
]


class DesktopError(HitcrateError):
    """The desktop cannot do what was asked."""


@dataclass(frozen=True)
class _Call:
    """One way to get a job done. `package` is what to install where the program is missing."""

    arguments: list[str]
    given: bytes = b""
    environment: Mapping[str, str] = field(default_factory=dict)
    package: str | None = None
    successes: tuple[int, ...] = (0,)
    command_line: str | None = None
    """On Windows, for a program with quoting rules of its own. No shell sees it."""
    may_stay: bool = False
    """It may run for as long as the window that it opens."""


def copy_files(paths: Sequence[Path], system: str = sys.platform) -> None:
    """Put the files themselves on the clipboard, as a file manager's Copy does."""
    paths = [_existing(path) for path in paths]
    if system == "darwin":
        calls = [_Call(["osascript", "-l", "JavaScript", "-e", _MACOS_COPY_FILES, *map(str, paths)])]
    elif system == "win32":
        calls = [_powershell(f"-LiteralPath ({_WINDOWS_INPUT}.Split([char]10))", "\n".join(map(str, paths)))]
    else:
        calls = _unix_calls("".join(f"{path.as_uri()}\r\n" for path in paths).encode(), "text/uri-list")
    _run_first(calls, "copy the file")


def copy_text(text: str, system: str = sys.platform) -> None:
    data = encodable(text).encode()
    if system == "darwin":
        calls = [_Call(["pbcopy"], data, environment={"LC_ALL": "en_US.UTF-8"})]
    elif system == "win32":
        calls = [_powershell(f"-Value ({_WINDOWS_INPUT})", text)]
    else:
        calls = _unix_calls(data)
    _run_first(calls, "copy the text")


def reveal(path: Path, system: str = sys.platform) -> None:
    """Open the file's folder with the file selected, where the file manager can do that."""
    path = _existing(path)
    if system == "darwin":
        calls = [_Call(["open", "-R", str(path)])]
    elif system == "win32":
        # Explorer wants the quotes round the path alone, and exits with 1 even when it works.
        calls = [_Call(["explorer"], command_line=f'explorer /select,"{path}"', successes=(0, 1))]
    elif os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY"):
        calls = [
            _Call([*_SHOW_ITEMS, f"array:string:{path.as_uri()}", "string:"]),
            _Call(["xdg-open", str(path.parent)], package="xdg-utils", may_stay=True),
        ]
    else:
        calls = []
    _run_first(calls, "show the file")


def _powershell(option: str, text: str) -> _Call:
    arguments = ["powershell", "-NoProfile", "-NonInteractive", "-STA", "-Command", f"Set-Clipboard {option}"]
    return _Call(arguments, base64.b64encode(encodable(text).encode()))


def _unix_calls(data: bytes, mime_type: str | None = None) -> list[_Call]:
    calls = []
    if os.environ.get("WAYLAND_DISPLAY"):
        calls.append(_Call(["wl-copy", "--type", mime_type or "text/plain"], data, package="wl-clipboard"))
    if os.environ.get("DISPLAY"):
        target = mime_type or "UTF8_STRING"
        calls.append(_Call(["xclip", "-selection", "clipboard", "-target", target], data, package="xclip"))
    return calls


def _run_first(calls: list[_Call], job: str) -> None:
    """Try each call until one works. `job` completes "Cannot …"."""
    if not calls:
        raise DesktopError(f"Cannot {job}: this session has no desktop. Use the project folder instead.")
    present = [call for call in calls if shutil.which(call.arguments[0])]
    if not present:
        remedy = f" Install {calls[-1].package}." if calls[-1].package else ""
        raise DesktopError(f"Cannot {job}: {calls[-1].arguments[0]} was not found.{remedy}")
    for call in present:
        if (fault := _fault_of(call)) is None:
            return
    raise DesktopError(f"Cannot {job}: {fault}")


def _existing(path: Path) -> Path:
    """The absolute path, which no program can take for an option."""
    if not os.path.exists(path):
        raise DesktopError(f"{path} is not there. Is its drive connected?")
    return Path(os.path.abspath(path))


def _fault_of(call: _Call) -> str | None:
    program = call.arguments[0]
    # Files and not pipes: a clipboard tool leaves a child behind, which would hold a pipe open.
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
        given.write(call.given)
        given.seek(0)
        try:
            process = subprocess.Popen(
                call.command_line or call.arguments,
                stdin=given,
                stdout=subprocess.DEVNULL,
                stderr=said,
                env={**os.environ, **call.environment},
                start_new_session=True,  # So that the clipboard's content outlives the terminal.
                creationflags=_NO_WINDOW,
            )
        except OSError as error:
            return f"{program} did not start ({cause_of(error)})"
        try:
            if process.wait(_SETTLING_S if call.may_stay else _PATIENCE_S) in call.successes:
                return None
        except subprocess.TimeoutExpired:
            if call.may_stay:
                threading.Thread(target=process.wait, daemon=True).start()
                return None
            process.kill()
            process.wait()
            return f"{program} did not answer"
        said.seek(0)
        return f"{program} failed. {said.read(300).decode(errors='replace')}".strip()
