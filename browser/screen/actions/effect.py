"""Change a sample's sound: by its own knobs, and through a chain of VST3 or AU plugins."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.errors import Cancelled, HitcrateError
from analysis.progress import Progress
from browser.operations import plugins
from browser.plugins.chain import Chain, Plugin
from browser.rendering.recipe import NO_EDIT, Edit
from browser.screen.actions.group import Group
from browser.screen.actions.kit import KitActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.send import SendActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, number, required
from browser.screen.dialogs.knobs import Knob, Knobs
from index.fields import FIELD_NAMED, Sample

if TYPE_CHECKING:
    from browser.plugins.host import PluginHost
    from browser.plugins.instances import Parameter

# How far the knobs of transposition and level turn each way, in semitones and in dB.
_REACH = 24
_SHORTEST_CUT_S = 0.01
_CHAIN_COMMANDS = {
    "s": "save the sound",
    "a": "add",
    "c": "change",
    "b": "bypass",
    "x": "remove",
    "n": "next plugin",
    "<": "earlier",
    ">": "later",
    "w": "window",
    "k": "keep the chain",
}


@dataclass
class ShapeActions(Group):
    cursor: SampleActions
    send: SendActions

    async def edit(self) -> None:
        sample, key = self.need_sample(), self.key_for

        def turn(name: str, value: float) -> None:
            self.cursor.change(_turned(self.cursor.edit, sample, name, value))
            for knob in _knobs_of(self.cursor.edit, sample):
                dialog.show(knob)

        note = f"In the list, {key('sample.in_context')} sets a tempo and {key('sample.target_key')} a key."
        commands = {"y": "copy", "p": "to project", "s": "save as", "x": "undo all"}
        knobs = _knobs_of(self.cursor.edit, sample)
        dialog = Knobs(f"Shape {sample.name}", note, knobs, commands, turn, self.cursor.hear_again)
        if (command := await self.session.ask(dialog)) == "x":
            self.cursor.change(NO_EDIT)
        else:
            await {"y": self.send.file, "p": self.send.project, "s": self.send.save}[command]()


def _knobs_of(edit: Edit, sample: Sample) -> list[Knob]:
    """A loop is trimmed by sixteenth notes."""
    end_s, steps = edit.end_s or sample.seconds, _sixteenths(sample)

    def cut(key: str, name: str, time_s: float) -> Knob:
        beat = f", beat {1 + round(time_s / sample.seconds * steps) / 4:g}" if steps else ""
        return Knob(key, name, time_s / sample.seconds, f"{time_s:.3f} s{beat}", steps and steps + 1)

    def bipolar(key: str, name: str, amount: float, unit: str) -> Knob:
        return Knob(key, name, (amount / _REACH + 1) / 2, f"{amount:+g} {unit}", 2 * _REACH + 1)

    return [
        cut("start_s", "Start", edit.start_s),
        cut("end_s", "End", end_s),
        Knob("reverse", "Reverse", edit.reverse, "yes" if edit.reverse else "no", 2),
        bipolar("semitones", "Transpose", edit.semitones, "st"),
        Knob("speed", "Speed, at the same pitch", edit.speed - 0.5, f"{edit.speed:.0%}", 101),
        bipolar("gain_db", "Level", edit.gain_db, "dB"),
    ]


def _sixteenths(sample: Sample) -> int:
    return round(sample.seconds * sample.bpm / 15) if sample.bpm and sample.kind == "loop" else 0


def _turned(edit: Edit, sample: Sample, name: str, value: float) -> Edit:
    steps = _sixteenths(sample)
    time_s = (round(value * steps) / steps if steps else value) * sample.seconds
    least_s = sample.seconds / steps if steps else _SHORTEST_CUT_S
    end_s = max(time_s, edit.start_s + least_s)
    settings: dict[str, Any] = {
        "start_s": max(0.0, min(time_s, (edit.end_s or sample.seconds) - least_s)),
        "end_s": end_s if end_s < sample.seconds - 1e-6 else None,
        "reverse": value >= 0.5,
        "speed": round(value + 0.5, 2),
    }
    return replace(edit, **{name: settings.get(name, round((2 * value - 1) * _REACH))})


@dataclass
class EffectActions(Group):
    cursor: SampleActions
    send: SendActions
    kit: KitActions

    _index = 0  # of the plugin whose knobs show

    @cached_property
    def _host(self) -> "PluginHost":
        from browser.plugins.host import PluginHost

        return PluginHost()

    def close(self) -> None:
        if "_host" in vars(self):
            self._host.close()

    async def edit(self) -> None:
        if not self.transport.chain.plugins:
            await self._add()
        while self.transport.chain.plugins:
            chain = self.transport.chain
            index = self._index = self._index % len(chain.plugins)
            match command := await self._turn_knobs(chain, index):
                case "s":
                    return await self.send.save()
                case "p":
                    return await self.play()
                case "a":
                    await self._add()
                case "c":
                    await self._add(instead_of=index)
                case "b":
                    self._use(self.transport.chain.toggled(index))
                case "x":
                    self._use(self.transport.chain.without(index))
                case "n":
                    self._index += 1
                case "<" | ">":
                    first, to = int(chain.instrument is not None), index + (1 if command == ">" else -1)
                    if first <= min(index, to) and to < len(chain.plugins):  # an instrument stays first
                        self._index = to
                        self._use(self.transport.chain.moved(index, to))
                case "w":
                    await self._show_window(index)
                case "k":
                    await self.keep()
        return None

    async def keep(self) -> None:
        if not (chain := self.transport.chain).plugins:
            raise HitcrateError(f"There is no chain yet. {self.key_for('effect.edit')} adds a plugin.")
        (name,) = await self.ask_values("Keep the chain", [Field("Name", chain.name, required)])
        await self.session.edit(plugins.save_chain, replace(chain, name=name))
        self.transport.set_chain(replace(chain, name=name))
        self.tell(f"Kept {name}. It is listed with the plugins.")

    async def forget(self) -> None:
        if not (chains := plugins.saved_chains(self.library)):
            raise HitcrateError("No chain has been kept.")
        name = await self.ask_choice("Delete a chain", map(Choice, chains))
        await self.session.edit(plugins.delete_chain, name)

    async def play(self) -> None:
        """The chain's instrument plays some notes, and the result becomes the sample."""
        if (instrument := self.transport.chain.instrument) is None:
            raise HitcrateError(f"Add an instrument to the chain first: press {self.key_for('effect.edit')}.")
        track, slices = self.session.track, self.kit.slices
        choices = [
            Choice("note", "One note…"),
            *[Choice("cues", "The track's cues", "of the region, if one is selected")] * bool(track),
            *[Choice("slices", "The pattern of the slices")] * bool(slices),
        ]
        what = await self.ask_choice(f"{instrument.name} plays", choices)
        if what == "cues" and track:
            phrase = plugins.cue_notes(
                track.markers, self.session.config.cues, track.seconds, track.grid, track.region
            )
        elif what == "slices" and slices and self.kit.loop:
            phrase = plugins.slice_notes([(pad.start_s, pad.end_s) for pad in slices.kit.pads], self.kit.loop)
        else:
            fields = [
                Field("Note", "C3", FIELD_NAMED["root_note"].parsed),
                Field("Seconds", "1", number(0.01, 60)),
            ]
            phrase = plugins.one_note(*await self.ask_values("One note", fields))
        to = await self.ask_target("Save what it plays", f"{instrument.name} {what}.wav")
        path = await self.write("playing", to, plugins.save_phrase, self.transport.chain, phrase, to)
        await self.cursor.take(path)

    async def _add(self, instead_of: int | None = None) -> None:
        from browser.plugins.finding import find_plugins

        look_up, chains = partial(self.session.look_up, queue="effect"), plugins.saved_chains(self.library)
        paths = await look_up("looking for plugins", find_plugins, self.session.config.plugins)
        choices: list[Choice[Any]] = [Choice(chain, name, "your chain") for name, chain in chains.items()]
        choices += [Choice(path, path.stem, str(path.parent)) for path in paths]
        note = "" if paths else "No plugin is in the usual folders. Type the path of one."
        chosen = await self.ask_choice("Effect or instrument", choices, note, create=_typed_path)
        if isinstance(chosen, Chain):
            self._index = 0
            return self._use(chosen)
        plugin = await look_up(f"loading {chosen.stem}", lambda: self._host.load(chosen))
        chain = self.transport.chain
        chain = chain.added(plugin) if instead_of is None else chain.replaced(instead_of, plugin)
        self._index = next((index for index, each in enumerate(chain.plugins) if each is plugin), 0)
        return self._use(chain)

    async def _turn_knobs(self, chain: Chain, index: int) -> str:
        plugin = chain.plugins[index]
        note = " › ".join(_title_of(each, plugin) for each in chain.plugins)
        try:
            parameters = await self.session.look_up("", lambda: self._host.parameters(plugin), queue="effect")
        except HitcrateError as error:  # it can still be changed or removed
            parameters, note = [], f"{note}\n{error}"

        def turn(key: str, value: float) -> None:
            async def set_it() -> None:
                turned, moved = await self.jobs.run("effect", lambda: self._host.set(now(), key, value))
                if now().path == turned.path:
                    self._use(self.transport.chain.replaced(index, replace(turned, bypassed=now().bypassed)))
                    for parameter in moved:
                        dialog.show(_knob_of(parameter))

            self.session.start_after("turning", set_it)

        def now() -> Plugin:
            return next(iter(self.transport.chain.plugins[index:]), replace(plugin, path=Path()))

        commands = {**({"p": "play notes"} if chain.instrument else {}), **_CHAIN_COMMANDS}
        knobs = [_knob_of(parameter) for parameter in parameters]
        dialog = Knobs(plugin.name, note, knobs, commands, turn, self.cursor.hear_again)
        return await self.session.ask(dialog)

    async def _show_window(self, index: int) -> None:
        plugin = self.transport.chain.plugins[index]

        def keep(changed: Plugin) -> None:
            self._use(self.transport.chain.replaced(index, changed))

        def show(progress: Progress) -> Plugin:
            on_change = partial(self.session.app.call_from_thread, keep)
            return self._host.show_window(plugin, on_change, partial(_is_cancelled, progress))

        with self.session.reporting():
            keep(await self.jobs.watch("window", f"{plugin.name}'s window is open", show))

    def _use(self, chain: Chain) -> None:
        self.transport.set_chain(chain)
        status, sample = self.transport.status(), self.session.sample
        if not (sample and sample.kind == "loop" and status.audition and status.clock.is_running):
            self.cursor.hear_again()  # a loop that repeats takes the change up by itself


def _typed_path(text: str) -> Choice[Path]:
    return Choice(Path(text).expanduser(), text, "a path")


def _is_cancelled(progress: Progress) -> bool:
    try:
        progress(0.0)
    except Cancelled:
        return True
    return False


def _title_of(plugin: Plugin, shown: Plugin) -> str:
    title = f"{plugin.name} (bypassed)" if plugin.bypassed else plugin.name
    return f"[{title}]" if plugin is shown else title


def _knob_of(parameter: "Parameter") -> Knob:
    return Knob(parameter.key, parameter.name, parameter.value, parameter.text, parameter.steps)
