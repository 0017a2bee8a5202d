"""Replay the track with the user's samples, and compare the two."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

from analysis.progress import Progress
from browser.screen.actions.group import ActionGroup
from browser.screen.actions.writing import ask_target, write_target
from browser.screen.dialogs.form import Field, Form, query
from browser.screen.track.state import TrackState


class RebuildActions(ActionGroup):
    _query = ""
    _scratch: Path | None = None

    def switch(self) -> None:
        track = self.desk.need_track()
        if track.rebuild is None:
            self.desk.start(partial(self._make, track), replacing="rebuilding")
        else:
            self._hear(track, not track.hearing_rebuild)

    async def again(self) -> None:
        track = self.desk.need_track()
        field = Field("Query", self._query or self.groups.browse.here.filter, query, "empty for all samples")
        (self._query,) = await self.desk.ask(
            Form("Rebuild with", [field], "Only samples that fit it are used.")
        )
        self.desk.start(partial(self._make, track), replacing="rebuilding")

    async def save(self) -> None:
        track = self.desk.need_track()
        folder = await ask_target(self.desk, "Save the rebuild", f"{track.path.stem} rebuilt", "Folder")
        await write_target(self.desk, "rebuilding", folder, partial(self._rebuild, track, folder))

    def discard(self) -> None:
        if self._scratch:
            self.jobs.submit("edits", partial(shutil.rmtree, self._scratch, ignore_errors=True))
            self._scratch = None

    async def _make(self, track: TrackState) -> None:
        self._scratch = self._scratch or Path(tempfile.mkdtemp(prefix="hitcrate-"))
        # A folder for each attempt, as the transport may still be playing the last one.
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        track.rebuild = await self.jobs.watch(
            "tools", "rebuilding", partial(self._rebuild, track, folder, False)
        )
        self._hear(track, True)

    def _rebuild(self, track: TrackState, folder: Path, overwrite: bool, progress: Progress) -> Path:
        from browser.rebuild.rebuilding import rebuild

        only = self._query or None
        return rebuild(self.library, track.path, folder, only, progress, overwrite, track.sensitivity).audio

    def _hear(self, track: TrackState, rebuild: bool) -> None:
        track.hearing_rebuild = rebuild
        self.transport.swap_audio(track.rebuild if rebuild else None)
        self.groups.track.redraw()
