"""The base of every group of actions, and how any of them asks, tells and writes."""

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from analysis.errors import Cancelled, HitcrateError
from browser.files import AlreadyExistsError
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.dialog import Answer
from browser.screen.dialogs.form import Field, Form, required
from browser.screen.dialogs.picker import Picker
from browser.screen.jobs import Result
from browser.screen.session import Session
from browser.screen.track.state import TrackState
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
        session = self.session
        self.library, self.jobs, self.transport = session.library, session.jobs, session.transport
        self.panes, self.saved = session.panes, session.saved
        self.tell, self.key_for = session.tell, session.key

    def need_sample(self) -> Sample:
        if self.session.sample is None:
            raise HitcrateError("Put the cursor on a sample first.")
        return self.session.sample

    def need_track(self) -> TrackState:
        if self.session.track is None:
            raise HitcrateError(
                f"Open a track first: press {self.key_for('library.open')}, or drop one here."
            )
        return self.session.track

    async def ask_choice(
        self,
        heading: str,
        choices: Iterable[Choice[Answer]],
        note: str = "",
        current: Any = None,
        **options: Any,
    ) -> Answer:
        """Like every question, it cancels the action if it is closed without an answer."""
        return await self.session.ask(Choose(heading, choices, note, current, **options))

    async def ask_values(
        self, heading: str, fields: list[Field], note: str = "", append: bool = False
    ) -> list[Any]:
        return await self.session.ask(Form(heading, fields, note, append))

    async def ask_consent(self, question: str, yes: str) -> None:
        if not await self.ask_choice(question, [Choice(False, "No"), Choice(True, yes)]):
            raise Cancelled

    async def ask_path(
        self, heading: str, use_folder: str = "", suffixes: Collection[str] = (), start: Path | None = None
    ) -> Path:
        places = (start, self.saved.picker_folder, os.getcwd())
        start = next(Path(place) for place in places if place and os.path.isdir(place))
        path = await self.session.ask(Picker(heading, start, use_folder, suffixes))
        self.saved.picker_folder = str(path.parent)
        return path

    async def ask_target(self, heading: str, name: str, label: str = "File") -> Path:
        """Start in the folder last written to, the project's, or the current one."""
        start = Path(self.saved.export_folder or self.session.config.project_folder or os.getcwd())
        fields = [Field(label, name, required), Field("In", str(start), required)]
        name, folder = await self.ask_values(heading, fields)
        target = absolute(Path(folder, os.path.expanduser(name)))
        self.saved.export_folder = str(target.parent)
        return target

    async def write(
        self, title: str, target: Path, function: Callable[..., Result], *args: Any, **kwargs: Any
    ) -> Result:
        """Run an operation that writes `target`. If something is in the way, ask before running it again."""
        attempt = partial(self.jobs.watch_child, "writing", title, function, self.library, *args, **kwargs)
        try:
            result = await attempt(overwrite=False)
        except AlreadyExistsError as error:
            await self.ask_consent(f"{error.path.name} already exists", "Replace it")
            result = await attempt(overwrite=True)
        self.tell(f"Wrote {target}")
        return result
