"""What the screen is asked to open."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Opening:
    """A library's home, and the folders and the track to open in it."""

    home: Path
    paths: Sequence[Path]
