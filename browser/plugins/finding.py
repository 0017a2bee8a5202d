"""Where plugins are installed."""

import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

_SUFFIXES = (".vst3", ".component")
_DEEPEST = 3  # makers use a folder or two of their own


def find_plugins(extra: Iterable[Path] = ()) -> list[Path]:
    """The plugins in the system's folders and in `extra`, which may be plugins or folders. None is loaded."""
    found = {plugin for place in (*extra, *_system_folders()) for plugin in _plugins_at(place, _DEEPEST)}
    return sorted(found, key=lambda path: (path.stem.casefold(), path))


def _system_folders() -> list[Path]:
    if sys.platform == "darwin":
        roots = Path("/Library/Audio/Plug-Ins"), Path.home() / "Library/Audio/Plug-Ins"
        return [root / name for root in roots for name in ("VST3", "Components")]
    if sys.platform == "win32":
        places = ("COMMONPROGRAMFILES", "VST3"), ("LOCALAPPDATA", "Programs/Common/VST3")
        return [Path(os.environ[root], rest) for root, rest in places if root in os.environ]
    return [Path.home() / ".vst3", Path("/usr/lib/vst3"), Path("/usr/local/lib/vst3")]


def _plugins_at(place: Path, depth: int) -> Iterator[Path]:
    if place.suffix.lower() in _SUFFIXES:
        if os.path.exists(place):
            yield place
    elif depth:
        try:
            children = list(place.iterdir())
        except OSError:
            return
        for child in children:
            yield from _plugins_at(child, depth - 1)
