"""Which group may reach which, and the screen's beginning and end."""

import os
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

from textual.actions import parse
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
from browser.screen.session import Session


class Actions:
    """Each group's attribute is the first half of some ids in `keys.py`. Only the screen holds this."""

    def __init__(self, session: Session, screen: Screen[None]) -> None:
        self._session = session
        view = self.view = ViewActions(session, screen)
        cursor = self.sample = SampleActions(session)
        self.midi = MidiActions(session)
        self.clock = ClockActions(session)

        self.map = MapActions(session, cursor)
        self.browse = BrowseActions(session, view, cursor, self.map, self.clock)
        self.edit = EditActions(session, cursor)
        self.send = SendActions(session, cursor)
        self.kit = KitActions(session, view, cursor)
        self.shape = ShapeActions(session, cursor, self.send)
        self.effect = EffectActions(session, cursor, self.send, self.kit)
        self.layer = LayerActions(session, view, cursor)

        self.analysis = AnalysisActions(session)
        self.teach = TeachActions(session, cursor, self.analysis)
        self.export = ExportActions(session)
        self.rebuild = RebuildActions(session, self.browse)
        self.track = TrackActions(session, view, cursor, self.analysis, self.rebuild)
        self.marker = MarkerActions(session, self.track, self.analysis)
        self.match = MatchActions(session, self.browse, self.analysis, self.marker)
        self.take = TakeActions(session, view, self.clock, cursor, self.send, self.marker)
        self.find = FindActions(session, self.track)
        self.library = LibraryActions(
            session, view, cursor, self.browse, self.kit, self.layer, self.track, self.analysis
        )
        self.browse.begin_search()

    def do(self, name: str, *args: object) -> None:
        """Run an action by its id, or a `group.method` with arguments."""
        if name in ACTIONS and ACTIONS[name].runs:
            group, method, args = parse(ACTIONS[name].runs)
            name = f"{group}.{method}"
        self._session.run(attrgetter(name)(self), *args)

    async def begin(self, paths: Sequence[Path]) -> None:
        """Return to where the user left off, then open `paths`."""
        session, saved = self._session, self._session.saved
        self._session.panes.sources.unfolded = set(saved.unfolded)
        self.view.screen.set_class(saved.sources_hidden, "-no-sources")
        self.library.begin()
        self.kit.restore()
        with session.reporting():
            self.clock.restore()
        session.start(self.layer.restore)
        with session.reporting():
            await self.browse.restore()
        self.view.show_centre(saved.centre)
        await self.view.show_welcome(not session.summary.roots)
        if all(map(os.path.isdir, paths)) and os.path.isfile(saved.track):
            self.track.load(Path(saved.track), saved.position_s, focus=False)
        session.start(self.library.open_paths, paths, len(paths) == 1)

    def save(self) -> None:
        saved, track = self._session.saved, self._session.track
        self.browse.remember()
        self.layer.remember()
        saved.unfolded = sorted(self._session.panes.sources.unfolded)
        saved.track, saved.position_s = (str(track.path), float(track.position_s)) if track else ("", 0.0)
        self._session.save_state()

    def end(self) -> None:
        self.save()
        self.effect.close()
        self.rebuild.discard()
        self._session.transport.close()
        self._session.indexing.stop()
        # A cancelled export needs a moment to remove its draft.
        self._session.jobs.close(finish=("edits", "writing"))
