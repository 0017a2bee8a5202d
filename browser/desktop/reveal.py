"""Showing a file in the system's file manager, from where it can be dragged."""

import os
import sys
from pathlib import Path

from browser.desktop.tools import Call, existing, run_first

_SHOW_ITEMS = [
    "dbus-send",
    "--session",
    "--print-reply",
    "--reply-timeout=5000",
    "--dest=org.freedesktop.FileManager1",
    "/org/freedesktop/FileManager1",
    "org.freedesktop.FileManager1.ShowItems",
]


def reveal(path: Path, system: str = sys.platform) -> None:
    """Open the file's folder with the file selected, where the file manager can do that."""
    path = existing(path)
    if system == "darwin":
        calls = [Call(["open", "-R", str(path)])]
    elif system == "win32":
        # Explorer wants the quotes round the path alone, and exits with 1 even when it works.
        calls = [Call(["explorer"], command_line=f'explorer /select,"{path}"', successes=(0, 1))]
    elif os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY"):
        calls = [
            Call([*_SHOW_ITEMS, f"array:string:{path.as_uri()}", "string:"]),
            Call(["xdg-open", str(path.parent)], package="xdg-utils", may_stay=True),
        ]
    else:
        calls = []
    run_first(calls, "show the file")
