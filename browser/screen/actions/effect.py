"""Audition through a VST3 or AU effect."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from browser.screen.actions.group import ActionGroup
from browser.screen.actions.writing import ask_target, write_target
from browser.screen.dialogs.choose import Choice, Choose

if TYPE_CHECKING:
    from browser.plugins.effect import Effect
    from browser.screen.dialogs.parameters import Parameters


class EffectActions(ActionGroup):
    _loaded: "Effect | None" = None
    _dialog: "Parameters"

    @property
    def effect(self) -> "Effect | None":
        """The one that samples play through. After a crash it is out, but stays loaded with its settings."""
        return self.transport.effect

    async def edit(self) -> None:
        from browser.screen.dialogs.parameters import Parameters

        effect = self._loaded or await self._choose()
        parameters = await self.jobs.run("effect", effect.parameters)
        self.transport.set_effect(effect)  # again, as a crash takes it out
        self._dialog = Parameters(effect.name, parameters, partial(self._turn, effect), self._hear)
        match await self.desk.ask(self._dialog):
            case "save":
                await self._save(effect)
            case "change":
                await self._choose()
                await self.edit()
            case "remove":
                self.remove()

    def remove(self) -> None:
        if self._loaded:
            self.transport.set_effect(None)
            self.jobs.submit("effect", self._loaded.close)
            self._loaded = None

    async def _choose(self) -> "Effect":
        from browser.plugins.effect import Effect
        from browser.plugins.finding import find_plugins

        paths = await self.jobs.run("effect", lambda: find_plugins(self.desk.config.plugins))
        choices = [Choice(path, path.stem, str(path.parent)) for path in paths]
        note = "" if paths else "No plugin is in the usual folders. Type the path of one."
        dialog = Choose(
            "Effect", choices, note, create=lambda text: Choice(Path(text).expanduser(), text, "a path")
        )
        path = await self.desk.ask(dialog)
        effect = await self.jobs.watch("effect", f"loading {path.stem}", lambda _progress: Effect(path))
        self.remove()
        self._loaded = effect
        self.transport.set_effect(effect)
        self._hear()
        return effect

    def _turn(self, effect: "Effect", key: str, value: float) -> None:
        async def turn() -> None:
            for parameter in await self.jobs.run("effect", lambda: effect.set(key, value)):
                self._dialog.show(parameter)
            self._hear()

        self.desk.start_after(f"turning {key}", turn)

    def _hear(self) -> None:
        if self.desk.sample:
            self.desk.run(self.groups.sample.hear)

    async def _save(self, effect: "Effect") -> None:
        sample = self.desk.need_sample()
        name = f"{sample.path.stem} {effect.name}.wav"
        to = await ask_target(self.desk, "Save with the effect", name)
        await write_target(
            self.desk, "saving", to, lambda overwrite, _progress: effect.save(sample.path, to, overwrite)
        )
