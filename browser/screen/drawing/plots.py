"""Waveforms, spectrograms and spectrum bars as rows of cells, top row first."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import TypeVar

from rich.style import Style

from browser.screen.drawing.cells import EIGHTHS, Cell
from browser.screen.drawing.ink import Ink, overlaid, shade

Level = TypeVar("Level", int, float)
_SHADES = " ░▒▓█"
_FEWEST_MIRRORED_ROWS = 4
_REVERSE = Style(reverse=True)


def bars(levels: Sequence[float], styles: Sequence[Style], height: int) -> list[list[Cell]]:
    """Columns that rise from the bottom in eighths of a cell. Anything audible shows."""
    eighths = [max(1, round(level * height * 8)) if level > 1e-3 else 0 for level in levels]
    return [
        [(EIGHTHS[min(8, max(0, top - row * 8))], style) for top, style in zip(eighths, styles, strict=True)]
        for row in reversed(range(height))
    ]


def waveform(levels: Sequence[float], brightness: Sequence[float], height: int, ink: Ink) -> list[list[Cell]]:
    """A waveform coloured from bass to treble, with a reflection below it where there is room."""
    styles = [shade(ink.wave, value) for value in brightness]
    if height < _FEWEST_MIRRORED_ROWS:
        return bars(levels, styles, height)
    below = height // 2
    reflection = [[_hanging(*cell) for cell in row] for row in reversed(bars(levels, styles, below))]
    return bars(levels, styles, height - below) + reflection


def spectrogram(spectra: Sequence[Sequence[float]], height: int, ink: Ink) -> list[list[Cell]]:
    """Draw (columns, bands) in 0..1, low bands first. Each cell shows two bands, one in each half."""
    halves = [max_pooled(column, 2 * height) for column in spectra]
    return [
        [_heat_cell(column[2 * row], column[2 * row + 1], ink) for column in halves]
        for row in reversed(range(height))
    ]


def max_pooled(values: Sequence[Level], count: int) -> list[Level]:
    """Resize to `count` values, keeping the largest of those that merge."""
    return [max(values[part]) for part in _parts(len(values), count)]


@lru_cache(maxsize=64)
def _parts(length: int, count: int) -> list[slice]:
    edges = [index * length // count for index in range(count + 1)]
    return [slice(start, max(end, start + 1)) for start, end in pairwise(edges)]


def _hanging(block: str, style: Style) -> Cell:
    # Fonts have no blocks that hang from the top, so draw the empty part in reverse.
    if block in " █":
        return block, style
    return EIGHTHS[8 - EIGHTHS.index(block)], overlaid(style, _REVERSE)


def _heat_cell(lower: float, upper: float, ink: Ink) -> Cell:
    if ink.colourless:
        return _SHADES[round(max(lower, upper) ** 2 * (len(_SHADES) - 1))], ink.text
    return "▄", _two_tone(shade(ink.heat, lower**2), shade(ink.heat, upper**2))


@lru_cache(maxsize=4096)
def _two_tone(lower: Style, upper: Style) -> Style:
    return Style(color=lower.color, bgcolor=upper.color)
