"""Telling other programs where we are: MIDI clock counts beats, and time code seconds and frames."""

import math

from analysis.markers.grid.tempo_map import TempoMap
from browser.transport.midi.events import (
    CONTINUE,
    SONG_POSITION,
    START,
    STOP,
    TICK,
    TICKS_PER_BEAT,
    TICKS_PER_SIXTEENTH,
    Event,
    Run,
)

_POSITIONS = 1 << 14  # song position counts sixteenths in 14 bits
_BEAT_SLACK_S = 0.002  # a loop that starts this soon after a sixteenth is meant to start on it
_FIRST_BAR_SLACK_S = 0.03  # a bar line may be found just before the file starts
_START_LEAD_S = 0.001  # which the standard gives a receiver to get ready in
_JUMP_BEATS = 1e-6

_QUARTER_FRAME = 0xF1
_FULL_FRAME = b"\xf0\x7f\x7f\x01\x01"
_END_OF_MESSAGE = b"\xf7"
_DROP_FRAME = 29.97
_RATE_CODES = {24: 0, 25: 1, _DROP_FRAME: 2, 30: 3}
_PIECES = 8  # quarter frames that spell out one time, over two frames
_SLACK_S = 0.001


def first_bar_beat(grid: TempoMap) -> int:
    """The beat that other programs count from: that of the track's first bar line."""
    beat = math.ceil(grid.beat_at(-_FIRST_BAR_SLACK_S))
    return grid.bar_start(grid.bar_of(beat - 1) + 1)


class BeatClock:
    """MIDI clock with start, stop and song position.

    It ticks at rest too, and says Start or Continue just before the tick that is due: a receiver needs the
    tempo beforehand, and some drop a start that no tick follows at once.
    """

    def __init__(self) -> None:
        self._beat: float | None = None  # where the last run ended, while they follow on
        self._next_tick = self._start_tick = self._position = 0
        self._is_started = False
        self._ticked_s = self._located_s = -math.inf  # from the start of the block

    def interrupt(self) -> None:
        """Tell the receiver afresh where we are."""
        self._beat = None

    def events(self, runs: list[Run], count: int, rate_hz: int, grid: TempoMap, bpm: float) -> list[Event]:
        """For a block of `count` frames, timed from its start. `bpm` is for the ticks at rest."""
        events: list[Event] = []
        for run in runs:
            if self._beat is None or abs(run.beat - self._beat) > _JUMP_BEATS:
                events += self.stop(run.first / rate_hz) + self._locate(run, rate_hz, grid)
            events += self._ticks(run, rate_hz)
            self._beat = run.end_beat
        end = runs[-1].first + runs[-1].count if runs else 0
        if end < count or not runs:
            events += self.stop(end / rate_hz)
            tick_s = 60 / bpm / TICKS_PER_BEAT
            while (time_s := max(self._ticked_s + tick_s, end / rate_hz)) < count / rate_hz:
                events.append(Event(time_s, TICK))
                self._ticked_s = time_s
        self._ticked_s -= count / rate_hz
        self._located_s -= count / rate_hz
        return events

    def stop(self, time_s: float) -> list[Event]:
        was_started, self._is_started, self._beat = self._is_started, False, None
        return [Event(time_s, STOP)] * was_started

    def _locate(self, run: Run, rate_hz: int, grid: TempoMap) -> list[Event]:
        """The receiver waits at the next sixteenth."""
        origin = first_bar_beat(grid) * TICKS_PER_BEAT
        slack_s = (
            _FIRST_BAR_SLACK_S if run.beat * TICKS_PER_BEAT - origin < TICKS_PER_SIXTEENTH else _BEAT_SLACK_S
        )
        tick = math.ceil(run.beat_of(run.first - slack_s * rate_hz) * TICKS_PER_BEAT)
        sixteenth = max(0, math.ceil((tick - origin) / TICKS_PER_SIXTEENTH))
        self._start_tick = origin + sixteenth * TICKS_PER_SIXTEENTH
        self._next_tick = min(self._start_tick, math.ceil(run.beat * TICKS_PER_BEAT))
        self._located_s = run.first / rate_hz
        # Past the largest position, start again at a bar line.
        self._position = sixteenth % (_POSITIONS - _POSITIONS % (4 * grid.beats_per_bar))
        return [
            Event(run.first / rate_hz, bytes([SONG_POSITION, self._position & 0x7F, self._position >> 7]))
        ]

    def _ticks(self, run: Run, rate_hz: int) -> list[Event]:
        events, first_s = [], run.first / rate_hz
        tick_s = (run.frame_of(run.beat + 1 / TICKS_PER_BEAT) - run.first) / rate_hz
        while (frame := run.frame_of(self._next_tick / TICKS_PER_BEAT)) < run.first + run.count - 0.5:
            time_s = max(frame / rate_hz, first_s)
            if self._next_tick == self._start_tick:
                events.append(
                    Event(max(self._located_s, time_s - _START_LEAD_S), CONTINUE if self._position else START)
                )
                self._is_started = True
            if self._is_started or time_s - self._ticked_s > tick_s / 2:
                events.append(Event(time_s, TICK))
                self._ticked_s = time_s
            self._next_tick += 1
        return events


class TimeCode:
    """00:00:00:00 is the start of the track."""

    def __init__(self, fps: float) -> None:
        self._fps = fps
        self._frame_s = 1001 / 30_000 if fps == _DROP_FRAME else 1 / fps
        self._next_quarter: int | None = None

    def between(self, start_s: float, end_s: float) -> list[Event]:
        """The events from `start_s` up to, but without, `end_s`."""
        events = []
        if self._next_quarter is None:
            frame = 2 * math.ceil((start_s - _SLACK_S) / self._frame_s / 2)
            events.append(Event(start_s, _FULL_FRAME + bytes(self._fields(frame)) + _END_OF_MESSAGE))
            self._next_quarter = 4 * frame
        while (time_s := self._next_quarter * self._frame_s / 4) < end_s:
            events.append(Event(max(time_s, start_s), self._quarter_frame(self._next_quarter)))
            self._next_quarter += 1
        return events

    def interrupt(self) -> None:
        """The playhead stops or jumps."""
        self._next_quarter = None

    def _quarter_frame(self, quarter: int) -> bytes:
        """Frames first and low nibble first; every piece describes the time of piece 0."""
        piece = quarter % _PIECES
        field = self._fields((quarter - piece) // 4)[3 - piece // 2]
        return bytes([_QUARTER_FRAME, piece << 4 | (field >> 4 if piece % 2 else field & 0x0F)])

    def _fields(self, frame: int) -> tuple[int, int, int, int]:
        """Hours with the rate's code above them, minutes, seconds and frames."""
        if self._fps == _DROP_FRAME:
            frame += _labels_dropped_before(frame)
        seconds, frames = divmod(frame, round(self._fps))
        return _RATE_CODES[self._fps] << 5 | seconds // 3600, seconds // 60 % 60, seconds % 60, frames


def _labels_dropped_before(frame: int) -> int:
    """Drop-frame time code skips labels 00 and 01 as each minute starts, except every tenth minute."""
    short_minute = 60 * 30 - 2
    tens, rest = divmod(frame, 10 * short_minute + 2)
    return 2 * (9 * tens + max(0, rest - 2) // short_minute)
