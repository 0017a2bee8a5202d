"""Audition through a VST3 or AU effect."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from browser.operations.rendering import save_rendered
from browser.plugins.chain import Chain, Plugin, PluginError
from browser.plugins.host import PluginHost
from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.dialogs.choose import Choice, Choose


@dataclass
class EffectActions(Group):
    cursor: SampleActions

    _host: PluginHost = field(default_factory=PluginHost)

    async def edit(self) -> None:
        from browser.screen.dialogs.parameters import Parameters

        effect = (
            replace(self.transport.chain.effects[0], bypassed=False)
            if self.transport.chain.effects
            else await self._choose()
        )
        parameters = await self.jobs.run("effect", lambda: self._host.parameters(effect))
        self.transport.set_chain(Chain(effects=(effect,)))  # again, as a crash bypasses it
        self._dialog = Parameters(effect.name, parameters, self._turn, self._hear)
        match await self.session.ask(self._dialog):
            case "save":
                await self._save()
            case "change":
                await self._choose()
                await self.edit()
            case "remove":
                self.remove()

    def remove(self) -> None:
        self.transport.set_chain(Chain())
        self.jobs.submit("effect", self._host.close)

    async def _choose(self) -> Plugin:
        from browser.plugins.finding import find_plugins

        paths = await self.session.look_up(
            "looking for plugins", lambda: find_plugins(self.session.config.plugins), "effect"
        )
        choices = [Choice(path, path.stem, str(path.parent)) for path in paths]
        note = "" if paths else "No plugin is in the usual folders. Type the path of one."
        dialog = Choose(
            "Effect", choices, note, create=lambda text: Choice(Path(text).expanduser(), text, "a path")
        )
        path = await self.session.ask(dialog)
        effect = await self.jobs.watch(
            "effect", f"loading {path.stem}", lambda _progress: self._host.load(path)
        )
        if effect.is_instrument:
            raise PluginError(f"{path.name} is an instrument. Choose an effect.")
        self.transport.set_chain(Chain(effects=(effect,)))
        self._hear()
        return effect

    def _turn(self, key: str, value: float) -> None:
        async def turn() -> None:
            effect, moved = await self.jobs.run(
                "effect", lambda: self._host.set(self.transport.chain.effects[0], key, value)
            )
            self.transport.set_chain(Chain(effects=(effect,)))
            for parameter in moved:
                self._dialog.show(parameter)
            self._hear()

        self.session.start_after(f"turning {key}", turn)

    def _hear(self) -> None:
        if self.session.sample:
            self.session.run(self.cursor.hear)

    async def _save(self) -> None:
        recipe = self.transport.recipe(self.session.need_sample())
        to = await self.ask_target("Save with the effect", recipe.file_name)
        await self.jobs.watch(
            "writing", "saving", partial(save_rendered, self.session.library, recipe, to, False)
        )
        self.session.tell(f"Wrote {to}")
