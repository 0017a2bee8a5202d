"""Another program's MIDI clock, smoothed: where it is in the song at any moment, and how fast it goes."""

import math
import statistics
from collections import deque

from analysis.audio.stated import MAX_BPM, MIN_BPM
from browser.transport.midi.events import (
    CONTINUE,
    SONG_POSITION,
    START,
    STOP,
    TICK,
    TICKS_PER_BEAT,
    TICKS_PER_SIXTEENTH,
)

LOST_S = 0.25  # without a tick
_SHORTEST_TICK_S, _LONGEST_TICK_S = (60 / bpm / TICKS_PER_BEAT for bpm in (2 * MAX_BPM, MIN_BPM / 1.5))
_LONGEST_MEMORY = 4 * TICKS_PER_BEAT
_SHORTEST_MEMORY = 6
_LEAST_BIAS_S = 0.0004
_TEMPO_TICKS = 16 * TICKS_PER_BEAT
_LEAST_TEMPO_STEP = 0.0003  # as a share; sound cards' clocks differ by less
_WHOLE_SLACK = 0.001
_HICCUP_S = 0.006


class ClockFollower:
    """Give it each message with its time. Ticks alone do not mean playing, as many senders never stop them.

    An alpha-beta filter fits a line to the ticks. Its memory grows while they scatter around that line, which
    smooths jitter away, and shrinks when they keep falling on one side, so a new tempo is taken up in a beat.
    """

    def __init__(self) -> None:
        self.bpm: float | None = None  # steadier than the ticks, and round if it can be
        self.starts = 0  # counts the times that it set off
        self.start_beat = 0.0
        self.ticks = 0
        self.tick_s = 60 / 120 / TICKS_PER_BEAT
        self._is_playing = self._has_set_off = False
        self._next_tick = 0  # its place in the song
        self._came_at = self._tick_at = -math.inf  # the last tick, as it came and as it should have
        self._memory = 0
        self._bias_s = self._jitter_s = self._error_s = 0.0
        self._steady: deque[float] = deque(maxlen=_TEMPO_TICKS)  # the ticks since the tempo last changed

    @property
    def resting_beat(self) -> float:
        return self._next_tick / TICKS_PER_BEAT

    def is_lost(self, now: float) -> bool:
        """Whether the ticks have ceased without a Stop."""
        return self._has_set_off and now - self._came_at > LOST_S

    def beat_at(self, at: float) -> float | None:
        """None unless it is playing."""
        if not self._has_set_off:
            return None
        return (self._next_tick - 1 + (at - self._tick_at) / self.tick_s) / TICKS_PER_BEAT

    def take(self, at: float, message: bytes) -> None:
        if message == TICK:
            self._tick(at)
        elif message in (START, STOP) or (message == CONTINUE and not self._has_set_off):
            self._is_playing, self._has_set_off = message != STOP, False
            self._next_tick *= message != START
        elif (
            message[0] == SONG_POSITION and len(message) == 3 and (not self._has_set_off or self.is_lost(at))
        ):
            self._next_tick, self._has_set_off = TICKS_PER_SIXTEENTH * (message[2] << 7 | message[1]), False

    def _tick(self, at: float) -> None:
        is_back = abs(at - self._came_at) > LOST_S
        sets_off = self._is_playing and (is_back or not self._has_set_off)
        if is_back or sets_off:  # a sender may begin its ticks anew as it starts
            self._tick_at, self._bias_s = at, 0.0
            self._memory = 1 if is_back else min(self._memory, 2 * _SHORTEST_MEMORY)
            self._steady.clear()
        else:
            self._smooth(at)
        if sets_off:
            self.starts, self.start_beat, self._has_set_off = self.starts + 1, self.resting_beat, True
        self._came_at = at
        self.ticks += 1
        self._next_tick += self._is_playing
        self._steady.append(at)
        if len(self._steady) >= TICKS_PER_BEAT // 2 and self.ticks % TICKS_PER_SIXTEENTH == 0:
            self._measure_tempo()

    def _smooth(self, at: float) -> None:
        error_s = at - self._tick_at - self.tick_s
        if self._memory > _SHORTEST_MEMORY:  # one tick that is held up must not drag the line along
            error_s = min(max(error_s, -self.tick_s), self.tick_s)
        # From one error to the next, a change of tempo cancels out and jitter does not.
        weight = 1 / min(self._memory, TICKS_PER_BEAT)
        self._jitter_s += weight * (abs(error_s - self._error_s) - self._jitter_s)
        self._bias_s += (error_s - self._bias_s) / _SHORTEST_MEMORY
        self._error_s = error_s
        if abs(self._bias_s) > _LEAST_BIAS_S + self._jitter_s and self._memory > _SHORTEST_MEMORY:
            self._memory, self._bias_s = max(_SHORTEST_MEMORY, self._memory // 4), self._bias_s / 2
            self._steady.clear()
        n = self._memory = min(self._memory + 1, _LONGEST_MEMORY)
        self._tick_at += self.tick_s + error_s * 2 * (2 * n - 1) / (n * (n + 1))
        self.tick_s = min(max(self.tick_s + error_s * 6 / (n * (n + 1)), _SHORTEST_TICK_S), _LONGEST_TICK_S)

    def _measure_tempo(self) -> None:
        """Keep the tempo that was given last for as long as the ticks allow it."""
        ticks, count = self._steady, len(self._steady)
        few = min(count // 3, TICKS_PER_BEAT)
        span_s = statistics.fmean(ticks[count - few + n] - ticks[n] for n in range(few))
        if span_s <= 0:
            return
        bpm = 60 * (count - few) / TICKS_PER_BEAT / span_s
        doubt = bpm * (_LEAST_TEMPO_STEP + 3 * self._jitter_s / math.sqrt(few) / span_s)
        # Nearly every song has a whole tempo, and a hiccup of the sender must not give a file the wrong one.
        if abs(bpm - round(bpm)) < max(doubt, _WHOLE_SLACK * bpm) < 0.5:
            self.bpm = float(round(bpm))
        elif self.bpm is None or abs(bpm - self.bpm) > 1.5 * doubt + bpm * _HICCUP_S / span_s:
            self.bpm = next(
                (each for each in (round(bpm), round(bpm, 1)) if abs(each - bpm) <= doubt), round(bpm, 2)
            )
