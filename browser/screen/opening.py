"""What the screen is asked to open."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Opening(NamedTuple):
    """A library's home, and the folders and the track to open in it."""

    home: Path
    paths: Sequence[Path]
