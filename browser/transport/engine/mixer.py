"""One block of output: the deck and the voices summed, and the deck's MIDI timed against it."""

import threading
from collections.abc import Callable

import numpy as np

from browser.transport.engine.deck import Deck
from browser.transport.engine.stereo import silence
from browser.transport.engine.voices import Voice
from browser.transport.midi.events import Event

MAX_VOICES = 16
_LIMITER_RECOVERY_PER_S = 2.0


class Mixer:
    """Hold `lock` to change it or its deck, and only briefly: the sound device waits for it."""

    def __init__(self, rate_hz: int, schedule: Callable[[Event], None]) -> None:
        self.lock = threading.Lock()
        self.deck = Deck(rate_hz)
        self.voices: list[Voice] = []
        self._schedule = schedule
        self._latency_s = 0.0
        self._held_back = silence(0)
        self._last_due = 0.0
        self._limiter_gain = 1.0

    def set_rate(self, rate_hz: int) -> None:
        if rate_hz != self.deck.rate_hz:
            for voice in self.voices:
                voice.release(0)
            self.deck.set_rate(rate_hz)
            self.set_latency(self._latency_s)

    def set_latency(self, latency_s: float) -> None:
        """Send MIDI this long after the track's sound. Sending it before means holding the sound back."""
        self._latency_s = latency_s
        count = round(self.sound_delay_s * self.deck.rate_hz)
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
            mix, events = self.deck.render(count)
            for event in events:
                # The device's clock jitters, and must not reorder them.
                self._last_due = max(self._last_due, heard_at + event.time_s + max(0.0, self._latency_s))
                self._schedule(event._replace(time_s=self._last_due))
            if len(self._held_back):
                mix, self._held_back = np.split(np.concatenate([self._held_back, mix]), [count])
            self._add_voices(mix)
            return self._limited(mix)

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
        self._limiter_gain = min(1 / peak, before + _LIMITER_RECOVERY_PER_S * len(mix) / self.deck.rate_hz)
        mix *= np.linspace(before, self._limiter_gain, len(mix), dtype=np.float32)[:, None]
        return mix.clip(-1, 1)
