"""The devices around the mixer, kept connected: sound out, MIDI out and MIDI in."""

import threading
import time
from collections.abc import Callable

import numpy as np

from browser.config.settings import AudioSettings, MidiSettings
from browser.rendering.stereo import FADE_S
from browser.transport.devices.midi_systems import Received
from browser.transport.devices.naming import CHECK_S
from browser.transport.devices.sound import SoundDevice
from browser.transport.engine.clocks import FollowedClock
from browser.transport.engine.instrument import Instrument
from browser.transport.engine.mixer import Mixer
from browser.transport.midi.process import Midi
from browser.transport.priority import join_real_time
from index.system.processes import start_thread

_SILENT_RATE_HZ = 48_000
_SILENT_BLOCK_S = 0.01
_ASLEEP_S = 1.0  # a silent clock that wakes this late was suspended, and does not race to catch up


class Rig:
    """With no sound device the mixer runs on a silent clock, so the playhead and the cues still work."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.midi = Midi(lambda message: self.instrument.play(message), self._take_clock, self._restart_sync)
        self.mixer = Mixer(_SILENT_RATE_HZ, self.midi.schedule)
        self.sound = SoundDevice("output", self._fill, self._set_rate)
        self.instrument = Instrument(self.mixer, notify)
        self._audio: AudioSettings | None = None
        self._checking = threading.Lock()
        self._closed = threading.Event()
        for job in (self._watch_sound, self._run_silent_clock):
            start_thread(job)

    def configure(self, audio: AudioSettings, midi: MidiSettings, clock_port: str) -> None:
        self._audio = audio
        self._check_sound()
        with self.mixer.lock:
            self.mixer.set_latency(midi.latency_ms / 1000)
        self.instrument.enable(midi.pad_channel if midi.input else None)
        self.midi.connect(midi.output, midi.input, clock_port)

    def close(self) -> None:
        """Fade out, let the last sound and the last cues leave, and end every note."""
        with self.mixer.lock:
            self.mixer.clock = None
            self.mixer.deck.pause()
            for voice in self.mixer.voices:
                voice.release()
        time.sleep(self.mixer.sound_delay_s + 2 * self.sound.latency_s + FADE_S)
        self._closed.set()
        self.mixer.render(0, time.perf_counter())  # a device that has died never fetched the deck's last MIDI
        self.midi.close()
        with self._checking:
            self.sound.close()

    def _watch_sound(self) -> None:
        while not self._closed.wait(CHECK_S):
            self._check_sound()

    def _check_sound(self) -> None:
        with self._checking:
            if self._audio and not self._closed.is_set():
                self.sound.check(self._audio.output, self._audio.buffer_ms)
                if self.sound.is_real_time:
                    join_real_time()
                    self.midi.join_real_time()

    def _restart_sync(self) -> None:
        with self.mixer.lock:
            self.mixer.clock_out.interrupt()
            if self.mixer.deck.time_code:
                self.mixer.deck.time_code.interrupt()

    def _take_clock(self, received: Received) -> None:
        at, message, jack_s = received
        with self.mixer.lock:
            if not isinstance(clock := self.mixer.clock, FollowedClock):
                return
            if jack_s is not None and self.sound.is_on_jack and self.sound.is_running:
                # It belongs with the sound of the same cycle, which is yet to be heard.
                clock.take(at + self.sound.ahead_s, message, jack_s)
            else:
                clock.take(at, message)

    def _set_rate(self, rate_hz: int) -> None:
        with self.mixer.lock:
            self.mixer.set_rate(rate_hz)

    def _fill(self, buffer: np.ndarray, heard_at: float) -> None:
        if isinstance(clock := self.mixer.clock, FollowedClock):
            clock.stream_began_at = self.sound.began_at
        mix = self.mixer.render(len(buffer), heard_at)
        buffer[:] = mix if buffer.shape[1] == 2 else mix.mean(axis=1, keepdims=True)

    def _run_silent_clock(self) -> None:
        due = time.perf_counter()
        while not self._closed.is_set():
            if self.sound.is_running:
                time.sleep(CHECK_S / 5)
                due = time.perf_counter()
                continue
            rate_hz = self.mixer.deck.rate_hz
            count = round(_SILENT_BLOCK_S * rate_hz)
            self.mixer.render(count, due + _SILENT_BLOCK_S)
            due += count / rate_hz
            if (wait_s := due - time.perf_counter()) > 0:
                time.sleep(wait_s)
            elif wait_s < -_ASLEEP_S:
                due = time.perf_counter()
