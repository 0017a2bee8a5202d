"""The time axis, in bars or in seconds."""

import math

from rich.style import Style

from browser.screen.drawing.cells import Cell
from browser.screen.drawing.ink import Ink
from browser.screen.track.state import TrackState
from browser.screen.track.time_canvas import TimeCanvas
from browser.text import clock

_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)
_COLUMNS_PER_TICK = 10


class Ruler(TimeCanvas):
    DEFAULT_CSS = "Ruler { height: 1; }"

    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        row: list[Cell] = [(" ", ink.muted)] * width
        for column in track.view.columns_of(track.loop, width) if track.loop else ():
            row[column] = ("═", ink.success)
        ticks = bar_ticks(track, width) if track.bars else second_ticks(track, width)
        for time_s, text in ticks:
            column = track.view.column_of(time_s, width)
            if 0 <= column < width - len(text):
                row[column : column + len(text) + 1] = [
                    ("╷", ink.muted),
                    *((char, ink.muted) for char in text),
                ]
        return [row]

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        return ("▼", ink.strong) if cell[0] in " ╷═" else (cell[0], ink.text + Style(reverse=True))


def bar_ticks(track: TrackState, width: int) -> list[tuple[float, str]]:
    """Beats, bars, or every 2nd, 4th, 8th… bar: the finest that leave room for their numbers."""
    if (grid := track.grid) is None:
        return []
    view, room_s = track.view, track.view.span_s / width * (_COLUMNS_PER_TICK - 3)
    if grid.beat_s >= room_s:
        beats = 1
    else:
        beats = grid.beats_per_bar * 2 ** max(0, math.ceil(math.log2(room_s / grid.bar_s)))
    step_s = beats * grid.beat_s
    first = math.ceil((view.start_s - grid.first_downbeat_s) / step_s)
    ticks = []
    for step in range(first, first + int(view.span_s / step_s) + 1):
        bar, beat = divmod(step * beats, grid.beats_per_bar)
        ticks.append(
            (grid.first_downbeat_s + step * step_s, f"{bar + 1}.{beat + 1}" if beat else str(bar + 1))
        )
    return ticks


def second_ticks(track: TrackState, width: int) -> list[tuple[float, str]]:
    view = track.view

    def has_room(step_s: float) -> bool:
        longest = len(_time_label(view.end_s, step_s))
        return step_s >= view.span_s / width * max(_COLUMNS_PER_TICK, longest + 3)

    step_s = next(filter(has_room, _STEPS_S), _STEPS_S[-1])
    steps = range(math.ceil(view.start_s / step_s), int(view.end_s / step_s) + 1)
    return [(step * step_s, _time_label(step * step_s, step_s)) for step in steps]


def _time_label(time_s: float, step_s: float) -> str:
    return clock(time_s, 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2)
