"""The tempo and key that samples are heard in."""

from dataclasses import dataclass
from functools import partial
from typing import cast

from analysis.audio.stated import PITCH_CLASSES
from analysis.errors import Cancelled
from browser.config.settings import VIRTUAL_PORT
from browser.operations.rendering import sample_of
from browser.rendering.layers import DEFAULT_BPM
from browser.screen.actions.group import Group
from browser.screen.actions.midi import look_for_devices
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, optional
from browser.screen.drawing.cells import tempo
from browser.screen.jobs import in_child
from browser.transport.status import ClockSource, Status
from index.fields import FIELD_NAMED
from index.query.fits import Target, project_target, set_project_target

_KEYS = [f"{tonic} {mode}" for mode in ("major", "minor") for tonic in PITCH_CLASSES]
_SOURCES = ("track", "tempo", "midi")


@dataclass
class ClockActions(Group):
    def restore(self) -> None:
        saved = self.saved
        self.transport.set_key(saved.target_key if saved.target_key in _KEYS else None)
        if saved.clock in _SOURCES:
            self._use(saved.clock)

    def follow(self, status: Status) -> None:
        """A tap or a first layer starts the tempo clock from within the transport."""
        if status.clock.source == "tempo" and status.clock.bpm:
            self.saved.clock, self.saved.bpm = "tempo", float(status.clock.bpm)

    async def toggle(self) -> None:
        """In time with the track, or dry again. Without a track, ask what to keep time with."""
        if self.saved.clock and not self.transport.layers:
            self._use("")
            self.tell("Samples play as they are.")
        elif self.session.track and self.saved.clock != "track":
            self._use("track")
            self.tell("While the track plays, loops follow its tempo and start on the bar.")
        else:
            await self.source()

    async def source(self) -> None:
        choices = [
            Choice("tempo", "A tempo…", f"typed, or tapped with {self.key_for('clock.tap')}"),
            Choice("midi", "Your DAW…", "by its MIDI clock"),
            *[Choice("track", "The track")] * bool(self.session.track),
            *[Choice("", "Nothing", "samples play as they are")] * (not self.transport.layers),
        ]
        match source := await self.ask_choice("Keep time with", choices, current=self.saved.clock or None):
            case "tempo":
                await self.tempo()
            case "midi":
                await self.daw()
            case _:
                self._use(source)

    async def tempo(self) -> None:
        bpm = self.saved.bpm or (self.session.sample and self.session.sample.bpm) or DEFAULT_BPM
        field = Field("Tempo in BPM", tempo(bpm), FIELD_NAMED["bpm"].parsed)
        (self.saved.bpm,) = await self.ask_values("Keep time with a tempo", [field])
        self._use("tempo")
        await self.session.edit(set_project_target, str(self.saved.bpm), None)

    async def daw(self) -> None:
        devices = await look_for_devices(self.session)
        ports = [Choice(VIRTUAL_PORT, "hitcrate's own port", "send your DAW's clock to it")]
        ports += map(Choice, devices.midi_inputs)
        note = devices.midi_input_fault or "Switch on MIDI clock (or sync) for that port in your DAW."
        port = await self.ask_choice("Follow the clock of", ports, note, self.saved.clock_port)
        choices = [Choice(False, "Only samples and layers"), Choice(True, "The track and its cues too")]
        self.saved.track_follows = bool(self.session.track) and await self.ask_choice(
            "What follows the DAW?", choices, current=self.saved.track_follows
        )
        self.saved.clock_port = port
        self._use("midi")

    def tap(self) -> None:
        self.transport.tap()

    async def key(self) -> None:
        choices = [Choice("", "No transposing"), *map(Choice, _KEYS)]
        key = await self.ask_choice("Hear tonal samples in", choices, current=self.saved.target_key)
        self.saved.target_key = key
        self.transport.set_key(key or None)
        await self.session.edit(set_project_target, None, key or "none")

    async def track_key(self) -> str | None:
        path = self.need_track().path
        find = partial(in_child, sample_of, self.library, path)
        return (await self.session.look_up("finding the key", find, queue="tools")).key

    async def target(self) -> Target:
        """What samples should fit: the clock and key in use, else the track's, else the user's."""
        track, bpm, key = self.session.track, self.transport.status().clock.bpm, self.transport.key
        if track and self.saved.clock in ("", "track"):
            bpm, key = track.grid.bpm if track.grid else None, key or await self.track_key()
        known = project_target(self.library)
        if target := Target(bpm or known.bpm, key or known.key):
            return target
        fields = [
            Field("Tempo in BPM", "", optional(FIELD_NAMED["bpm"].parsed)),
            Field("Key", "", optional(FIELD_NAMED["key"].parsed), "F#m, C major or 8A"),
        ]
        bpm, key = await self.ask_values("What should samples fit?", fields, "Give either, or both.")
        await self.session.edit(set_project_target, str(bpm or "none"), key or "none")
        if not (bpm or key):
            raise Cancelled
        return Target(bpm, key)

    def _use(self, source: str) -> None:
        saved = self.saved
        saved.clock, clock = source, cast(ClockSource | None, source or None)
        self.transport.set_clock(clock, saved.bpm or DEFAULT_BPM, saved.clock_port, saved.track_follows)
