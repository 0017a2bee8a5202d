"""What all actions share: the library, the transport, the saved state, and the work that is running."""

import asyncio
import inspect
import json
import sqlite3
import traceback
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from textual.worker import Worker

from analysis.errors import Cancelled, HitcrateError, cause_of
from analysis.markers.kinds import KINDS
from browser.config.routing import CueRule
from browser.config.settings import Config
from browser.config.storage import save_setting
from browser.files import write_atomically
from browser.screen.dialogs.dialog import Answer, Dialog
from browser.screen.jobs import Jobs, Result
from browser.screen.keys import ACTIONS, key_names
from browser.screen.listing import Finder
from browser.screen.panes import Panes
from browser.screen.summary import Summary
from browser.screen.theming import ThemedApp
from browser.screen.track.state import TrackState
from browser.screen.type_ahead import TypeAhead
from browser.screen.watching import Indexing
from browser.text import printable
from browser.transport.client import Transport
from index.library import Library
from index.samples import Sample, samples_by_id
from index.store.database import explained

Work = Callable[..., Awaitable[object]]
UNEXPECTED = "Unexpected error"
_STATE_FILE = "screen.json"
_WARNING_S = 8
# How long keys wait: for an action to end or ask something, and then for its dialog to open.
_ASKING_S, _OPENING_S, _LOOKING_UP_S = 0.3, 5.0, 120.0


class Opening(NamedTuple):
    """A library's home, and the folders and the track to open in it."""

    home: Path
    paths: Sequence[Path]


@dataclass
class SavedState:
    """What returns at the next start. Only JSON's own types, so paths are text and "" means none."""

    title: str = "All samples"
    scope: str = ""
    text: str = ""
    sort: str = ""
    file_id: int = 0
    aspect: str = "overall"
    fold: bool = False
    centre: str = "list"
    map_by_cluster: bool = False
    sources_hidden: bool = False
    unfolded: list[str] = field(default_factory=lambda: ["Folders", "Labels", "Collections"])
    picker_folder: str = ""
    export_folder: str = ""
    pads: list[str] = field(default_factory=list)
    choking: list[str] = field(default_factory=list)  # the notes of pads that stop one another
    track: str = ""
    position_s: float = 0.0
    sensitivity: float = 0.5
    in_bars: bool = False
    clock: str = ""  # "track", "tempo" or "midi"
    bpm: float = 0.0
    clock_port: str = ""
    track_follows: bool = False
    target_key: str = ""


def read_state(home: Path) -> SavedState:
    """Whatever is missing or damaged starts afresh: none of it is worth refusing to start for."""
    state = SavedState()
    try:
        saved = json.loads((home / _STATE_FILE).read_bytes())
    except (OSError, ValueError):
        return state
    for name in (each.name for each in fields(SavedState)):
        value = saved.get(name) if isinstance(saved, dict) else None
        is_clean = not isinstance(value, list) or all(isinstance(item, str) for item in value)
        if type(value) is type(getattr(state, name)) and is_clean:
            setattr(state, name, value)
    return state


def _write_state(home: Path, state: SavedState) -> None:
    with suppress(HitcrateError), write_atomically(home / _STATE_FILE, overwrite=True) as file:
        file.write(json.dumps(asdict(state), indent=1).encode())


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
        self.panes = Panes(partial(samples_by_id, library), keymap)
        self.library = library
        self.config = config = _with_new_kinds_muted(config)
        self.saved = read_state(library.home)
        self.jobs = Jobs(urgent=["search"])
        self.finder = Finder(library)
        self.transport = Transport(config)
        self.indexing = Indexing(library)
        self.summary = Summary()
        self.library_edited = asyncio.Event()
        self.problems: list[str] = []
        # The sample that the cursor last rested on, in whichever pane.
        self.sample: Sample | None = None
        self.track: TrackState | None = None
        self._type_ahead = type_ahead
        self._written = deepcopy(self.saved)
        self._waiting: dict[str, Work] = {}

    def run(self, action: Callable[..., Awaitable[None] | None], *args: Any) -> None:
        """Start a coroutine; call anything else at once, so that quick keys act in the order typed."""
        if inspect.iscoroutinefunction(action):
            self._type_ahead.hold(_ASKING_S)
            self.start(self._release_keys_after, partial(action, *args))
        else:
            with self.reporting():
                action(*args)

    def start(self, work: Work, *args: Any, replacing: str = "") -> Worker[None]:
        """Run `work` beside the screen. It cancels what was last started under the name `replacing`."""

        async def run_all() -> None:
            due: Work | None = partial(work, *args)
            while due:
                with self.reporting():
                    await due()
                due = self._waiting.pop(replacing, None)

        if replacing:
            self.stop(replacing)
        return self.app.run_worker(run_all, group=replacing)

    def start_after(self, name: str, work: Work) -> None:
        """Let the work of that name end first, so that a stream of changes cannot keep it from ending."""
        if any(
            each.group == name and not (each.is_finished or each.is_cancelled) for each in self.app.workers
        ):
            self._waiting[name] = work
        else:
            self.start(work, replacing=name)

    def stop(self, name: str) -> None:
        self._waiting.pop(name, None)
        self.app.workers.cancel_group(self.app, name)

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

    async def look_up(
        self, title: str, work: Callable[..., Result], *args: Any, queue: str = "search"
    ) -> Result:
        """Fetch what a dialog will offer. However long that takes, keys wait for the dialog."""
        task = asyncio.current_task()
        self._type_ahead.hold(_LOOKING_UP_S, give_up=task.cancel if task else None)
        try:
            found = await self.jobs.watch(queue, title, work, *args)
        except Exception:
            self._type_ahead.drop()
            raise
        self._type_ahead.hold(_ASKING_S)
        return found

    async def edit(self, change: Callable[..., Result], *args: Any) -> Result:
        """Run `change(library, …)` after all earlier edits, and have the screen catch up."""
        result = await self.jobs.finish("edits", change, self.library, *args)
        self.library_edited.set()
        return result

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
        saved = await self.jobs.finish("edits", save_setting, self.library.home, key_path, value)
        self.config = _with_new_kinds_muted(saved)
        self.transport.configure(self.config)

    def save_state(self) -> None:
        if self.saved != self._written:
            self._written = deepcopy(self.saved)
            self.jobs.submit("edits", _write_state, self.library.home, self._written)

    async def _release_keys_after(self, action: Work) -> None:
        try:
            await action()
        finally:
            if len(self.app.screen_stack) == 1:  # else another action's dialog is opening
                self._type_ahead.release()
