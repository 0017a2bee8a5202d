"""Files and text on the system clipboard. A terminal cannot drag a file into a DAW, but a DAW can paste."""

import base64
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from browser.desktop.tools import Call, existing, run_first
from browser.exports.text import encodable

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


def copy_files(paths: Sequence[Path], system: str = sys.platform) -> None:
    """Put the files themselves on the clipboard, as a file manager's Copy does."""
    paths = [existing(path) for path in paths]
    if system == "darwin":
        calls = [Call(["osascript", "-l", "JavaScript", "-e", _MACOS_COPY_FILES, *map(str, paths)])]
    elif system == "win32":
        calls = [_powershell(f"-LiteralPath ({_WINDOWS_INPUT}.Split([char]10))", "\n".join(map(str, paths)))]
    else:
        calls = _unix_calls("".join(f"{path.as_uri()}\r\n" for path in paths).encode(), "text/uri-list")
    run_first(calls, "copy the file")


def copy_text(text: str, system: str = sys.platform) -> None:
    data = encodable(text).encode()
    if system == "darwin":
        calls = [Call(["pbcopy"], data, environment={"LC_ALL": "en_US.UTF-8"})]
    elif system == "win32":
        calls = [_powershell(f"-Value ({_WINDOWS_INPUT})", text)]
    else:
        calls = _unix_calls(data)
    run_first(calls, "copy the text")


def _powershell(option: str, text: str) -> Call:
    arguments = ["powershell", "-NoProfile", "-NonInteractive", "-STA", "-Command", f"Set-Clipboard {option}"]
    return Call(arguments, base64.b64encode(encodable(text).encode()))


def _unix_calls(data: bytes, mime_type: str | None = None) -> list[Call]:
    calls = []
    if os.environ.get("WAYLAND_DISPLAY"):
        calls.append(Call(["wl-copy", "--type", mime_type or "text/plain"], data, package="wl-clipboard"))
    if os.environ.get("DISPLAY"):
        target = mime_type or "UTF8_STRING"
        calls.append(Call(["xclip", "-selection", "clipboard", "-target", target], data, package="xclip"))
    return calls
