"""One sample up close: its facts, waveform and spectrogram."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from textual import events
from textual.geometry import Region
from textual.strip import Strip

from analysis.samples.character import CHARACTER_WORDS, describe_sound
from browser.screen.drawing.cells import Cell, fit_name, line, spliced, strip_of, with_accidentals
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.drawing.plots import spectrogram, waveform
from browser.screen.widgets.canvas import Canvas, ink_of, notice, request, set_titles
from index.fields import FIELDS, Sample, details

if TYPE_CHECKING:
    from browser.screen.drawing.overview import Overview

_FEWEST_ROWS_FOR_SPECTROGRAM = 4
_MUSICAL = ("bpm", "key", "tonic", "note", "seconds", "cents")


class Details(Canvas):
    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.sample: Sample | None = None
        self.overview: Overview | None = None
        self._cluster = ""
        self._folder = ""
        self._fault = ""
        self._cuts: tuple[Path | None, Sequence[float]] = (None, ())
        self._heard = ""
        self._kept: tuple[float, float | None] = (0.0, None)
        self._pressed_column: int | None = None
        self._playhead: int | None = None
        self._plot_rows = 0

    def show(self, sample: Sample | None, cluster: str = "", folder: str = "") -> None:
        """The facts appear at once; `show_overview` follows when the file has been read."""
        if (sample, cluster, folder) == (self.sample, self._cluster, self._folder):
            return
        if sample is None or self.sample is None or sample.digest != self.sample.digest:
            self.overview, self._playhead, self._fault = None, None, ""
        self.sample, self._cluster, self._folder = sample, cluster, folder
        set_titles(self, sample.path.name if sample else "Details", self._heard if sample else "")
        self.redraw()

    def show_overview(self, overview: "Overview | None", fault: str = "") -> None:
        self.overview, self._fault = overview, fault
        self.redraw()

    def show_cuts(self, path: Path | None, times_s: Sequence[float]) -> None:
        """Where that file would be sliced."""
        self._cuts = (path, times_s)
        self.redraw()

    def show_recipe(self, heard: str, kept: tuple[float, float | None]) -> None:
        """How the sample is changed, and the part of it that is left."""
        if self.sample and (heard, kept) != (self._heard, self._kept):
            self._heard, self._kept = heard, kept
            set_titles(self, self.sample.path.name, heard)
            self.redraw()

    def show_playhead(self, time_s: float | None) -> None:
        column = None
        if time_s is not None and self.overview and self.overview.seconds:
            column = int(time_s / self.overview.seconds * self.size.width)
        if column != self._playhead:
            columns, self._playhead = (self._playhead, column), column
            self.repaint(
                *(Region(x, 0, 1, _waveform_rows(self._plot_rows)) for x in columns if x is not None)
            )

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        if self.sample is None:
            return []
        facts = _facts(self.sample, self._cluster, self._folder, width, ink)[: max(1, height // 2)]
        room = self._plot_rows = height - len(facts)
        if self.overview is None:
            lines = notice(self._fault, width, room, ink)[:room]
            return lines + [line()] * (room - len(lines)) + facts
        cuts_s = self._cuts[1] if self._cuts[0] == self.sample.path else ()
        return _plots(self.overview, self._kept, cuts_s, width, room, ink) + facts

    def overlay(self, y: int, strip: Strip) -> Strip:
        if (
            self._playhead is None
            or self._playhead >= strip.cell_length
            or y >= _waveform_rows(self._plot_rows)
        ):
            return strip
        return spliced(strip, self._playhead, line(("┃", ink_of(self).strong)))

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if (offset := event.get_content_offset(self)) is None or self.sample is None:
            request(self, "shape.edit")
        elif offset.y >= self._plot_rows:
            request(self, "edit.facts")
        else:
            self._pressed_column = offset.x
            self.capture_mouse()

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        pressed, self._pressed_column = self._pressed_column, None
        if self.sample and pressed is not None:
            released = min(max(event.get_content_offset_capture(self).x, 0), self.size.width - 1)
            first, last = sorted((pressed, released))
            column_s = self.sample.seconds / self.size.width
            if first == last:
                request(self, "sample.hear", first * column_s)
            else:
                request(self, "sample.trim", first * column_s, (last + 1) * column_s)


def _waveform_rows(height: int) -> int:
    """The spectrogram has the rest."""
    return height - height // 2 if height >= _FEWEST_ROWS_FOR_SPECTROGRAM else height


def _plots(
    overview: "Overview",
    kept: tuple[float, float | None],
    cuts_s: Sequence[float],
    width: int,
    height: int,
    ink: Ink,
) -> list[Strip]:
    whole = (0.0, overview.seconds, width)
    levels = overview.levels(*whole)
    levels /= max(levels.max(), 1e-3)
    rows = waveform(levels.tolist(), overview.brightness(*whole).tolist(), _waveform_rows(height), ink)
    first, last = (time_s / (overview.seconds or 1) * width for time_s in (kept[0], kept[1] or math.inf))
    for row in rows:
        row[:] = [
            cell if first < x + 1 and x < last else (cell[0], overlaid(cell[1], ink.faint))
            for x, cell in enumerate(row)
        ]
    for time_s in cuts_s if rows else ():
        column = min(int(time_s / overview.seconds * width), width - 1)
        rows[0][column] = ("▼", ink.key)
        for row in rows[1:]:
            row[column] = ("▏", ink.primary) if row[column][0] == " " else row[column]
    if height > len(rows):
        rows += spectrogram(overview.spectra(*whole).tolist(), height - len(rows), ink)
    return [strip_of(row) for row in rows]


def _facts(sample: Sample, cluster: str, folder: str, width: int, ink: Ink) -> list[Strip]:
    """Lines of facts, the most useful first. What is unknown is left out."""
    phrases = {
        field.name: field.detail.format(text)
        for field in FIELDS
        if field.detail and (text := field.text(sample))
    }
    known = details(sample)
    musical = [phrases[name] for name in _MUSICAL if phrases.get(name) in known]
    told = {phrases.get(name) for name in (*_MUSICAL, "label", "instrument", "kind", "character")}
    character = {
        trait: sign * (100 - rank)
        for rank, (trait, sign) in enumerate(map(CHARACTER_WORDS.__getitem__, sample.character))
    }
    description = describe_sound(sample.instrument or sample.label, sample.kind, character)
    unsaid = [word for word in sample.character if word not in description.split()]
    rows: list[list[Cell]] = [
        [(with_accidentals(phrase) if phrase[0] in "ABCDEFG" else phrase, ink.text) for phrase in musical],
        [(description, ink.of_label(sample.label)), *((word, ink.muted) for word in unsaid)],
        [(f"#{tag}", ink.secondary) for tag in sample.tags],
        [(phrase, ink.muted) for phrase in known if phrase not in told and phrase != phrases.get("tags")],
        [(fit_name(folder, width), ink.muted)] * bool(folder),
        [(f"Group: {cluster}", ink.muted)] * bool(cluster),
    ]
    return [_dotted(cells, width, ink) for cells in rows if cells]


def _dotted(cells: list[Cell], width: int, ink: Ink) -> Strip:
    """As many of the cells as fit, with dots between."""
    joined = [part for cell in cells for part in ((" · ", ink.faint), cell)][1:]
    while len(joined) > 1 and line(*joined).cell_length > width:
        del joined[-2:]
    return line(*joined)
