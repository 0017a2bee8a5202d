"""Write markers, music sections and slices to files."""

from analysis.progress import Progress
from browser.screen.actions.group import ActionGroup


class ExportActions(ActionGroup):
    async def slices(self) -> None:
        sample = self.desk.need_sample()
        folder = await self.groups.send.ask_target("Slice the loop", f"{sample.name} slices", "Folder")

        def write(overwrite: bool, _progress: Progress) -> None:
            from browser.kits.slicing import slice_loop

            slice_loop(self.library, sample.path, folder, overwrite=overwrite)

        await self.groups.send.write("slicing", folder, write)
