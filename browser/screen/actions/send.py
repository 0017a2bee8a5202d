"""Getting files out: to the clipboard, the file manager, the project folder, or a place the user names."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.exports.atomic import AlreadyExistsError
from browser.exports.guard import refuse_library_sample
from browser.screen.actions.edit import named
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.form import Field, Form, required
from browser.screen.jobs import Result
from index.samples import Sample

_MANY_FILES = 50


class SendActions(ActionGroup):
    async def file(self) -> None:
        from browser.desktop.clipboard import copy_files

        samples = await self._present_samples()
        await self.jobs.run("desktop", partial(copy_files, [sample.path for sample in samples]))
        self.desk.tell(f"Copied {named(samples)}. Paste into your DAW.")

    async def path(self) -> None:
        from browser.desktop.clipboard import copy_text

        samples = await self.desk.chosen_samples()
        text = "\n".join(str(sample.path) for sample in samples)
        try:
            await self.jobs.run("desktop", partial(copy_text, text))
            self.desk.tell(f"Copied the path of {named(samples)}.")
        except HitcrateError:
            # With no desktop, as over SSH, the terminal itself may oblige.
            self.desk.app.copy_to_clipboard(text.encode(errors="replace").decode())
            self.desk.tell(f"Asked the terminal to copy the path of {named(samples)}.")

    async def reveal(self) -> None:
        from browser.desktop.reveal import reveal

        await self.jobs.run("desktop", partial(reveal, self.desk.need_sample().path))

    async def project(self) -> None:
        from browser.desktop.project import copy_to_project

        samples = await self._present_samples()
        folder = self.desk.config.project_folder or await self.project_folder()
        if len(samples) > _MANY_FILES:
            await self.desk.confirm(f"Copy {named(samples)} to {folder.name}?", "Copy them")

        def copy(progress: Progress) -> None:
            for done, sample in enumerate(samples):
                progress(done / len(samples))
                copy_to_project(sample.path, folder)

        await self.jobs.watch("desktop", "copying", copy)
        self.desk.tell(f"Copied {named(samples)} to {folder}.")

    async def project_folder(self) -> Path:
        folder = await self.groups.library.pick(
            "Project folder, which your DAW's browser shows", "Use this folder"
        )
        await self.desk.save_setting(("project_folder",), folder)
        return folder

    async def ask_target(self, heading: str, name: str, label: str = "File") -> Path:
        """Ask where to write, starting in the folder last written to, the project's, or the current one."""
        start = Path(self.memory.export_folder or self.desk.config.project_folder or os.getcwd())
        fields = [Field(label, name, required), Field("In", str(start), required)]
        name, folder = await self.desk.ask(Form(heading, fields))
        target = Path(os.path.abspath(os.path.join(os.path.expanduser(folder), os.path.expanduser(name))))
        self.memory.export_folder = str(target.parent)
        return target

    async def write(self, title: str, target: Path, write: Callable[[bool, Progress], Result]) -> Result:
        """Run `write(overwrite, progress)`. If something is in the way, ask before running it again."""
        try:
            result = await self.jobs.watch("tools", title, partial(write, False))
        except AlreadyExistsError as error:
            refuse_library_sample(self.library, target)
            await self.desk.confirm(f"{error.path.name} already exists", "Replace it")
            result = await self.jobs.watch("tools", title, partial(write, True))
        self.desk.tell(f"Wrote {target}")
        return result

    async def _present_samples(self) -> list[Sample]:
        samples = await self.desk.chosen_samples()
        if offline := [sample for sample in samples if not sample.online]:
            raise HitcrateError(f"Offline: {named(offline)}. Plug in the drive first.")
        return samples
