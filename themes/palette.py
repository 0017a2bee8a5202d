"""A theme's colours, read from TOML."""

import re
import tomllib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

DEFAULT_THEME = "crate"
_COLOUR = re.compile(r"#[0-9a-fA-F]{6}")


class ThemeError(ValueError):
    """A theme has a mistake at `key`."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Palette:
    """Colours as `#rrggbb`. The tuples after `series` are gradients, from least to most."""

    dark: bool
    background: str
    panel: str
    foreground: str
    muted: str
    border: str
    primary: str
    secondary: str
    success: str
    warning: str
    error: str
    series: tuple[str, ...]  # one for each label, cluster or lane
    wave: tuple[str, ...]  # a waveform, from bassy to bright
    heat: tuple[str, ...]  # a spectrogram, from quiet to loud
    calm: tuple[str, ...]  # the visualiser between hits
    flare: tuple[str, ...]  # a hit, from doubtful to certain


def builtin_palettes() -> dict[str, Palette]:
    """The shipped themes by name."""
    palettes = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        palettes[path.stem] = Palette(**{key: _frozen(value) for key, value in table.items()})
    return palettes


def parse_palette(table: dict[str, Any], known: dict[str, Palette]) -> Palette:
    """Read a user's theme: the known theme that it `extends`, with the colours that it names replaced."""
    parent = table.get("extends", DEFAULT_THEME)
    table = {key: value for key, value in table.items() if key != "extends"}
    if not isinstance(parent, str) or parent not in known:
        raise ThemeError("extends", f"extends must be one of {', '.join(known)}")
    for key, value in table.items():
        if mistake := _mistake(key, value, known[parent]):
            raise ThemeError(key, mistake)
    return replace(known[parent], **{key: _frozen(value) for key, value in table.items()})


def _mistake(key: str, value: object, model: Palette) -> str | None:
    names = [field.name for field in fields(Palette)]
    if key not in names:
        return f"{key} is not part of a theme; use {', '.join(names)}"
    match getattr(model, key):
        case bool() if not isinstance(value, bool):
            return f"{key} must be true or false"
        case str() if not _is_colour(value):
            return f'{key} must be a colour such as "#ffb454"'
        case tuple() if not (isinstance(value, list) and value and all(map(_is_colour, value))):
            return f'{key} must be a list of colours such as ["#ffb454", "#6cc7d9"]'
    return None


def _is_colour(value: object) -> bool:
    return isinstance(value, str) and _COLOUR.fullmatch(value) is not None


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
