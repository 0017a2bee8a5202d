"""The sound output, MIDI ports, sync, and where each lane's cues go."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from browser.config.routing import MAX_CONTROLLER, CueRule
from browser.config.settings import MAX_LATENCY_MS, TIME_CODE_RATES, VIRTUAL_PORT
from browser.screen.actions.group import Group
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, number, optional
from browser.screen.session import Session
from browser.screen.track.state import TrackState

if TYPE_CHECKING:
    from browser.transport.devices.probe import Devices


async def look_for_devices(session: Session) -> "Devices":
    from browser.transport.devices.probe import find_devices

    return await session.look_up("looking for devices", find_devices, session.config, queue="devices")


@dataclass
class MidiActions(Group):
    async def port(self) -> None:
        devices = await look_for_devices(self.session)
        await self._choose_port("output", devices.midi_outputs, "the DAW connects to it", devices.midi_fault)

    async def input(self) -> None:
        devices = await look_for_devices(self.session)
        await self._choose_port(
            "input", devices.midi_inputs, "connect a keyboard to it", devices.midi_input_fault
        )

    async def sound_output(self) -> None:
        devices = await look_for_devices(self.session)
        choices = [Choice("", "The system's default"), *map(Choice, devices.sound_outputs)]
        current = self.session.config.audio.output
        output = await self.ask_choice("Sound output", choices, devices.sound_fault or "", current)
        await self.session.save_setting(("audio", "output"), output)

    async def latency(self) -> None:
        current = f"{self.session.config.midi.latency_ms:g}"
        field = Field("Offset in ms", current, number(-MAX_LATENCY_MS, MAX_LATENCY_MS))
        note = "Above zero, cues leave later than the sound; below zero, earlier."
        (latency_ms,) = await self.ask_values("Cue latency", [field], note)
        await self.session.save_setting(("midi", "latency_ms"), latency_ms)

    async def sync(self) -> None:
        midi = self.session.config.midi
        choices = [Choice((False, 0.0), "Nothing"), Choice((True, 0.0), "MIDI clock", "with song position")]
        choices += [Choice((False, fps), f"Time code at {fps:g} fps") for fps in TIME_CODE_RATES]
        choices += [Choice((True, fps), f"Clock and time code at {fps:g} fps") for fps in TIME_CODE_RATES]
        current = (midi.clock, midi.time_code_fps if midi.time_code else 0.0)
        clock, fps = await self.ask_choice("Send with the track", choices, current=current)
        await self.session.save_setting(("midi", "clock"), clock)
        await self.session.save_setting(("midi", "time_code"), bool(fps))
        if fps:
            await self.session.save_setting(("midi", "time_code_fps"), fps)

    async def mute(self) -> None:
        track = self.need_track()
        lane = track.lane
        async with track.changing:  # so that a second press sees the first
            await self._save_route(track, (lane.key, "muted"), not track.is_muted(lane))

    async def route(self) -> None:
        track = self.need_track()
        key = track.route_key
        route, rule = track.routes[key], self.session.config.cues.get(key, CueRule())
        as_note, as_controller = ("", str(route.number)) if route.is_controller else (str(route.number), "")
        fields = [
            Field("Channel", str(route.channel), number(1, 16, whole=True)),
            Field("Note", as_note, optional(number(0, 127, whole=True))),
            Field("Controller", as_controller, optional(number(0, MAX_CONTROLLER, whole=True))),
        ]
        note = "A controller, if given, is sent in place of the note. Leave both empty for the default note."
        channel, pitch, controller = await self.ask_values(f"Cues of {track.route_name}", fields, note)
        target = {"note": pitch} if controller is None else {"controller": controller}
        await self._save_route(track, (key,), {"channel": channel, **target, "muted": rule.muted})

    async def _save_route(self, track: TrackState, key_path: tuple[str, ...], value: object) -> None:
        await self.session.save_setting(("cues", *key_path), value)
        track.route(self.session.config.cues)
        self.panes.track.redraw()

    async def _choose_port(self, direction: str, ports: list[str], own_use: str, fault: str | None) -> None:
        choices = [
            Choice(VIRTUAL_PORT, "hitcrate's own port", own_use),
            *map(Choice, ports),
            Choice("", "None"),
        ]
        current = getattr(self.session.config.midi, direction)
        port = await self.ask_choice(f"MIDI {direction}", choices, fault or "", current)
        await self.session.save_setting(("midi", direction), port)
