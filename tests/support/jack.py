"""A real JACK server that needs no hardware, and a client that plays the DAW's part."""

import os
import shutil
import subprocess
import tempfile
from collections import deque
from contextlib import contextmanager, suppress
from ctypes.util import find_library

import numpy as np

from tests.support.packs import wait_until

HAS_JACK = all([shutil.which("jackd"), find_library("portaudio")])
RATE_HZ = 48_000


def server_name(subject):
    return f"hitcrate-{subject}-{os.getpid()}"


@contextmanager
def jack_server(name, rate_hz=RATE_HZ, period=1024, waits_for_clients=True):
    """One that waits for its clients loses no block on a busy machine. One that does not acts as hardware."""
    patience = ["--no-realtime", "--sync", "--timeout", "200"] if waits_for_clients else []
    command = ["jackd", "-n", name, *patience, "-d", "dummy", "-r", str(rate_hz), "-p", str(period)]
    environment = {**os.environ, "JACK_NO_AUDIO_RESERVATION": "1"}
    with (
        _one_at_a_time(),
        subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.STDOUT
        ) as server,
    ):
        try:
            wait_until(lambda: _is_running(name))
            yield name
        finally:
            server.terminate()


@contextmanager
def _one_at_a_time():
    """A client opens through a socket named after it alone, so namesakes on two servers would collide."""
    import fcntl

    with open(os.path.join(tempfile.gettempdir(), f"hitcrate-jack-{os.getuid()}.lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _is_running(server):
    """Asks for a name that is taken, so that no client comes and goes as `jack_wait`'s does.

    One that leaves while hitcrate's is opening makes it miss the next client for good (jack2 issue 721).
    """
    import jack

    jack.set_error_function(lambda _message: None)
    try:
        jack.Client("system", use_exact_name=True, servername=server, no_start_server=True).close()
    except jack.JackOpenError as refusal:
        return not refusal.status.server_failed
    return True


class Daw:
    """Records sound and MIDI by the server's frame count, and plays what it is given."""

    def __init__(self, server, name="daw"):
        import jack

        self.client = jack.Client(name, servername=server, no_start_server=True)
        self.sound_in = [self.client.inports.register(side) for side in ("left", "right")]
        self.sound_out = self.client.outports.register("out")
        self.cues = self.client.midi_inports.register("cues")
        self.keys = self.client.midi_outports.register("keys")
        self.midi = []  # (frame, message)
        self.blocks = []  # (frame, left, right)
        self.played_from = self._tick_frames = None
        self._next_tick = 0.0
        self._to_play, self._to_send = np.zeros(0, np.float32), deque()
        self.client.set_process_callback(self._process)

    def __enter__(self):
        self.client.activate()
        return self

    def __exit__(self, *_):
        self.client.deactivate()
        self.client.close()

    @property
    def messages(self):
        return [message for _, message in self.midi]

    @property
    def sound(self):
        return np.concatenate([np.zeros(0), *(left for _, left, _ in self.blocks)])

    def hear_hitcrate(self):
        for source, side in zip(self._hitcrates_ports(is_output=True), self.sound_in, strict=True):
            self._connect(source, side)

    def feed_hitcrate(self):
        for side in self._hitcrates_ports(is_input=True):
            self._connect(self.sound_out, side)

    def play(self, samples):
        self.played_from, self._to_play = None, samples.astype(np.float32)

    def send(self, *message):
        self._to_send.append(bytes(message))

    def tick_at(self, bpm):
        """Send MIDI clock from now on, each tick at its own frame."""
        self._tick_frames = self.client.samplerate * 60 / bpm / 24

    def run_for(self, seconds):
        """Wait by the server's clock."""
        count = len(self.blocks) + seconds * self.client.samplerate / self.client.blocksize
        wait_until(lambda: len(self.blocks) > count, 60 + seconds)

    def _hitcrates_ports(self, **direction):
        wait_until(lambda: len(self.client.get_ports("PortAudio", is_audio=True, **direction)) == 2)
        return self.client.get_ports("PortAudio", is_audio=True, **direction)

    def _connect(self, source, destination):
        import jack

        def is_connected():
            with suppress(jack.JackError):
                self.client.connect(source, destination)
                return True

        wait_until(is_connected)
        self.run_for(0.05)

    def _process(self, count):
        now = self.client.last_frame_time
        self.midi.extend((now + offset, bytes(data)) for offset, data in self.cues.incoming_midi_events())
        self.blocks.append((now, *(side.get_array().copy() for side in self.sound_in)))
        block, self._to_play = self._to_play[:count], self._to_play[count:]
        if len(block) and self.played_from is None:
            self.played_from = now
        out = self.sound_out.get_array()
        out[: len(block)], out[len(block) :] = block, 0
        self.keys.clear_buffer()
        while self._to_send:
            self.keys.write_midi_event(0, self._to_send.popleft())
        while self._tick_frames and self._next_tick < count:
            self.keys.write_midi_event(int(self._next_tick), b"\xf8")
            self._next_tick += self._tick_frames
        self._next_tick = max(0.0, self._next_tick - count)
