"""Get samples to the DAW: by the clipboard, the file manager or the project folder."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.errors import HitcrateError
from browser.desktop import copy_text, reveal
from browser.operations import sending
from browser.screen.actions.group import Group, named
from browser.screen.actions.sample import SampleActions

_MANY_FILES = 50


@dataclass
class SendActions(Group):
    cursor: SampleActions

    async def file(self) -> None:
        samples = await self.cursor.chosen()
        await self.jobs.run("desktop", partial(sending.to_clipboard, self.library, samples))
        self.session.tell(f"Copied {named(samples)}. Paste into your DAW.")

    async def path(self) -> None:
        samples = await self.cursor.chosen()
        text = "\n".join(str(sample.path) for sample in samples)
        try:
            await self.jobs.run("desktop", partial(copy_text, text))
            self.session.tell(f"Copied the path of {named(samples)}.")
        except HitcrateError:
            # With no desktop, as over SSH, the terminal itself may oblige.
            self.session.app.copy_to_clipboard(text.encode(errors="replace").decode())
            self.session.tell(f"Asked the terminal to copy the path of {named(samples)}.")

    async def reveal(self) -> None:
        await self.jobs.run("desktop", partial(reveal, self.session.need_sample().path))

    async def project(self) -> None:
        samples = await self.cursor.chosen()
        folder = self.session.config.project_folder or await self.project_folder()
        if len(samples) > _MANY_FILES:
            await self.session.confirm(f"Copy {named(samples)} to {folder.name}?", "Copy them")
        await self.jobs.watch(
            "desktop",
            "copying",
            lambda report: sending.to_project(self.library, samples, folder, progress=report),
        )
        self.session.tell(f"Copied {named(samples)} to {folder}.")

    async def project_folder(self) -> Path:
        heading, current = (
            "Project folder, which your DAW's browser shows",
            self.session.config.project_folder,
        )
        folder = await self.pick_path(heading, "Use this folder", start=current)
        sending.make_project_folder(folder)
        self.session.tell(f"The project folder is {folder}.")
        await self.session.save_setting(("project_folder",), folder)
        return folder
