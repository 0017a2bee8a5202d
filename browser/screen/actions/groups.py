"""All the groups of actions, and the screen's beginning and end."""

import os
from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from pathlib import Path

from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.browse import BrowseActions
from browser.screen.actions.edit import EditActions
from browser.screen.actions.effect import EffectActions
from browser.screen.actions.export import ExportActions
from browser.screen.actions.find import FindActions
from browser.screen.actions.kit import KitActions
from browser.screen.actions.library import LibraryActions
from browser.screen.actions.map import MapActions
from browser.screen.actions.marker import MarkerActions
from browser.screen.actions.match import MatchActions
from browser.screen.actions.midi import MidiActions
from browser.screen.actions.rebuild import RebuildActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.send import SendActions
from browser.screen.actions.teach import TeachActions
from browser.screen.actions.track import TrackActions
from browser.screen.actions.view import ViewActions
from browser.screen.desk import Desk
from browser.screen.memory import remember


class Groups:
    """Each attribute is the first half of some ids in `keys.py`."""

    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._saved = deepcopy(desk.memory)
        self.analysis = AnalysisActions(desk, self)
        self.browse = BrowseActions(desk, self)
        self.edit = EditActions(desk, self)
        self.effect = EffectActions(desk, self)
        self.export = ExportActions(desk, self)
        self.find = FindActions(desk, self)
        self.kit = KitActions(desk, self)
        self.library = LibraryActions(desk, self)
        self.map = MapActions(desk, self)
        self.marker = MarkerActions(desk, self)
        self.match = MatchActions(desk, self)
        self.midi = MidiActions(desk, self)
        self.rebuild = RebuildActions(desk, self)
        self.sample = SampleActions(desk, self)
        self.send = SendActions(desk, self)
        self.teach = TeachActions(desk, self)
        self.track = TrackActions(desk, self)
        self.view = ViewActions(desk, self)
        self.browse.recall()

    def do(self, action_id: str) -> None:
        group, name = action_id.split(".")
        self.desk.run(getattr(getattr(self, group), name))

    async def begin(self, paths: Sequence[Path]) -> None:
        """Return to where the user left off, then open `paths`."""
        desk, memory = self.desk, self.desk.memory
        desk.panes.sources.unfolded = set(memory.unfolded)
        desk.app.browser.set_class(memory.sources_hidden, "-no-sources")
        self.library.begin()
        self.kit.restore()
        with desk.reporting():
            await self.browse.restore()
        self.view.show_centre(memory.centre)
        await self.view.show_welcome(not self.library.census.roots)
        only_folders = all(map(os.path.isdir, paths))
        if only_folders and os.path.isfile(memory.track):
            self.track.load(Path(memory.track), memory.position_s, focus=False)
        desk.start(partial(self.library.open_paths, paths, focus_track=len(paths) == 1))

    def save(self) -> None:
        memory, track = self.desk.memory, self.desk.track
        self.browse.memorise()
        memory.unfolded = sorted(self.desk.panes.sources.unfolded)
        memory.track, memory.position_s = (str(track.path), float(track.position_s)) if track else ("", 0.0)
        if memory != self._saved:
            self._saved = deepcopy(memory)
            self.desk.jobs.submit("edits", partial(remember, self.desk.library.home, self._saved))

    def end(self) -> None:
        self.save()
        self.effect.remove()
        self.rebuild.discard()
        self.desk.transport.close()
        self.library.indexing.stop()
        # A cancelled export needs a moment to remove its draft.
        self.desk.jobs.close(finish=("edits", "effect", "writing"))
