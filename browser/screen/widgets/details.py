"""One sample up close: its facts, waveform and spectrogram."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from textual import events
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, fit_name, line, spelled, spliced, strip_of, tempo
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.plots import spectrogram, waveform
from browser.screen.widgets.canvas import Canvas, notice, set_titles
from browser.text import length
from index.samples import Sample

if TYPE_CHECKING:
    from browser.screen.drawing.outline import Outline

_FEWEST_ROWS_FOR_SPECTROGRAM = 4


class Details(Canvas):
    class Clicked(Message):
        def __init__(self, sample: Sample, time_s: float) -> None:
            super().__init__()
            self.sample = sample
            self.time_s = time_s

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.sample: Sample | None = None
        self.outline: Outline | None = None
        self._cluster = ""
        self._folder = ""
        self._fault = ""
        self._cuts: tuple[Path | None, Sequence[float]] = (None, ())
        self._playhead: int | None = None
        self._plots: list[Strip] = []
        self._plots_for: object = None

    def show(self, sample: Sample | None, cluster: str = "", folder: str = "") -> None:
        """The facts appear at once; `show_outline` follows when the file has been read."""
        if (sample, cluster, folder) == (self.sample, self._cluster, self._folder):
            return
        if sample is None or self.sample is None or sample.sound_id != self.sample.sound_id:
            self.outline, self._playhead, self._fault = None, None, ""
        self.sample, self._cluster, self._folder = sample, cluster, folder
        set_titles(self, sample.path.name if sample else "Details")
        self.redraw()

    def show_outline(self, outline: "Outline | None", fault: str = "") -> None:
        self.outline, self._fault, self._plots_for = outline, fault, None
        self.redraw()

    def show_cuts(self, path: Path | None, times_s: Sequence[float]) -> None:
        """Where that file would be sliced."""
        self._cuts, self._plots_for = (path, times_s), None
        self.redraw()

    def show_playhead(self, time_s: float | None) -> None:
        column = None
        if time_s is not None and self.outline and self.outline.seconds:
            column = int(time_s / self.outline.seconds * self.size.width)
        if column != self._playhead:
            columns, self._playhead = (self._playhead, column), column
            self.redraw(*(Region(x, 0, 1, self.size.height) for x in columns if x is not None))

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        if self.sample is None:
            return []
        facts = _facts(self.sample, self._cluster, self._folder, width, ink)[: max(1, height * 2 // 5)]
        room = height - len(facts)
        if self.outline is None:
            lines = notice(self._fault, width, room, ink)[:room]
            return lines + [line()] * (room - len(lines)) + facts
        if self._plots_for != (width, room, ink):
            cuts_s = self._cuts[1] if self._cuts[0] == self.sample.path else ()
            self._plots, self._plots_for = _plots(self.outline, cuts_s, width, room, ink), (width, room, ink)
        if self._playhead is None or self._playhead >= width:
            return self._plots + facts
        playhead = line(("┃", ink.strong))
        return [spliced(strip, self._playhead, playhead) for strip in self._plots] + facts

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if self.sample and offset is not None:
            self.post_message(self.Clicked(self.sample, offset.x / self.size.width * self.sample.seconds))


def _plots(outline: "Outline", cuts_s: Sequence[float], width: int, height: int, ink: Ink) -> list[Strip]:
    whole = (0.0, outline.seconds, width)
    lower = height // 2 if height >= _FEWEST_ROWS_FOR_SPECTROGRAM else 0
    levels = outline.levels(*whole)
    levels /= max(levels.max(), 1e-3)
    rows = waveform(levels.tolist(), outline.brightness(*whole).tolist(), height - lower, ink)
    if lower:
        rows += spectrogram(outline.spectra(*whole).tolist(), lower, ink)
    for time_s in cuts_s if rows else ():
        column = min(int(time_s / outline.seconds * width), width - 1)
        rows[0][column] = ("▼", ink.key)
        for row in rows[1 : height - lower]:
            row[column] = ("▏", ink.primary) if row[column][0] == " " else row[column]
    return [strip_of(row) for row in rows]


def _facts(sample: Sample, cluster: str, folder: str, width: int, ink: Ink) -> list[Strip]:
    """Lines of facts, the most useful first. What is unknown is left out."""
    musical: list[Cell] = []
    if sample.bpm:
        musical.append((f"{tempo(sample.bpm)} BPM", ink.text))
    if sample.key:
        musical.append((spelled(sample.key), ink.text))
    if sample.note:
        cents = f" {sample.cents:+.0f} ct" if sample.cents else ""
        musical.append((spelled(sample.note) + cents, ink.text))
    musical += [
        (sample.label, ink.of_label(sample.label)),
        (length(sample.seconds), ink.text),
        (sample.kind, ink.muted),
    ]
    levels: list[Cell] = [
        (f"peak {sample.peak_db:.1f} dB", ink.muted),
        ("" if sample.loudness_lufs is None else f"{sample.loudness_lufs:.1f} LUFS", ink.muted),
    ]
    groups: list[Cell] = [(" ".join(f"#{tag}" for tag in sample.tags), ink.secondary), (cluster, ink.muted)]
    place: list[Cell] = [(fit_name(folder, width), ink.muted)]
    return [
        _dotted(cells, width, ink)
        for cells in (musical, levels, groups, place)
        if any(text for text, _ in cells)
    ]


def _dotted(cells: list[Cell], width: int, ink: Ink) -> Strip:
    """As many of the cells as fit, with dots between."""
    joined = [part for cell in cells if cell[0] for part in ((" · ", ink.faint), cell)][1:]
    while len(joined) > 1 and line(*joined).cell_length > width:
        del joined[-2:]
    return line(*joined)
