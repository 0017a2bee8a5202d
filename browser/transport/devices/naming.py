"""What sound devices and MIDI ports share: they are chosen by a part of their name."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal

from analysis.errors import HitcrateError

Direction = Literal["input", "output"]
CHECK_S = 0.5  # how often a device or port is looked for


class DeviceError(HitcrateError):
    """A sound device or MIDI port cannot be used. The message ends with the remedy."""


def best_match(wanted: str, names: Sequence[str]) -> int | None:
    """The index of the shortest name that contains `wanted`, whatever its case."""
    matches = [index for index, name in enumerate(names) if _folded(wanted) in _folded(name)]
    return min(matches, key=lambda index: len(names[index]), default=None)


def told_apart(names: Iterable[str]) -> list[str]:
    """Two devices of one make have one name. The second becomes "name #2"."""
    seen = Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct


def none_named(what: str, wanted: str, names: Sequence[str]) -> DeviceError:
    remedy = (
        f"Connect it, or choose from: {', '.join(names)}." if names else "Connect it; there is none at all."
    )
    return DeviceError(f'No {what} has "{wanted}" in its name. {remedy}')


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
