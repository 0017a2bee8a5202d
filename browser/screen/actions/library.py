"""Add and watch folders, and keep the screen up to date with the library."""

import asyncio
import contextlib
import os
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from analysis.audio.formats import AUDIO_EXTENSIONS
from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.screen.actions.group import ActionGroup
from browser.screen.census import Census, take_census
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.dialog import plain
from browser.screen.dialogs.picker import Picker
from browser.screen.dialogs.report import Report
from browser.screen.indexing import Indexing
from browser.screen.opening import Opening
from browser.screen.place import Place
from browser.text import counted
from index.folders import add_folder, forget_folder, watched_folders
from index.query.parse import quote
from index.system.paths import is_within, outermost

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.3, 5.0
# While files pour in, counting and listing them takes at most this share of the time.
_REFRESH_TIME_SHARE = 0.15
_MOST_FAILURES_SHOWN = 500


class LibraryActions(ActionGroup):
    def begin(self) -> None:
        self.census = Census(roots=outermost([folder.path for folder in watched_folders(self.library)]))
        self.indexing = Indexing(self.library)
        self.indexing.is_looking = bool(self.census.roots)
        self._wake = asyncio.Event()
        self.desk.start(partial(self.jobs.run, "watcher", self.indexing.start))
        self.desk.start(partial(self._follow, self.library.revision(), self.library.files_revision()))

    def look_now(self) -> None:
        self._wake.set()

    async def open(self) -> None:
        path = await self.pick(
            "Open a track or add a folder", "Add this folder to the library", AUDIO_EXTENSIONS
        )
        await self.open_paths([path])

    async def pick(self, heading: str, use_folder: str = "", suffixes: Sequence[str] = ()) -> Path:
        start = self.memory.picker_folder if os.path.isdir(self.memory.picker_folder) else os.getcwd()
        path = await self.desk.ask(Picker(heading, Path(start), use_folder, suffixes))
        self.memory.picker_folder = str(path.parent)
        return path

    async def open_paths(self, paths: Sequence[Path], focus_track: bool = True) -> None:
        """Add the folders, and load the last of the files as the track."""
        for path in (Path(os.path.abspath(path)) for path in paths):
            with self.desk.reporting():
                if os.path.isdir(path):
                    await self._add(path)
                else:
                    self.groups.track.load(path, focus=focus_track)

    async def forget(self) -> None:
        folders = await self.jobs.run("census", partial(watched_folders, self.library))
        if not folders:
            raise HitcrateError("No folder is watched.")
        choices = [Choice(each.path, str(each.path), "" if each.online else "offline") for each in folders]
        note = "Its samples leave the library. The files, and your tags and favourites, stay."
        folder = await self.desk.ask(Choose("Forget a folder", choices, note))
        await self.desk.confirm(f"Forget {folder.name}?", "Forget it")
        left = await self.jobs.finish("edits", partial(forget_folder, self.library, folder))
        self.desk.tell(f"Forgot {folder.name} and {counted(len(left), 'sample')}.")
        self.groups.browse.go(Place())
        self.look_now()

    async def problems(self) -> None:
        status, failures = self.transport.status(), self.census.failures
        faults = [each.fault for each in (status.sound, status.midi_out, status.midi_in) if each.fault]
        failed = [
            plain(f"  {failure.path.name}: ", "bold")
            + plain(failure.cause)
            + plain(f"\n    in {failure.path.parent}", "$muted")
            for failure in failures[:_MOST_FAILURES_SHOWN]
        ]
        if len(failures) > _MOST_FAILURES_SHOWN:
            failed.append(plain("  `hitcrate list --failed` lists them all."))
        sections = {
            "Sound and MIDI": [plain(f"  {fault}") for fault in faults],
            "Offline folders": [
                plain(f"  {folder}: plug in its drive, or add its new place")
                for folder in self.census.offline
            ],
            "Messages": [plain(f"  {text}") for text in self.desk.problems],
            f"Files that gave no sample: {len(failures):,}": failed,
        }
        found = {title: lines for title, lines in sections.items() if lines}
        await self.desk.ask(Report("Problems", found or {"Nothing is wrong.": []}))

    async def demo(self) -> None:
        def prepare(progress: Progress) -> Opening:
            from browser.demo.prepare import prepare_demo

            demo = prepare_demo(progress=progress)
            return Opening(demo.home, [demo.pack, demo.song])

        self.desk.app.exit(await self.jobs.watch("tools", "making the demo", prepare))

    async def _follow(self, listed: int, matched: int) -> None:
        """Keep up with the library, whichever process changes it. The arguments are revisions."""
        counted_at = None
        while True:
            started = time.monotonic()
            self._wake.clear()
            with self.desk.reporting():
                revision = self.library.revision()
                if revision != listed:
                    listed = revision
                    self.groups.browse.refresh(neighbours_changed=True)
                if revision != counted_at:
                    counted_at = revision
                    await self._show(await self.jobs.run("census", partial(take_census, self.library)))
                if not self.indexing.is_busy and matched != (files := self.library.files_revision()):
                    matched = files
                    self.groups.match.find_unasked()
            self.groups.browse.explain_emptiness()
            while self.indexing.notices:
                self.desk.note_problem(self.indexing.notices.popleft())
            pause_s = (time.monotonic() - started) / _REFRESH_TIME_SHARE
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(
                    self._wake.wait(), min(max(pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)
                )

    async def _add(self, path: Path) -> None:
        try:
            folder = await self.jobs.finish("edits", partial(add_folder, self.library, path))
        except HitcrateError as error:
            raise HitcrateError(f"{path}: {error}") from error
        self.indexing.is_looking |= not any(is_within(folder, root) for root in self.census.roots)
        self.groups.browse.go(Place(folder.name or str(folder), f"folder:{quote(str(folder))}"))
        if self.memory.centre == "kit":
            self.groups.view.show_centre("list")
        self.look_now()

    async def _show(self, census: Census) -> None:
        self.census = census
        await self.groups.view.show_welcome(not census.roots)
        self.panes.sources.show(census.sources)
        self.groups.sample.show_details()
        self.groups.kit.refresh()
