"""The clocks that loops can follow. Each says which beats pass in a block of sound."""

import statistics
from collections import deque

from analysis.markers.grid.tempo_map import TempoMap
from browser.transport.midi.events import TICKS_PER_BEAT, Run
from browser.transport.midi.following import LOST_S, ClockFollower

COMMON_TIME = TempoMap(120, 0)  # gives bars to a clock that only counts beats
_LATEST_START_S = 0.1
_MOST_HURRY = 0.2
_JUMP_BEATS = 0.5
_OFFSETS_REMEMBERED = 9
_DRIFT = 0.015
_BEATS_AHEAD = 16


class SetTempo:
    """A tempo that the user typed or tapped."""

    def __init__(self, bpm: float) -> None:
        self.bpm = bpm
        self.beat = 0.0
        self.is_running = False
        self._heard_at = 0.0  # of `beat`

    def runs(self, count: int, rate_hz: int, heard_at: float) -> list[Run]:
        if not self.is_running:
            return []
        first, self.beat = self.beat, self.beat + count / rate_hz * self.bpm / 60
        self._heard_at = heard_at + count / rate_hz
        return [Run(0, count, first, self.beat)]

    def set_running(self, is_running: bool) -> None:
        """It always starts from the first bar."""
        self.beat *= is_running and self.is_running
        self.is_running = is_running

    def align(self, at: float) -> None:
        """Move the nearest beat to that time on `time.perf_counter`."""
        if self.is_running and self.beat:
            then = self.beat + (at - self._heard_at) * self.bpm / 60
            self.beat += round(then) - then


class FollowedClock:
    """A MIDI clock. Its beats run on without a step, and hurry or hold back to meet the ticks.

    The first tick comes when its moment has already been mixed. So the start is heard late, but whole.
    Where sound and clock share a JACK server, time is counted in its frames, so its stalls shift nothing.
    """

    def __init__(self) -> None:
        self.follower = ClockFollower()
        self.offset_s = self.stream_began_at = 0.0
        self._jack_offsets_s: deque[float] = deque(maxlen=_OFFSETS_REMEMBERED)  # from its frames to ours
        self.beat = 0.0
        self.is_running = False
        self._starts = self._ticks = 0
        self._ticked_at = 0.0  # the time of the first block after the last tick, whatever the latency

    @property
    def bpm(self) -> float | None:
        return self.follower.bpm

    def take(self, at: float, message: bytes, jack_s: float | None = None) -> None:
        if jack_s is None:
            self._jack_offsets_s.clear()
        else:
            self._jack_offsets_s.append(at - self.stream_began_at - jack_s)
            at = jack_s + statistics.median(self._jack_offsets_s)
        self.follower.take(at, message)

    def is_lost(self, now: float) -> bool:
        return self.follower.is_lost(self._counted(now))

    def _counted(self, at: float) -> float:
        return at - self.stream_began_at if self._jack_offsets_s else at

    def runs(self, count: int, rate_hz: int, heard_at: float) -> list[Run]:
        follower, heard_at = self.follower, self._counted(heard_at)
        now = follower.beat_at(heard_at - self.offset_s)
        if self._ticks != follower.ticks:
            self._ticks, self._ticked_at = follower.ticks, heard_at
        if now is None or heard_at - self._ticked_at > LOST_S:
            self.is_running, self.beat = False, follower.resting_beat
            return []
        frame_beats = 1 / (follower.tick_s * TICKS_PER_BEAT * rate_hz)
        first = 0
        if self._starts != follower.starts or not self.is_running:
            late = (now - follower.start_beat) / frame_beats
            if (first := max(0, round(-late))) >= count:
                return []
            self.beat = follower.start_beat if late < _LATEST_START_S * rate_hz else now
            self._starts, self.is_running = follower.starts, True
        if abs(now - self.beat) > _JUMP_BEATS:
            self.beat = now
        usual = (count - first) * frame_beats
        behind = now + first * frame_beats - self.beat
        beat = self.beat
        self.beat += usual + min(max(behind, -_MOST_HURRY * usual), _MOST_HURRY * usual)
        return [Run(first, count - first, beat, self.beat)]


def tempo_near(grid: TempoMap, time_s: float, held_bpm: float | None) -> float:
    """The tempo to stretch loops to at that place in a track. It holds while a player only drifts."""
    if not grid.tempo_changes:
        return grid.bpm
    beat = grid.beat_at(time_s)
    here, ahead = grid.bpm_at(time_s), 60 * _BEATS_AHEAD / (grid.time_at(beat + _BEATS_AHEAD) - time_s)
    behind = 60 * _BEATS_AHEAD / (time_s - grid.time_at(beat - _BEATS_AHEAD))
    if min(abs(here - ahead), abs(here - behind)) < 1e-6:
        return here
    return held_bpm if held_bpm and abs(ahead / held_bpm - 1) < _DRIFT else round(ahead, 1)
