"""What every action works with: the library, the transport, and ways to ask, tell and wait."""

import asyncio
import inspect
import sqlite3
import traceback
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from textual.worker import Worker

from analysis.errors import Cancelled, HitcrateError, cause_of
from analysis.markers.kinds import KINDS
from browser.config.routing import CueRule
from browser.config.settings import Config
from browser.config.storage import save_setting
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.dialog import Answer, Dialog
from browser.screen.jobs import Jobs, Result
from browser.screen.keys import ACTIONS, key_names
from browser.screen.listing import Finder
from browser.screen.memory import recall, remember
from browser.screen.overview import Overview
from browser.screen.theming import ThemedApp
from browser.screen.track.state import TrackState
from browser.screen.type_ahead import TypeAhead
from browser.screen.watching import Indexing
from browser.text import printable
from browser.transport.client import Transport
from index.library import Library
from index.samples import Sample
from index.store.database import explained

Work = Callable[[], Awaitable[object]]
UNEXPECTED = "Unexpected error"
_WARNING_S = 8
# How long keys wait: for an action to end or ask something, and then for its dialog to open.
_ASKING_S, _OPENING_S, _LOOKING_UP_S = 0.3, 5.0, 120.0


class Opening(NamedTuple):
    """A library's home, and the folders and the track to open in it."""

    home: Path
    paths: Sequence[Path]


def _with_new_kinds_muted(config: Config) -> Config:
    """Somebody's light desk listens to these notes, so a kind that is on request waits to be unmuted."""
    rules = {name: config.cues.get(name, CueRule()) for name, kind in KINDS.items() if kind.on_request}
    muted = {name: replace(rule, muted=True) for name, rule in rules.items() if rule.muted is None}
    return replace(config, cues=config.cues | muted)


class Session:
    def __init__(
        self,
        app: ThemedApp,
        library: Library,
        config: Config,
        keymap: Mapping[str, str],
        type_ahead: TypeAhead,
    ) -> None:
        self.app = app
        self.keymap = keymap
        self.library = library
        self.config = config = _with_new_kinds_muted(config)
        self.memory = recall(library.home)
        self.jobs = Jobs(urgent=["search"])
        self.finder = Finder(library)
        self.transport = Transport(config)
        self.indexing = Indexing(library)
        self.overview = Overview()
        self.library_edited = asyncio.Event()
        self.problems: list[str] = []
        # The sample that the cursor last rested on, in whichever pane.
        self.sample: Sample | None = None
        self.track: TrackState | None = None
        self._type_ahead = type_ahead
        self._saved_memory = deepcopy(self.memory)
        self._named: dict[str, Worker[None]] = {}
        self._waiting: dict[str, Work] = {}

    def run(self, action: Callable[[], Awaitable[None] | None]) -> None:
        """Start a coroutine; call anything else at once, so that quick keys act in the order typed."""
        if inspect.iscoroutinefunction(action):
            self._type_ahead.hold(_ASKING_S)
            self.start(partial(self._release_keys_after, action))
        else:
            with self.reporting():
                action()

    def start(self, work: Work, replacing: str = "") -> None:
        """Run `work` beside the screen. It cancels what was last started under the name `replacing`."""

        async def run_all() -> None:
            due: Work | None = work
            while due:
                with self.reporting():
                    await due()
                due = self._waiting.pop(replacing, None)

        self.stop(replacing)
        worker = self.app.run_worker(run_all, replacing)  # type: ignore[arg-type, var-annotated]
        if replacing:
            self._named[replacing] = worker

    def start_after(self, name: str, work: Work) -> None:
        """Let the work of that name end first, so that a stream of changes cannot keep it from ending."""
        if name in self._named and not self._named[name].is_finished:
            self._waiting[name] = work
        else:
            self.start(work, replacing=name)

    def stop(self, name: str) -> None:
        self._waiting.pop(name, None)
        if worker := self._named.pop(name, None):
            worker.cancel()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show an error to the user, and go on."""
        try:
            yield
        except Cancelled:
            pass
        except HitcrateError as error:
            self.warn(str(error))
        except OSError as error:
            self.warn(f"{error.filename}: {cause_of(error)}" if error.filename else cause_of(error))
        except sqlite3.Error as error:
            self.note_problem(str(explained(error, self.library.path)))
        except Exception as error:  # noqa: BLE001 - a fault in one action must not end a track that cues a show
            place = traceback.extract_tb(error.__traceback__)[-1]
            self.note_problem(f"{UNEXPECTED} in {Path(place.filename).name}, line {place.lineno}: {error!r}")

    async def ask(self, dialog: Dialog[Answer]) -> Answer:
        """The dialog's answer. Closing it without one cancels the action that asked."""
        self._type_ahead.hold(_OPENING_S)
        answer = await self.app.push_screen_wait(dialog)
        if answer is None:
            raise Cancelled
        self._type_ahead.hold(_ASKING_S)  # another question may follow
        return answer

    async def look_up(self, title: str, work: Callable[[], Result], queue: str = "search") -> Result:
        """Fetch what a dialog will offer. However long that takes, keys wait for the dialog."""
        task = asyncio.current_task()
        self._type_ahead.hold(_LOOKING_UP_S, give_up=task.cancel if task else None)
        try:
            found = await self.jobs.watch(queue, title, lambda _progress: work())
        except Exception:
            self._type_ahead.drop()
            raise
        self._type_ahead.hold(_ASKING_S)
        return found

    async def edit(self, change: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        """Run `change(library, …)` after all earlier edits, and have the screen catch up."""
        result = await self.jobs.finish("edits", partial(change, self.library, *arguments, **options))
        self.library_edited.set()
        return result

    async def confirm(self, question: str, yes: str) -> None:
        """Cancels the action unless the user agrees."""
        if not await self.ask(Choose(question, [Choice(False, "No"), Choice(True, yes)])):
            raise Cancelled

    def tell(self, text: str) -> None:
        self.app.notify(printable(text), markup=False, timeout=3 + len(text) / 40)

    def warn(self, text: str) -> None:
        self.app.notify(printable(text), severity="warning", markup=False, timeout=_WARNING_S)

    def note_problem(self, text: str) -> None:
        """Warn once, and keep the text for the list of problems."""
        if text not in self.problems:
            self.problems.append(text)
            self.warn(text)

    def key(self, action_id: str) -> str:
        return next(iter(key_names(action_id, self.keymap)), f"“{ACTIONS[action_id].title}” in the palette")

    async def save_setting(self, key_path: tuple[str, ...], value: Any) -> None:
        saved = await self.jobs.finish("edits", lambda: save_setting(self.library.home, key_path, value))
        self.config = _with_new_kinds_muted(saved)
        self.transport.configure(self.config)

    def save_memory(self) -> None:
        if self.memory != self._saved_memory:
            self._saved_memory = deepcopy(self.memory)
            self.jobs.submit("edits", partial(remember, self.library.home, self._saved_memory))

    def need_sample(self) -> Sample:
        if self.sample is None:
            raise HitcrateError("Put the cursor on a sample first.")
        return self.sample

    def need_track(self) -> TrackState:
        if self.track is None:
            raise HitcrateError(f"Open a track first: press {self.key('library.open')}, or drop one here.")
        return self.track

    async def _release_keys_after(self, action: Work) -> None:
        try:
            await action()
        finally:
            if len(self.app.screen_stack) == 1:  # else another action's dialog is opening
                self._type_ahead.release()
