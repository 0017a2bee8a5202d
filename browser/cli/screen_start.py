"""From paths on the command line to the running screen."""

import os
import sys
from pathlib import Path

from analysis.errors import UsageError
from index.system.paths import absolute


def has_terminal() -> bool:
    """For keys, and on the stream that Textual draws on."""
    streams = sys.stdin, sys.stdout if sys.platform == "win32" else sys.stderr
    return all(stream and stream.isatty() for stream in streams)


def start_screen(paths: list[Path]) -> None:
    places = [absolute(path) for path in paths]
    for path in places:
        if not os.path.exists(path):
            raise UsageError(f"there is no file or folder {path}")
    if sum(not path.is_dir() for path in places) > 1:
        raise UsageError("the screen holds one track at a time; give one file, or the folder of them all")
    if not has_terminal():
        raise UsageError("the screen needs a terminal; `hitcrate --help` lists the commands for scripts")

    from browser.screen.launch import launch

    launch(places)
