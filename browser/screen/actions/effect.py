"""Audition through a VST3 or AU effect."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.dialogs.choose import Choice, Choose

if TYPE_CHECKING:
    from browser.plugins.effect import Effect


@dataclass
class EffectActions(Group):
    cursor: SampleActions

    _loaded: "Effect | None" = None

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
        match await self.session.ask(self._dialog):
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

        paths = await self.session.look_up(
            "looking for plugins", lambda: find_plugins(self.session.config.plugins), "effect"
        )
        choices = [Choice(path, path.stem, str(path.parent)) for path in paths]
        note = "" if paths else "No plugin is in the usual folders. Type the path of one."
        dialog = Choose(
            "Effect", choices, note, create=lambda text: Choice(Path(text).expanduser(), text, "a path")
        )
        path = await self.session.ask(dialog)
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

        self.session.start_after(f"turning {key}", turn)

    def _hear(self) -> None:
        if self.session.sample:
            self.session.run(self.cursor.hear)

    async def _save(self, effect: "Effect") -> None:
        sample = self.session.need_sample()
        name = f"{sample.path.stem} {effect.name}.wav"
        to = await self.ask_target("Save with the effect", name)
        await self.jobs.watch("writing", "saving", lambda _progress: effect.save(sample.path, to, False))
        self.session.tell(f"Wrote {to}")
