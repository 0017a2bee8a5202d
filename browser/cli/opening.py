"""`open`."""

from pathlib import Path
from typing import Annotated

from browser.cli.options import path_argument
from browser.cli.screen_start import start_screen


def open_screen(
    paths: Annotated[
        list[Path] | None,
        path_argument(metavar="PATH", help="Folders to add and watch, and a track to load."),
    ] = None,
) -> None:
    """Open the screen. This is what `hitcrate` does without a command."""
    start_screen(paths or [])
