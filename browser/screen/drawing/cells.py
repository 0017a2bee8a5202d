"""Text fitted to terminal cells, and lines built from cells."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

from browser.text import printable

Cell = tuple[str, Style]
_LEAST_CUT_WIDTH = 8
_WORD = re.compile(r"[^\W_]+")
EIGHTHS = " ▁▂▃▄▅▆▇█"


@lru_cache(maxsize=4096)
def fit(text: str, width: int, right: bool = False) -> str:
    """Pad or cut to exactly `width` cells."""
    text = printable(text)
    spare = width - cell_len(text)
    if spare >= 0:
        return " " * spare + text if right else text + " " * spare
    return set_cell_size(text, width - 1) + "…" if width > 0 else ""


@lru_cache(maxsize=1024)
def fit_name(name: str, width: int) -> str:
    """Like `fit`, but cut in the middle: the files of a pack differ at the end of their names."""
    name = printable(name)
    if cell_len(name) <= width or width < _LEAST_CUT_WIDTH:
        return fit(name, width)
    tail = name[-(width // 3) :]
    while cell_len(tail) > width // 3:
        tail = tail[1:]
    return fit(name, width - cell_len(tail)) + tail


def fit_names(names: Collection[str], width: int) -> dict[str, str]:
    """Fit each name. Those that would look the same show the words in which they differ."""
    alike = defaultdict(list)
    for name in set(names):
        is_numbered = any(map(str.isdigit, name[-4:]))
        alike[(fit_name if is_numbered else fit)(name, width)].append(name)
    fitted = {name: text for text, group in alike.items() for name in group}
    for group in (group for group in alike.values() if len(group) > 1 and width >= _LEAST_CUT_WIDTH):
        lead = fit(group[0], width // 3)
        room = width - cell_len(lead)
        for name in group:
            # Show where it parts from its closest twin, from the start of a word if that fits.
            differs = max(_shared_length(name, other) for other in group if other != name)
            starts = [word.start() for word in _WORD.finditer(name, 0, differs + 1)]
            reach = min(differs + 4, len(name)) - room
            start = next((each for each in starts[-2:] if each >= reach), max(0, differs - room // 2))
            fitted[name] = lead + fit(name[start:], room)
    return _numbered_apart(fitted, width) if width >= _LEAST_CUT_WIDTH else fitted


def _shared_length(first: str, second: str) -> int:
    return next((n for n, letter in enumerate(first) if letter != second[n : n + 1]), len(first))


def _numbered_apart(fitted: dict[str, str], width: int) -> dict[str, str]:
    """The last resort, for names that differ in several places far apart."""
    counts, seen = Counter(fitted.values()), Counter[str]()
    for name, text in sorted(item for item in fitted.items() if counts[item[1]] > 1):
        seen[text] += 1
        fitted[name] = set_cell_size(text, width - len(number := f"~{seen[text]}")) + number
    return fitted


def cells_of(text: str, width: int, style: Style) -> list[Cell]:
    """One cell for each of `width` columns. The second column of a wide character is empty."""
    cells: list[Cell] = []
    for char in set_cell_size(printable(text), width):
        if columns := cell_len(char):
            cells += [(char, style), ("", style)][:columns]
    return (cells + [(" ", style)] * width)[:width]


def sparkline(levels: Iterable[float]) -> str:
    """One block for each level in 0..1. None is full, so that the lines of a list stay apart."""
    return "".join([EIGHTHS[1 + round(min(level, 1.0) * 5)] if level > 0 else " " for level in levels])


def slider(value: float, width: int) -> str:
    knob = round(min(max(value, 0.0), 1.0) * (width - 1))
    return "━" * knob + "●" + "─" * (width - 1 - knob)


def strip_of(cells: Iterable[Cell], width: int | None = None) -> Strip:
    """Join cells into a line, merging neighbours of one style. A `width` that is known spares measuring."""
    segments: list[Segment] = []
    run, run_style = "", None
    for text, style in cells:
        if style is not run_style and run:
            segments.append(Segment(run, run_style))
            run = ""
        run, run_style = run + text, style
    return Strip([*segments, Segment(run, run_style)], width)


def fit_line(strip: Strip, width: int, style: Style) -> Strip:
    """Pad or cut to `width` cells. Left to Textual, a line that fits would become a cycle to be collected."""
    return strip if strip.cell_length == width else strip.adjust_cell_length(width, style)


def spliced(strip: Strip, column: int, insert: Strip) -> Strip:
    """The line with `insert` drawn over it from `column` on."""
    return Strip.join([strip.crop(0, column), insert, strip.crop(column + insert.cell_length)])


def line(*cells: Cell) -> Strip:
    """A line of text in several styles."""
    return Strip([Segment(printable(text), style) for text, style in cells])


def tempo(bpm: float) -> str:
    return f"{bpm:.1f}".removesuffix(".0")


def with_accidentals(pitch: str) -> str:
    """A note or a key with real accidentals: `Bb1` becomes `B♭1`."""
    return pitch[:1] + pitch[1:].replace("#", "♯").replace("b", "♭")


def short_key(key: str) -> str:
    """`F# minor` becomes `F♯m`."""
    tonic, _, mode = key.partition(" ")
    return with_accidentals(tonic) + ("m" if mode == "minor" else "")
