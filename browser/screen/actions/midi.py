"""The sound output, MIDI ports, sync, and where each lane's cues go."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from browser.config.routing import MAX_CONTROLLER, CueRule
from browser.config.settings import MAX_LATENCY_MS, TIME_CODE_RATES, VIRTUAL_PORT
from browser.screen.actions.group import Group
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.form import Field, Form, number, optional
from browser.screen.session import Session
from browser.screen.track.pane import TrackPane
from browser.screen.track.state import TrackState

if TYPE_CHECKING:
    from browser.transport.devices.probe import Devices


async def look_for_devices(session: Session) -> "Devices":
    from browser.transport.devices.probe import find_devices

    return await session.look_up("looking for devices", partial(find_devices, session.config), "devices")


@dataclass
class MidiActions(Group):
    pane: TrackPane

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
        choices = [
            Choice("", "The system's default"),
            *(Choice(name, name) for name in devices.sound_outputs),
        ]
        dialog = Choose("Sound output", choices, devices.sound_fault or "", self.session.config.audio.output)
        await self.session.save_setting(("audio", "output"), await self.session.ask(dialog))

    async def latency(self) -> None:
        field = Field(
            "Offset in ms",
            f"{self.session.config.midi.latency_ms:g}",
            number(-MAX_LATENCY_MS, MAX_LATENCY_MS),
        )
        note = "Above zero, cues leave later than the sound; below zero, earlier."
        (latency_ms,) = await self.session.ask(Form("Cue latency", [field], note))
        await self.session.save_setting(("midi", "latency_ms"), latency_ms)

    async def sync(self) -> None:
        midi = self.session.config.midi
        choices = [Choice((False, 0.0), "Nothing"), Choice((True, 0.0), "MIDI clock", "with song position")]
        choices += [Choice((False, fps), f"Time code at {fps:g} fps") for fps in TIME_CODE_RATES]
        choices += [Choice((True, fps), f"Clock and time code at {fps:g} fps") for fps in TIME_CODE_RATES]
        current = (midi.clock, midi.time_code_fps if midi.time_code else 0.0)
        clock, fps = await self.session.ask(Choose("Send with the track", choices, current=current))
        await self.session.save_setting(("midi", "clock"), clock)
        await self.session.save_setting(("midi", "time_code"), bool(fps))
        if fps:
            await self.session.save_setting(("midi", "time_code_fps"), fps)

    async def mute(self) -> None:
        track = self.session.need_track()
        lane = track.lane
        async with track.changing:  # so that a second press sees the first
            await self._save_route(track, (lane.key, "muted"), not track.is_muted(lane))

    async def route(self) -> None:
        track = self.session.need_track()
        key = track.route_key
        route, rule = track.routes[key], self.session.config.cues.get(key, CueRule())
        fields = [
            Field("Channel", str(route.channel), number(1, 16, whole=True)),
            Field(
                "Note", "" if route.is_controller else str(route.number), optional(number(0, 127, whole=True))
            ),
            Field(
                "Controller",
                str(route.number) if route.is_controller else "",
                optional(number(0, MAX_CONTROLLER, whole=True)),
            ),
        ]
        note = "A controller, if given, is sent in place of the note. Leave both empty for the default note."
        channel, pitch, controller = await self.session.ask(
            Form(
                f"Cues of {track.lane.name if key == track.lane.key else key.partition(':')[2]}", fields, note
            )
        )
        target = {"note": pitch} if controller is None else {"controller": controller}
        await self._save_route(track, (key,), {"channel": channel, **target, "muted": rule.muted})

    async def _save_route(self, track: TrackState, key_path: tuple[str, ...], value: object) -> None:
        await self.session.save_setting(("cues", *key_path), value)
        track.route(self.session.config.cues)
        self.pane.redraw()

    async def _choose_port(self, direction: str, ports: list[str], own_use: str, fault: str | None) -> None:
        choices = [
            Choice(VIRTUAL_PORT, "hitcrate's own port", own_use),
            *(Choice(port, port) for port in ports),
        ]
        current = getattr(self.session.config.midi, direction)
        dialog = Choose(f"MIDI {direction}", [*choices, Choice("", "None")], fault or "", current)
        await self.session.save_setting(("midi", direction), await self.session.ask(dialog))
