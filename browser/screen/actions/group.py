"""The base of every group of actions, and how any of them asks for a file or writes one."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from browser.files import AlreadyExistsError
from browser.screen.dialogs.form import Field, Form, required
from browser.screen.dialogs.picker import Picker
from browser.screen.jobs import Result
from browser.screen.session import Session
from browser.text import counted
from index.samples import Sample
from index.system.paths import absolute


def named(samples: list[Sample]) -> str:
    return samples[0].name if len(samples) == 1 else counted(len(samples), "sample")


@dataclass
class Group:
    """A method that `keys.py` names is an action. It may be a coroutine, and raise `HitcrateError`."""

    session: Session

    def __post_init__(self) -> None:
        self.library, self.jobs = self.session.library, self.session.jobs
        self.memory, self.transport = self.session.memory, self.session.transport

    async def pick_path(
        self, heading: str, use_folder: str = "", suffixes: Collection[str] = (), start: Path | None = None
    ) -> Path:
        places = (start, self.memory.picker_folder, os.getcwd())
        start = next(Path(place) for place in places if place and os.path.isdir(place))
        path = await self.session.ask(Picker(heading, start, use_folder, suffixes))
        self.memory.picker_folder = str(path.parent)
        return path

    async def ask_target(self, heading: str, name: str, label: str = "File") -> Path:
        """Start in the folder last written to, the project's, or the current one."""
        start = Path(self.memory.export_folder or self.session.config.project_folder or os.getcwd())
        fields = [Field(label, name, required), Field("In", str(start), required)]
        name, folder = await self.session.ask(Form(heading, fields))
        target = absolute(Path(folder, os.path.expanduser(name)))
        self.memory.export_folder = str(target.parent)
        return target

    async def write(
        self, title: str, target: Path, function: Callable[..., Result], *args: Any, **kwargs: Any
    ) -> Result:
        """Run an operation that writes `target`. If something is in the way, ask before running it again."""
        attempt = partial(self.jobs.watch_child, "writing", title, function, self.library, *args, **kwargs)
        try:
            result = await attempt(overwrite=False)
        except AlreadyExistsError as error:
            await self.session.confirm(f"{error.path.name} already exists", "Replace it")
            result = await attempt(overwrite=True)
        self.session.tell(f"Wrote {target}")
        return result
