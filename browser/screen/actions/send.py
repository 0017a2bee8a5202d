"""Get samples to the DAW, as they were heard: by the clipboard, the project folder or a file."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.errors import HitcrateError
from browser.desktop import copy_text
from browser.operations import sending
from browser.operations.rendering import save_rendered
from browser.screen.actions.group import Group, named
from browser.screen.actions.sample import SampleActions
from index.samples import Sample

_MANY_FILES = 50


@dataclass
class SendActions(Group):
    cursor: SampleActions

    async def file(self) -> None:
        what, remark = await self._send(await self.cursor.chosen(), sending.to_clipboard)
        self.tell(f"Copied {what}. Paste into your DAW.{remark}")

    async def project(self, samples: list[Sample] | None = None) -> None:
        samples = samples or await self.cursor.chosen()
        folder = self.session.config.project_folder or await self.project_folder()
        if len(samples) > _MANY_FILES:
            await self.ask_consent(f"Copy {named(samples)} to {folder.name}?", "Copy them")
        what, remark = await self._send(samples, partial(sending.to_project, folder=folder))
        self.tell(f"Copied {what} to {folder}.{remark}")

    async def project_folder(self) -> Path:
        heading = "Project folder, which your DAW's browser shows"
        folder = await self.ask_path(heading, "Use this folder", start=self.session.config.project_folder)
        sending.make_project_folder(folder)
        await self.session.save_setting(("project_folder",), folder)
        self.tell(f"The project folder is {folder}.")
        return folder

    async def save(self) -> None:
        recipe = self.cursor.recipe(self.need_sample())
        to = await self.ask_target("Save the sound as it is heard", recipe.file_name)
        await self.write("rendering", to, save_rendered, recipe, to)

    async def path(self) -> None:
        samples = await self.cursor.chosen()
        await self.session.edit(sending.record_use, samples)
        text = "\n".join(str(sample.path) for sample in samples)
        try:
            await self.jobs.run("desktop", copy_text, text)
            self.tell(f"Copied the path of {named(samples)}.")
        except HitcrateError:
            # With no desktop, as over SSH, the terminal itself may oblige.
            self.session.app.copy_to_clipboard(text.encode(errors="replace").decode())
            self.tell(f"Asked the terminal to copy the path of {named(samples)}.")

    async def reveal(self) -> None:
        await self.jobs.run("desktop", sending.to_file_manager, self.library, self.need_sample())

    async def _send(self, samples: list[Sample], deliver: Callable[..., list[Path]]) -> tuple[str, str]:
        """Returns what was handed over, and a remark if that is not the original."""
        recipes = [self.cursor.recipe(sample) for sample in samples]
        await self.jobs.watch("desktop", "copying", deliver, self.library, samples, recipes=recipes)
        if not (changed := [recipe for recipe in recipes if not recipe.is_plain]):
            return named(samples), ""
        how = changed[0].summary if len(samples) == 1 else f"{len(changed):,} rendered"
        remark = f" For the original, press {self.key_for('sample.original')} first."
        return f"{named(samples)} as heard ({how})", remark
