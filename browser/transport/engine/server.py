"""The transport process: it obeys the client's commands and reports its status."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from analysis.audio.reader import Audio
from analysis.markers.grid.tempo_map import TempoMap
from browser.config.settings import AudioSettings, MidiSettings
from browser.pads import Kit
from browser.transport.engine.auditions import Auditions
from browser.transport.engine.instrument import Patch
from browser.transport.engine.rig import Rig
from browser.transport.midi.clock import BeatClock
from browser.transport.midi.cues import CueList
from browser.transport.midi.events import Timeline
from browser.transport.midi.time_code import TimeCode
from browser.transport.priority import shorten_pauses
from browser.transport.status import REPORT_S, Status
from index.system.processes import Link


class Engine:
    """Its public methods are the commands. Each holds the mixer's lock only for the change itself."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._rig = Rig(notify)
        self._mixer = self._rig.mixer
        self._lock = self._mixer.lock
        self._deck = self._mixer.deck
        self._auditions = Auditions(self._mixer)
        self._midi = MidiSettings()
        self._grid: TempoMap | None = None
        self._sync_choice: object = None

    def configure(self, audio: AudioSettings, midi: MidiSettings) -> None:
        self._midi = midi
        self._rig.configure(audio, midi)
        self._update_sync()

    def load(self, path: Path | None) -> None:
        with self._lock:
            self._deck.load(path)
        self.set_grid(None)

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
        self._grid = grid
        self._update_sync()

    def end_all_notes(self) -> None:
        """After a crash, which can stall a JACK server just as the old MIDI process is ending its notes."""
        self._rig.midi.silence(self._deck.cues.channels)

    def audition_file(self, path: Path, start_s: float, end_s: float | None, gain: float) -> None:
        self._auditions.play_file(path, start_s, end_s, gain)

    def audition_audio(self, path: Path, audio: Audio, start_s: float, speed: float) -> None:
        self._auditions.play_audio(path, audio, start_s, speed)

    def audition_loop(self, path: Path, audio: Audio, beats: int, speed: float) -> None:
        if self._grid:
            self._auditions.play_loop(path, audio, beats, speed, self._grid)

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
            dropouts=rig.sound.dropouts + deck.gaps,
        )

    def _update_sync(self) -> None:
        """A follower is stopped and started again only if what it follows has changed."""
        grid = self._grid if self._midi.clock else None
        fps = self._midi.time_code_fps if self._midi.time_code else None
        choice = grid, fps
        if choice != self._sync_choice:
            self._sync_choice = choice
            timelines: list[Timeline] = [BeatClock(grid)] if grid else []
            with self._lock:
                self._deck.set_sync([*timelines, TimeCode(fps)] if fps else timelines)


def serve(link: Link) -> None:
    """Receives (number, command, arguments). Sends notices, and (number of the last command done, status)."""
    engine = Engine(notify=link.send)
    for library in ("soundfile", "av", "soxr"):  # loading one at its first file would break the sound
        import_module(library)
    shorten_pauses()
    done = 0

    def report() -> None:
        last_report, known_faults = None, set[str]()
        with suppress(EOFError):
            while True:
                report, faults = (done, engine.status()), engine.faults()
                for fault in faults - known_faults:
                    link.send(fault)
                if report != last_report:
                    link.send(report)
                last_report, known_faults = report, faults
                time.sleep(REPORT_S)

    threading.Thread(target=report, daemon=True).start()
    try:
        while True:
            number, command, arguments = link.receive()
            getattr(engine, command)(*arguments)
            done = number
    finally:
        engine.close()
