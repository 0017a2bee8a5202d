"""How every action writes a file: ask where, show progress, and ask again before replacing anything."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from analysis.progress import Progress
from browser.exports.atomic import AlreadyExistsError
from browser.exports.guard import refuse_library_files
from browser.screen.desk import Desk
from browser.screen.dialogs.form import Field, Form, required
from browser.screen.jobs import Result
from index.system.paths import absolute


async def ask_target(desk: Desk, heading: str, name: str, label: str = "File") -> Path:
    """Start in the folder last written to, the project's, or the current one."""
    start = Path(desk.memory.export_folder or desk.config.project_folder or os.getcwd())
    fields = [Field(label, name, required), Field("In", str(start), required)]
    name, folder = await desk.ask(Form(heading, fields))
    target = absolute(Path(folder, os.path.expanduser(name)))
    desk.memory.export_folder = str(target.parent)
    return target


async def write_target(
    desk: Desk, title: str, target: Path, write: Callable[[bool, Progress], Result]
) -> Result:
    """Run `write(overwrite, progress)`. If something is in the way, ask before running it again."""
    try:
        result = await desk.jobs.watch("writing", title, partial(write, False))
    except AlreadyExistsError as error:
        refuse_library_files(desk.library, [target])
        await desk.confirm(f"{error.path.name} already exists", "Replace it")
        result = await desk.jobs.watch("writing", title, partial(write, True))
    desk.tell(f"Wrote {target}")
    return result
