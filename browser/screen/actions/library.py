"""Add and watch folders, and keep the screen up to date with the library."""

import asyncio
import contextlib
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.audio.formats import AUDIO_EXTENSIONS
from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.browse import BrowseActions
from browser.screen.actions.group import Group
from browser.screen.actions.kit import KitActions
from browser.screen.actions.layer import LayerActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.track import TrackActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.dialog import Report, plain
from browser.screen.dialogs.form import Field, required
from browser.screen.dropped import dropped_paths
from browser.screen.jobs import in_child, start_ahead
from browser.screen.listing import Location
from browser.screen.session import Opening
from browser.screen.summary import Summary, read_summary
from browser.text import counted
from index.folders import add_folder, exclude, exclusions, forget_folder, include, watched_folders
from index.query.parse import quote
from index.system.paths import is_within, outermost

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.3, 5.0
# While files pour in, counting and listing them takes at most this share of the time.
_REFRESH_TIME_SHARE = 0.15
_MOST_FAILURES_SHOWN = 500


@dataclass
class LibraryActions(Group):
    view: ViewActions
    cursor: SampleActions
    browse: BrowseActions
    kit: KitActions
    layer: LayerActions
    track: TrackActions
    analysis: AnalysisActions

    def begin(self) -> None:
        session, roots = self.session, outermost([folder.path for folder in watched_folders(self.library)])
        session.summary, session.indexing.is_looking = Summary(roots=roots), bool(roots)
        session.start(self.jobs.run, "watcher", session.indexing.start)
        revisions = (self.library.revision(), self.library.files_revision())
        session.start(self._follow, *revisions, replacing="following")

    async def open(self) -> None:
        path = await self.ask_path(
            "Open a track or add a folder", "Add this folder to the library", AUDIO_EXTENSIONS
        )
        await self.open_paths([path])

    def drop(self, text: str) -> None:
        if not (paths := dropped_paths(text)):
            raise HitcrateError("What was pasted is not the path of a file or folder.")
        self.session.start(self.open_paths, paths)

    async def open_paths(self, paths: Sequence[Path], focus_track: bool = True) -> None:
        """Add the folders, and load the last of the files as the track."""
        for path in (Path(os.path.abspath(path)) for path in paths):
            with self.session.reporting():
                if os.path.isdir(path):
                    await self._add(path)
                else:
                    self.track.load(path, focus=focus_track)

    async def forget(self) -> None:
        folders = await self.session.look_up("", watched_folders, self.library)
        if not folders:
            raise HitcrateError("No folder is watched.")
        choices = [Choice(each.path, str(each.path), "" if each.online else "offline") for each in folders]
        note = "Its samples leave the library. The files, and your tags and favourites, stay."
        folder = await self.ask_choice("Forget a folder", choices, note)
        await self.ask_consent(f"Forget {folder.name}?", "Forget it")
        left = await self.session.edit(forget_folder, folder)
        self.tell(f"Forgot {folder.name} and {counted(len(left), 'sample')}.")
        self.browse.go(Location())

    async def exclude(self) -> None:
        sample, scope = self.session.sample, self.browse.here.scope
        folder = str(sample.path.parent) if sample else ""
        if scope.startswith("folder:") and sample:  # the one chosen in the tree
            folder = next(
                (str(each) for each in sample.path.parents if scope == f"folder:{quote(str(each))}"), folder
            )
        note = "Its files leave the library and are not read again. Your tags and favourites stay."
        field = Field("Folder or pattern", folder, required, "a folder, or a pattern such as *_wet.wav")
        (text,) = await self.ask_values("Exclude from the library", [field], note)
        left = await self.session.edit(exclude, text)
        self.tell(f"Excluded {text}: {counted(len(left), 'sample')} left the library.")

    async def include(self) -> None:
        if not (excluded := exclusions(self.library)):
            raise HitcrateError("Nothing is excluded.")
        text = await self.ask_choice("Include again", map(Choice, excluded))
        await self.session.edit(include, text)
        self.tell(f"The files of {text} are coming back.")

    async def problems(self) -> None:
        from index.scan.walk import passed_over_notice

        status, failures = self.transport.status(), self.session.summary.failures
        passed = sorted(self.session.indexing.passed_over)
        connections = (status.sound, status.midi_out, status.midi_in, status.clock_in)
        failed = [
            plain(f"  {failure.path.name}: ", "bold")
            + plain(failure.cause)
            + plain(f"\n    in {failure.path.parent}", "$muted")
            for failure in failures[:_MOST_FAILURES_SHOWN]
        ]
        if len(failures) > _MOST_FAILURES_SHOWN:
            failed.append(plain("  `hitcrate list --failed` lists them all."))
        sections = {
            "Sound and MIDI": [plain(f"  {each.fault}") for each in connections if each.fault],
            "Offline folders": [
                plain(f"  {folder}: plug in its drive, or add its new place")
                for folder in self.session.summary.offline
            ],
            "Messages": [plain(f"  {text}") for text in self.session.problems],
            passed_over_notice(passed): [plain(f"  {path}") for path in passed[:_MOST_FAILURES_SHOWN]],
            f"Files that gave no sample: {len(failures):,}": failed,
        }
        found = {title: lines for title, lines in sections.items() if lines}
        await self.session.ask(Report("Problems", found or {"Nothing is wrong.": []}))

    async def demo(self) -> None:
        from browser.demo.prepare import find_demo, load_analyses, prepare_demo

        def prepare(progress: Progress) -> Opening:
            demo = in_child(prepare_demo, progress=progress)
            return Opening(demo.home, [demo.pack, demo.song])

        if not find_demo().is_made:
            start_ahead("marking", load_analyses)
        self.session.app.exit(await self.jobs.watch("tools", "making the demo", prepare))

    async def _follow(self, listed: int, matched: int) -> None:
        """Keep up with the library, whichever process changes it. The arguments are revisions."""
        counted_at = None
        while True:
            started = time.monotonic()
            self.session.library_edited.clear()
            with self.session.reporting():
                revision = self.library.revision()
                if revision != listed:
                    listed = revision
                    self.browse.refresh(neighbours_changed=True)
                if revision != counted_at:
                    counted_at = revision
                    await self._show(await self.jobs.run("summary", read_summary, self.library))
                if not self.session.indexing.is_busy and matched != (files := self.library.files_revision()):
                    matched = files
                    self.analysis.auto_match()
            self.browse.explain_emptiness()
            while self.session.indexing.notices:
                self.session.note_problem(self.session.indexing.notices.popleft())
            pause_s = (time.monotonic() - started) / _REFRESH_TIME_SHARE
            pause_s = min(max(pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self.session.library_edited.wait(), pause_s)

    async def _add(self, path: Path) -> None:
        try:
            folder = await self.session.edit(add_folder, path)
        except HitcrateError as error:
            raise HitcrateError(f"{path}: {error}") from error
        self.session.indexing.is_looking |= not any(
            is_within(folder, root) for root in self.session.summary.roots
        )
        self.browse.go(Location(folder.name or str(folder), f"folder:{quote(str(folder))}"))
        if self.saved.centre == "kit":
            self.view.show_centre("list")

    async def _show(self, summary: Summary) -> None:
        self.session.summary = summary
        await self.view.show_welcome(not summary.roots)
        self.panes.sources.show(summary.sources)
        self.cursor.show_details()
        self.kit.refresh()
        self.layer.refresh()
