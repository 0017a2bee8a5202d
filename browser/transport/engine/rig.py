"""The devices around the mixer, kept connected: sound out, MIDI out and MIDI in."""

import threading
import time
from collections.abc import Callable

import numpy as np

from browser.config.settings import AudioSettings, MidiSettings
from browser.transport.devices.ports import MidiPort
from browser.transport.devices.sound import CHECK_S, SoundDevice
from browser.transport.engine.instrument import Instrument
from browser.transport.engine.mixer import Mixer
from browser.transport.engine.stereo import FADE_S
from browser.transport.midi.sender import Sender

_SILENT_RATE_HZ = 48_000
_SILENT_BLOCK_S = 0.01
_ASLEEP_S = 1.0  # a silent clock that wakes this late was suspended, and does not race to catch up
_MIDI_IN_POLL_S = 0.002


class Rig:
    """With no sound device the mixer runs on a silent clock, so the playhead and the cues still work."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.midi_out = MidiPort("output")
        self.midi_in = MidiPort("input")
        self.sender = Sender(self.midi_out.send)
        self.mixer = Mixer(_SILENT_RATE_HZ, self.sender.schedule)
        self.sound = SoundDevice("output", self._fill, self._set_rate)
        self.instrument = Instrument(self.mixer, notify)
        self._settings: tuple[AudioSettings, MidiSettings] | None = None
        self._checking = threading.Lock()
        self._closed = threading.Event()
        for job in (self._watch, self._run_silent_clock, self._read_midi_in):
            threading.Thread(target=job, daemon=True).start()

    def configure(self, audio: AudioSettings, midi: MidiSettings) -> None:
        if self._settings and midi.output != self._settings[1].output:
            self.sender.silence()
        self._settings = audio, midi
        self.instrument.enable(midi.pad_channel if midi.input else None)
        with self.mixer.lock:
            self.mixer.set_latency(midi.latency_ms / 1000)
        self._check()

    def close(self) -> None:
        """Fade out, let the last sound and the last cues leave, and end every note."""
        with self.mixer.lock:
            self.mixer.deck.pause()
            for voice in self.mixer.voices:
                voice.release()
        time.sleep(self.mixer.sound_delay_s + 2 * self.sound.latency_s + FADE_S)
        self._closed.set()
        self.mixer.render(0, time.perf_counter())  # a device that has died never fetched the deck's last MIDI
        self.sender.close()
        with self._checking:
            self.sound.close()
            self.midi_out.close()
            self.midi_in.close()

    def _watch(self) -> None:
        while not self._closed.wait(CHECK_S):
            self._check()

    def _check(self) -> None:
        with self._checking:
            if not self._settings or self._closed.is_set():
                return
            audio, midi = self._settings
            if self.sound.has_died():
                self.midi_out.leave_jack()
                self.midi_in.leave_jack()
            # Ports first: rtmidi holds Python's lock while it opens one, which would starve running sound.
            if self.midi_out.check(midi.output):
                self.sender.silence()  # for notes whose end was sent while the port was away
                with self.mixer.lock:
                    self.mixer.deck.restart_sync()
            self.midi_in.check(midi.input)
            self.sound.check(audio.output, audio.buffer_ms)

    def _set_rate(self, rate_hz: int) -> None:
        with self.mixer.lock:
            self.mixer.set_rate(rate_hz)

    def _fill(self, buffer: np.ndarray, heard_at: float) -> None:
        mix = self.mixer.render(len(buffer), heard_at)
        buffer[:] = mix if buffer.shape[1] == 2 else mix.mean(axis=1, keepdims=True)

    def _run_silent_clock(self) -> None:
        due = time.perf_counter()
        while not self._closed.is_set():
            if self.sound.is_open:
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

    def _read_midi_in(self) -> None:
        # Polled, because closing a port deadlocks with an rtmidi callback that is waiting for Python's lock.
        while not self._closed.is_set():
            while message := self.midi_in.receive():
                self.instrument.play(message)
            time.sleep(_MIDI_IN_POLL_S if self.midi_in.connection.name else CHECK_S / 5)
