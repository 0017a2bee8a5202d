"""The loaded track: ruler, picture, lanes and readout."""

from textual.widget import Widget

from browser.screen.keys import MARKING, TRACK, bindings
from browser.screen.track.lane_names import LaneNames
from browser.screen.track.lane_rows import LaneRows
from browser.screen.track.picture import Picture
from browser.screen.track.readout import readout
from browser.screen.track.ruler import Ruler
from browser.screen.track.state import TrackState
from browser.screen.track.visualiser import Visualiser
from browser.screen.widgets.button_line import ButtonLine
from browser.screen.widgets.canvas import ink_of, set_titles
from browser.screen.wording import tempo

_RULER_AND_READOUT_ROWS = 2
_LEAST_PICTURE_SHARE = 0.3


class TrackPane(Widget, can_focus=True):
    DEFAULT_CSS = """
    TrackPane {
        layout: grid;
        grid-size: 2 4;
        grid-columns: 16 1fr;
        grid-rows: 1 1fr 1 1;

        Visualiser { row-span: 2; height: 100%; padding-right: 1; }
        Picture, LaneNames, LaneRows { height: 100%; }
        ButtonLine { column-span: 2; }

        &.-visualiser Visualiser { column-span: 2; }
        &.-visualiser Ruler, &.-visualiser Picture { display: none; }
    }
    """
    BINDINGS = bindings(*TRACK, *MARKING, "cursor.up", "cursor.down")

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._track: TrackState | None = None
        self._visualiser, self._names = Visualiser(), LaneNames()
        self._ruler, self._picture, self._rows = Ruler(), Picture(), LaneRows()
        self._readout = ButtonLine()
        self._lane_rows = 1
        self._lit: frozenset[str] = frozenset()

    @property
    def column_s(self) -> float:
        """The time that one column stands for."""
        return self._track.view.span_s / self._columns if self._track else 0.0

    @property
    def _columns(self) -> int:
        return self._rows.size.width or self.app.size.width

    def show(self, track: TrackState | None) -> None:
        """Draw everything again."""
        self._track = track
        if track and not self.children:  # not sooner, as most starts have no track and should not pay for one
            self.mount(self._visualiser, self._ruler, self._picture, self._names, self._rows, self._readout)
        for part in (self._visualiser, self._ruler, self._picture, self._names, self._rows):
            part.show(track)
        if track:
            facts = [track.path.name]
            if track.grid:
                facts.append(f"{tempo(track.grid.bpm)} BPM, {track.grid.beats_per_bar}/4")
            found = track.samples_found
            set_titles(self, " · ".join(facts), f"{found} of your samples" if found else "")
            self.set_class(track.picture == "visualiser", "-visualiser")
            self._share_rows()
            self._readout.show(readout(track, ink_of(self)))

    def show_playhead(self) -> None:
        """Draw only what moves during playback."""
        if (track := self._track) is None:
            return
        for part in (self._ruler, self._picture, self._rows):
            part.show_playhead()
        if track.lit != self._lit:
            self._lit = track.lit
            self._names.redraw()
        self._visualiser.redraw()
        self._readout.show(readout(track, ink_of(self)))

    def action_cursor_up(self) -> None:
        self.post_message(LaneNames.Scrolled(-1))

    def action_cursor_down(self) -> None:
        self.post_message(LaneNames.Scrolled(1))

    def on_resize(self) -> None:
        self._share_rows()

    def watch_has_focus(self, _has_focus: bool) -> None:
        super().watch_has_focus(_has_focus)
        self._names.redraw()

    def _share_rows(self) -> None:
        if self._track:
            rows = self.content_size.height - _RULER_AND_READOUT_ROWS
            room = rows - max(2, round(rows * _LEAST_PICTURE_SHARE))
            lanes = max(1, min(len(self._track.lanes), room))
            if lanes != self._lane_rows:
                self._lane_rows = lanes
                self.styles.grid_rows = f"1 1fr {lanes} 1"
                self.refresh(layout=True)
