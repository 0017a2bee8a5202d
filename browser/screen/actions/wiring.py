"""Which group may touch what, and the screen's beginning and end."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from textual.screen import Screen

from browser.screen.actions.analysis import AnalysisActions, TeachActions
from browser.screen.actions.browse import BrowseActions
from browser.screen.actions.clock import ClockActions
from browser.screen.actions.edit import EditActions
from browser.screen.actions.effect import EffectActions, ShapeActions
from browser.screen.actions.export import ExportActions, RebuildActions
from browser.screen.actions.kit import KitActions
from browser.screen.actions.layer import LayerActions
from browser.screen.actions.library import LibraryActions
from browser.screen.actions.map import MapActions
from browser.screen.actions.marker import MarkerActions
from browser.screen.actions.midi import MidiActions
from browser.screen.actions.recognition import FindActions, MatchActions, TakeActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.send import SendActions
from browser.screen.actions.track import TrackActions
from browser.screen.actions.view import ViewActions
from browser.screen.keys import ACTIONS
from browser.screen.panes import Panes
from browser.screen.session import Session


class Actions:
    """Each group's attribute is the first half of some ids in `keys.py`. Only the screen holds this."""

    def __init__(self, session: Session, screen: Screen[None], panes: Panes) -> None:
        self._session, self._panes = session, panes
        self.view = ViewActions(session, screen, panes)
        self.midi = MidiActions(session, panes.track)
        self.clock = ClockActions(session)

        self.sample = SampleActions(session, panes.list, panes.similar, panes.details, panes.search)
        self.map = MapActions(session, panes.map, panes.list, self.sample)
        self.browse = BrowseActions(session, panes, self.view, self.sample, self.map, self.clock)
        self.edit = EditActions(session, self.sample)
        self.send = SendActions(session, self.sample)
        self.kit = KitActions(session, panes.pads, panes.details, self.view, self.sample)
        self.shape = ShapeActions(session, self.sample, self.send)
        self.effect = EffectActions(session, self.sample, self.send, self.kit)
        self.layer = LayerActions(session, panes.layers, self.view, self.sample)

        self.analysis = AnalysisActions(session, panes.track)
        self.teach = TeachActions(session, self.sample, self.analysis)
        self.export = ExportActions(session)
        self.rebuild = RebuildActions(session, panes.track, self.browse)
        self.track = TrackActions(session, panes.track, self.view, self.sample, self.analysis, self.rebuild)
        self.marker = MarkerActions(session, panes.track, self.track, self.analysis)
        self.match = MatchActions(session, self.browse, self.analysis, self.marker)
        self.take = TakeActions(session, self.view, self.clock, self.sample, self.send, self.marker)
        self.find = FindActions(session, self.track)

        self.library = LibraryActions(
            session,
            panes.sources,
            self.view,
            self.sample,
            self.browse,
            self.kit,
            self.layer,
            self.track,
            self.analysis,
        )
        self.browse.recall()

    def do(self, action_id: str) -> None:
        group, name = (ACTIONS[action_id].runs or action_id).split(".")
        self._session.run(getattr(getattr(self, group), name))

    async def begin(self, paths: Sequence[Path]) -> None:
        """Return to where the user left off, then open `paths`."""
        session, memory = self._session, self._session.memory
        self._panes.sources.unfolded = set(memory.unfolded)
        self.view.screen.set_class(memory.sources_hidden, "-no-sources")
        self.library.begin()
        self.kit.restore()
        with session.reporting():
            self.clock.restore()
        session.start(self.layer.restore)
        with session.reporting():
            await self.browse.restore()
        self.view.show_centre(memory.centre)
        await self.view.show_welcome(not session.overview.roots)
        if all(map(os.path.isdir, paths)) and os.path.isfile(memory.track):
            self.track.load(Path(memory.track), memory.position_s, focus=False)
        session.start(partial(self.library.open_paths, paths, focus_track=len(paths) == 1))

    def save(self) -> None:
        memory, track = self._session.memory, self._session.track
        self.browse.memorise()
        self.layer.remember()
        memory.unfolded = sorted(self._panes.sources.unfolded)
        memory.track, memory.position_s = (str(track.path), float(track.position_s)) if track else ("", 0.0)
        self._session.save_memory()

    def end(self) -> None:
        self.save()
        self.effect.close()
        self.rebuild.discard()
        self._session.transport.close()
        self._session.indexing.stop()
        # A cancelled export needs a moment to remove its draft.
        self._session.jobs.close(finish=("edits", "writing"))
