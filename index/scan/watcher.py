"""Keeping the library up to date for as long as hitcrate runs."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from analysis.errors import HitcrateError
from index.folders import watched_folders
from index.library import Library
from index.scan.events import FolderEvents, NoEventsError
from index.scan.indexer import Indexer, Step
from index.scan.recorder import Change
from index.scan.settling import Settling
from index.store.database import explained
from index.system.disk import is_folder
from index.system.paths import is_within, outermost

POLL_EVERY_S = 3.0
_TICK_S = 0.25
_POLL_TIME_SHARE = 0.1
_RESCAN_EVERY_S = 600  # not every system says so when it drops events
_RETRY_AFTER_FAULT_S = 10
_KEEP_WORKERS_S = 60


class Watcher:
    """Scans every watched folder, then follows changes, including folders that are added meanwhile.

    `on_step` gets an empty step when it falls idle. `on_notice` gets sentences for the user.
    """

    def __init__(
        self, library: Library, on_step: Callable[[Step], None], on_notice: Callable[[str], None]
    ) -> None:
        self._library, self._on_step, self._on_notice = library, on_step, on_notice
        self._indexer = Indexer(library)
        self._settling = Settling()
        self._events: dict[Path, FolderEvents] = {}
        self._next_scan_at: dict[Path, float] = {}
        self._pending: set[Path] = set()
        self._faults: dict[Path, str] = {}
        self._absent: set[Path] = set()
        self._passed_over: set[Path] = set()
        self._scope = library.scope_revision()
        self._stopping = threading.Event()

    def stop(self) -> None:
        """Any thread may call this. `run` returns soon after."""
        self._stopping.set()

    def run(self) -> None:
        last_work_at = time.monotonic()
        try:
            while not self._stopping.is_set():
                pause_s = _TICK_S
                try:
                    if self._look():
                        last_work_at = time.monotonic()
                    elif time.monotonic() - last_work_at > _KEEP_WORKERS_S:
                        self._indexer.close()
                except (HitcrateError, OSError, sqlite3.Error) as error:
                    fault = (
                        explained(error, self._library.path) if isinstance(error, sqlite3.Error) else error
                    )
                    self._on_notice(f"Indexing is paused: {fault}")
                    self._next_scan_at = dict.fromkeys(self._next_scan_at, 0.0)
                    pause_s = _RETRY_AFTER_FAULT_S
                self._stopping.wait(pause_s)
        finally:
            self._indexer.close()
            for events in self._events.values():
                events.close()

    def _look(self) -> bool:
        """One round. True if any file was read."""
        scope = self._library.scope_revision()
        roots = outermost([folder.path for folder in watched_folders(self._library)])
        links = [link for link in self._indexer.linked if any(is_within(link, root) for root in roots)]
        self._follow([*roots, *links])
        self._take_events()
        if scope != self._scope:
            self._scope = scope
            self._pending.update(roots)
        due = [folder for folder, when in self._next_scan_at.items() if when <= time.monotonic()]
        places, self._pending = self._pending.union(due), set()
        if not places:
            return False
        files_read, listing_s = self._update(places)
        for folder in due:
            # Polling a huge share must not take all the time there is.
            poll_s = max(POLL_EVERY_S, listing_s / _POLL_TIME_SHARE)
            self._next_scan_at[folder] = time.monotonic() + (
                _RESCAN_EVERY_S if folder in self._events else poll_s
            )
        return files_read > 0

    def _update(self, places: Iterable[Path]) -> tuple[int, float]:
        """How many files there were to read, and how long it took to find that out."""
        started, listing_s, total = time.monotonic(), 0.0, 0
        with closing(self._indexer.update(places, self._settling.is_complete)) as steps:
            for step in steps:
                listing_s, total = listing_s or time.monotonic() - started, step.total
                news = [change for change in step.changes if self._is_news(change)]
                unsaid = step.passed_over - self._passed_over
                self._passed_over |= unsaid
                if step.total or news or unsaid:
                    self._on_step(replace(step, changes=news, passed_over=unsaid))
                if self._stopping.is_set():
                    break
        self._pending |= self._indexer.put_off
        if not self._stopping.is_set():
            self._on_step(Step())
        return total, listing_s

    def _is_news(self, change: Change) -> bool:
        """A fault that may pass is met again on every pass, and is worth saying once."""
        said = self._faults.pop(change.path, None)
        if change.error:
            self._faults[change.path] = change.error
        return not change.error or change.error != said

    def _follow(self, folders: list[Path]) -> None:
        """Start and stop watches as folders are added, forgotten, unplugged and plugged in."""
        present = [folder for folder in folders if is_folder(folder)]
        for folder in list(self._next_scan_at):
            events = self._events.get(folder)
            if folder not in present or (events and not events.is_working()):
                del self._next_scan_at[folder]
                self._pending.add(folder)
                if events:
                    self._events.pop(folder).close()
        for folder in present:
            if folder not in self._next_scan_at:
                self._next_scan_at[folder] = 0
                try:
                    self._events[folder] = FolderEvents(folder)
                except NoEventsError as reason:
                    self._say_polling(folder, reason)
        self._pending.update(set(folders) - set(present) - self._absent)
        self._absent = set(folders) - set(present)

    def _take_events(self) -> None:
        for folder, events in list(self._events.items()):
            try:
                self._pending |= events.take()
            except NoEventsError as reason:
                self._events.pop(folder).close()
                self._next_scan_at[folder] = 0
                self._say_polling(folder, reason)

    def _say_polling(self, folder: Path, reason: NoEventsError) -> None:
        self._on_notice(f"Polling {folder} every few seconds, because {reason}.")
