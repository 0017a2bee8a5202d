"""The transport process: it obeys the client's commands and reports its status."""

import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from analysis.audio.reader import Audio
from analysis.markers.grid.tempo_map import TempoMap
from browser.config.settings import AudioSettings, MidiSettings
from browser.pads import Kit
from browser.transport.engine.auditions import Auditions
from browser.transport.engine.clocks import FollowedClock, SetTempo, tempo_near
from browser.transport.engine.instrument import Patch
from browser.transport.engine.loops import LoopSource
from browser.transport.engine.rig import Rig
from browser.transport.midi.cues import CueList
from browser.transport.midi.sync import TimeCode
from browser.transport.priority import shorten_pauses
from browser.transport.status import AUDITION, REPORT_S, ClockSource, ClockStatus, Origin, Status
from index.system.processes import Link, start_thread

_CLOCK_LOST = "The MIDI clock has gone silent. hitcrate will follow it again when it is back."


class Engine:
    """Its public methods are the commands. Each holds the mixer's lock only for the change itself."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._rig = Rig(notify)
        self._mixer = self._rig.mixer
        self._lock = self._mixer.lock
        self._deck = self._mixer.deck
        self._auditions = Auditions(self._mixer)
        self._audio, self._midi = AudioSettings(), MidiSettings()
        self._source: ClockSource | None = None
        self._clock_port = ""
        self._track_bpm: float | None = None
        self._fps: float | None = None

    def configure(self, audio: AudioSettings, midi: MidiSettings) -> None:
        self._audio, self._midi = audio, midi
        self._rig.configure(audio, midi, self._clock_port)
        fps = midi.time_code_fps if midi.time_code else None
        with self._lock:
            self._mixer.sends_clock = midi.clock
            if isinstance(self._mixer.clock, FollowedClock):
                self._mixer.clock.offset_s = midi.follow_offset_ms / 1000
            if fps != self._fps:
                self._fps, self._deck.time_code = fps, TimeCode(fps) if fps else None

    def load(self, path: Path | None) -> None:
        with self._lock:
            self._deck.load(path)
            self._track_bpm = None

    def swap_audio(self, path: Path | None) -> None:
        with self._lock:
            self._deck.swap(path)

    def set_playing(self, playing: bool) -> None:
        with self._lock:
            if playing:
                self._deck.play()
            else:
                self._deck.pause()

    def seek(self, time_s: float) -> None:
        with self._lock:
            self._deck.seek(time_s)

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        with self._lock:
            self._deck.set_loop(loop)

    def set_track_gain(self, gain: float) -> None:
        with self._lock:
            self._deck.set_gain(gain)

    def set_cues(self, cues: CueList) -> None:
        with self._lock:
            self._deck.set_cues(cues)

    def set_grid(self, grid: TempoMap | None) -> None:
        if grid:
            # It builds its tables on first use, which must not hold the sound up.
            grid.time_of(grid.beats_per_bar)
        with self._lock:
            self._deck.grid, self._track_bpm = grid, None

    def set_clock(self, source: ClockSource | None, bpm: float | None, port: str, moves_track: bool) -> None:
        mixer, is_new = self._mixer, (source, port) != (self._source, self._clock_port)
        with self._lock:
            if is_new:
                was_running = mixer.is_clock_running and bool(self._source and mixer.loops.playing)
                if source == "midi":
                    mixer.clock = FollowedClock()
                else:
                    mixer.clock = SetTempo(bpm) if source == "tempo" and bpm else None
                mixer.loops.origin = 0.0
                mixer.run_clock(was_running)
            elif isinstance(mixer.clock, SetTempo) and bpm:
                mixer.clock.bpm = bpm
            mixer.loops_follow, mixer.moves_track = bool(source), moves_track and source == "midi"
            has_new_port, self._source, self._clock_port = port != self._clock_port, source, port
        if has_new_port:
            self.configure(self._audio, self._midi)

    def run_clock(self, is_running: bool) -> None:
        with self._lock:
            self._mixer.run_clock(is_running)

    def align_clock(self, at: float) -> None:
        with self._lock:
            if isinstance(self._mixer.clock, SetTempo):
                self._mixer.clock.align(at)

    def end_all_notes(self) -> None:
        """After a crash, which can stall a JACK server just as the old MIDI process is ending its notes."""
        self._rig.midi.silence(self._deck.cues.channels)

    def audition_file(self, path: Path, start_s: float, end_s: float | None, gain: float) -> None:
        self._auditions.play_file(path, start_s, end_s, gain)

    def audition_audio(self, origin: Origin, audio: Audio, gain: float) -> None:
        self._auditions.play_audio(origin, audio, gain)

    def audition_loop(self, origin: Origin, audio: Audio, beats: int, gain: float, is_new: bool) -> None:
        self._auditions.play_loop(origin, LoopSource(audio, beats, self._mixer.rate_hz), gain, is_new)

    def set_layer(self, number: int, audio: Audio, beats: int, gain: float) -> None:
        source = LoopSource(audio, beats, self._mixer.rate_hz)
        with self._lock:
            self._mixer.set_loop(number, source, gain)

    def pin(self, number: int) -> None:
        """The loop that is being auditioned becomes that layer."""
        with self._lock:
            if loop := self._mixer.loops.playing.pop(AUDITION, None):
                self._mixer.loops.playing[number] = loop

    def mix_layers(self, gains: dict[int, float]) -> None:
        """Layers that are not named end."""
        with self._lock:
            for number, loop in self._mixer.loops.playing.copy().items():
                if number in gains:
                    loop.gain = gains[number]
                elif number != AUDITION:
                    self._mixer.loops.remove(number)

    def stop_audition(self) -> None:
        self._auditions.stop()

    def select(self, path: Path, root_note: float, gain: float) -> None:
        self._rig.instrument.select(Patch(path, root_note, gain))

    def set_kit(self, kit: Kit) -> None:
        self._rig.instrument.set_kit(kit)

    def close(self) -> None:
        self._rig.close()

    def faults(self) -> set[str]:
        """Of the files in use."""
        files = self._deck.track, self._deck.stand_in, self._auditions.file
        return {file.fault for file in files if file and file.fault}

    def status(self) -> Status:
        rig, deck, midi = self._rig, self._deck, self._rig.midi.state
        with self._lock:
            track, playing, loop = deck.track, deck.playing, deck.loop
            position_s = deck.frame / deck.rate_hz - playing * self._mixer.sound_delay_s
            audition, audition_s = self._auditions.progress()
            clock = self._clock_status()
        return Status(
            playing=playing,
            position_s=max(0.0, min(position_s, track.end_frame / deck.rate_hz)) if track else 0.0,
            seconds=track.seconds if track else 0.0,
            loop=loop,
            fault=track.fault if track else None,
            lit=midi.lit,
            audition=audition,
            audition_s=audition_s,
            sound=rig.sound.connection,
            midi_out=midi.output,
            midi_in=midi.input,
            clock=clock,
            clock_in=midi.clock,
        )

    def _clock_status(self) -> ClockStatus:
        if not self._source:
            return ClockStatus()
        mixer, clock, grid = self._mixer, self._mixer.clock, self._deck.grid
        if not clock and grid:
            self._track_bpm = tempo_near(grid, self._deck.frame / mixer.rate_hz, self._track_bpm)
        is_lost = isinstance(clock, FollowedClock) and clock.is_lost(time.perf_counter())
        return ClockStatus(
            self._source,
            clock.bpm if clock else self._track_bpm,
            mixer.is_clock_running,
            _CLOCK_LOST if is_lost else None,
        )


def serve(link: Link) -> None:
    """Receives (number, command, arguments). Sends notices, and (number of the last command done, status)."""
    engine = Engine(notify=link.send)
    for library in ("soundfile", "av", "soxr"):  # loading one at its first file would break the sound
        import_module(library)
    shorten_pauses()
    done = 0

    def report() -> None:
        last_report, known_faults = None, set[str]()
        while True:
            report, faults = (done, engine.status()), engine.faults()
            for fault in faults - known_faults:
                link.send(fault)
            if report != last_report:
                link.send(report)
            last_report, known_faults = report, faults
            time.sleep(REPORT_S)

    start_thread(report)
    try:
        while True:
            number, command, arguments = link.receive()
            getattr(engine, command)(*arguments)
            done = number
    finally:
        engine.close()
