"""One block of output: the deck, the loops and the voices summed, and the MIDI timed against it."""

import threading
from collections.abc import Callable

import numpy as np

from analysis.markers.grid.tempo_map import TempoMap
from browser.rendering.stereo import silence
from browser.transport.engine.clocks import COMMON_TIME, FollowedClock, SetTempo
from browser.transport.engine.deck import Deck
from browser.transport.engine.loops import Loops, LoopSource, bar_shift
from browser.transport.engine.voices import Voice
from browser.transport.midi.events import Event, Run
from browser.transport.midi.sync import BeatClock

MAX_VOICES = 16
_BAR_SLACK_BEATS = 1e-3
_LIMITER_RECOVERY_PER_S = 2.0


class Mixer:
    """Hold `lock` to change it or its deck, and only briefly: the sound device waits for it.

    Without a `clock`, the track is the clock. With `moves_track`, the track follows the `clock` too.
    """

    def __init__(self, rate_hz: int, schedule: Callable[[Event], None]) -> None:
        self.lock = threading.Lock()
        self.deck = Deck(rate_hz)
        self.loops = Loops(rate_hz)
        self.voices: list[Voice] = []
        self.preview: Voice | None = None  # a loop that is heard once, until the clock starts
        self.clock: SetTempo | FollowedClock | None = None
        self.clock_out = BeatClock()
        self.sends_clock = self.moves_track = False
        self.loops_follow = True
        self._schedule = schedule
        self._latency_s = 0.0
        self._held_back = silence(0)
        self._last_due = 0.0
        self._limiter_gain = 1.0

    @property
    def rate_hz(self) -> int:
        return self.deck.rate_hz

    @property
    def is_clock_running(self) -> bool:
        return self.clock.is_running if self.clock else self.deck.playing and bool(self.deck.grid)

    @property
    def metre(self) -> TempoMap:
        return self.deck.grid if self.deck.grid and not self.clock else COMMON_TIME

    @property
    def beat(self) -> float:
        return self.clock.beat if self.clock else self.metre.beat_at(self.deck.frame / self.rate_hz)

    def wake_clock(self) -> bool:
        """Start a set tempo. Returns whether the clock, of whatever kind, now runs."""
        if isinstance(self.clock, SetTempo) and not self.clock.is_running:
            self.run_clock(True)
        return self.is_clock_running

    def run_clock(self, is_running: bool) -> None:
        if isinstance(self.clock, SetTempo) and is_running != self.clock.is_running:
            self.clock.set_running(is_running)
            self.loops.origin = 0.0

    def set_loop(self, number: int, source: LoopSource, gain: float) -> None:
        """A new loop comes in on the next bar line. Alone, it starts its lap there, unless a DAW leads."""
        if loop := self.loops.playing.get(number):
            loop.take_up(source)
            loop.gain = gain
            return
        metre = self.metre
        bar_line = metre.bar_start(metre.bar_of(self.beat - _BAR_SLACK_BEATS) + 1)
        if not self.loops.playing and not isinstance(self.clock, FollowedClock):
            self.loops.origin = bar_line + bar_shift(metre, bar_line)
        self.loops.start(number, source, gain, bar_line if self.is_clock_running else None)

    def set_rate(self, rate_hz: int) -> None:
        if rate_hz != self.rate_hz:
            for voice in self.voices:
                voice.release(0)
            self.deck.set_rate(rate_hz)
            self.loops.set_rate(rate_hz)
            self.set_latency(self._latency_s)

    def set_latency(self, latency_s: float) -> None:
        """Send MIDI this long after the track's sound. Sending it before means holding the sound back."""
        self._latency_s = latency_s
        count = round(self.sound_delay_s * self.rate_hz)
        self._held_back = np.concatenate([silence(count), self._held_back])[len(self._held_back) :]

    @property
    def sound_delay_s(self) -> float:
        return max(0.0, -self._latency_s)

    def start(self, voice: Voice) -> None:
        self.voices.append(voice)
        for oldest in self.voices[:-MAX_VOICES]:
            oldest.release()

    def render(self, count: int, heard_at: float) -> np.ndarray:
        """The next (count, 2) of sound, whose first frame is heard at `heard_at` on `time.perf_counter`."""
        with self.lock:
            mix, events = self._in_time(count, heard_at + self.sound_delay_s)
            for event in events:
                # The device's clock jitters, and must not reorder them.
                self._last_due = max(self._last_due, heard_at + event.time_s + max(0.0, self._latency_s))
                self._schedule(event._replace(time_s=self._last_due))
            if len(self._held_back):
                mix, self._held_back = np.split(np.concatenate([self._held_back, mix]), [count])
            self._add_voices(mix)
            return self._limited(mix)

    def _in_time(self, count: int, heard_at: float) -> tuple[np.ndarray, list[Event]]:
        """All that goes by the clock."""
        deck, clock = self.deck, self.clock
        runs: list[Run] = clock.runs(count, self.rate_hz, heard_at) if clock and count else []
        if clock and self.moves_track:
            mix, events = deck.follow(runs, clock.beat, count)
        else:
            mix, events = deck.render(count)
        runs = runs if clock else deck.runs
        self.loops.add_to(mix, runs if self.loops_follow else [], self.metre)
        if runs and self.preview:
            self.preview.release()
            self.preview = None
        # A clock that we follow is not passed on: it could come round to its sender.
        bpm = clock.bpm if clock else deck.grid and deck.grid.bpm_at(deck.frame / self.rate_hz)
        if self.sends_clock and bpm and not isinstance(clock, FollowedClock):
            sync = self.clock_out.events(runs, count, self.rate_hz, self.metre, bpm)
        else:
            sync = self.clock_out.stop(0.0)
        return mix, sorted(sync + events, key=lambda event: event.time_s) if sync else events

    def _add_voices(self, mix: np.ndarray) -> None:
        for voice in self.voices.copy():
            if voice.is_over:
                voice.source.close()
                self.voices.remove(voice)
            else:
                voice.add_to(mix)

    def _limited(self, mix: np.ndarray) -> np.ndarray:
        """Turn an overload down smoothly. Sound within full scale passes untouched."""
        peak = float(np.abs(mix).max(initial=1.0))
        before = self._limiter_gain
        if peak == 1.0 and before == 1.0:
            return mix
        self._limiter_gain = min(1 / peak, before + _LIMITER_RECOVERY_PER_S * len(mix) / self.rate_hz)
        mix *= np.linspace(before, self._limiter_gain, len(mix), dtype=np.float32)[:, None]
        return mix.clip(-1, 1)
