"""MIDI clock with start, stop and song position, for a follower that counts in beats."""

import math

from analysis.markers.grid.tempo_map import TempoMap
from browser.transport.midi.events import Event

TICK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
_SONG_POSITION = 0xF2
_TICKS_PER_BEAT = 24
_TICKS_PER_SIXTEENTH = 6
_POSITIONS = 1 << 14  # song position counts sixteenths in 14 bits
_SLACK_S = 0.002  # a loop that starts this soon after a sixteenth is meant to start on it


class BeatClock:
    """The follower's first bar starts at the track's first bar line."""

    def __init__(self, grid: TempoMap) -> None:
        self._tick_s = grid.beat_s / _TICKS_PER_BEAT
        self._origin_s = (grid.first_downbeat_s + _SLACK_S) % grid.bar_s - _SLACK_S
        # Past the largest position, start again at a bar line.
        self._positions = _POSITIONS - _POSITIONS % (4 * grid.beats_per_bar)
        self._next_tick: int | None = None

    def between(self, start_s: float, end_s: float) -> list[Event]:
        events = []
        if self._next_tick is None:
            ticks = (start_s - _SLACK_S - self._origin_s) / self._tick_s
            sixteenth = max(0, math.ceil(ticks / _TICKS_PER_SIXTEENTH))
            # The follower waits at that position and moves off with the first tick.
            events += [Event(start_s, message) for message in self._locate(sixteenth % self._positions)]
            self._next_tick = sixteenth * _TICKS_PER_SIXTEENTH
        while (time_s := self._origin_s + self._next_tick * self._tick_s) < end_s:
            events.append(Event(max(time_s, start_s), TICK))
            self._next_tick += 1
        return events

    def interrupt(self) -> list[bytes]:
        was_running, self._next_tick = self._next_tick is not None, None
        return [STOP] if was_running else []

    @staticmethod
    def _locate(position: int) -> list[bytes]:
        return [bytes([_SONG_POSITION, position & 0x7F, position >> 7]), CONTINUE if position else START]
