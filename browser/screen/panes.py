"""The screen's widgets, and how they are arranged."""

from collections.abc import Callable, Mapping, Sequence

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widget import Widget
from textual.widgets import Static

from browser.screen.help import Hints
from browser.screen.keys import SAMPLES, bindings
from browser.screen.track.pane import TrackPane
from browser.screen.widgets.button_line import ButtonLine
from browser.screen.widgets.details import Details
from browser.screen.widgets.layers import Layers
from browser.screen.widgets.map_view import MapView
from browser.screen.widgets.pads import Pads
from browser.screen.widgets.sample_list import SampleList
from browser.screen.widgets.sources import Sources
from browser.screen.widgets.text_line import SearchBox
from index.samples import Sample

BREAKPOINTS = [(0, "-narrow"), (110, "-medium"), (170, "-wide")]

LAYOUT = """
BrowserScreen {
    background: $background;
    overflow: hidden;

    #top { height: 1; }
    #name { width: 10; padding: 0 1; color: $primary; text-style: bold; }
    #search { width: 2fr; max-width: 70; }
    #status { width: 3fr; padding: 0 1; }
    #hints { padding: 0 1; }

    .pane {
        background: $background;
        border: round $border-blurred;
        border-title-color: $muted;
        border-subtitle-color: $muted;
    }
    .pane:focus-within { border: round $primary; border-title-color: $primary; border-title-style: bold; }
    .pane:focus-within:nocolor { border: heavy $primary; }

    #browser { height: 1fr; }
    #sources { width: 25; }
    #centre { width: 1fr; }
    #centre > * { height: 1fr; }
    #side { width: 40; }
    #similar { height: 1fr; }
    #details { height: 50%; max-height: 24; padding: 0 1; }
    #track { height: 46%; max-height: 26; }

    &.-narrow #side { width: 31; }
    &.-narrow #sources { display: none; }
    &.-narrow.-sources #sources { display: block; width: 31; }
    &.-narrow.-sources #side { display: none; }
    &.-medium #track { grid-columns: 22 1fr; }
    &.-wide #sources { width: 32; }
    &.-wide #side { width: 58; }
    &.-wide #track { grid-columns: 26 1fr; }
    &.-no-sources #sources { display: none; }
    &.-empty #sources, &.-empty #side { display: none; }
    #layers { max-height: 30%; }
    &.-enlarged #browser { display: none; }
    &.-enlarged #track { height: 1fr; max-height: 100%; }
}
"""


class _Across(Horizontal):
    BLANK = True  # its children cover it, so Textual need not style its lines


class _Down(Vertical):
    BLANK = True


class _SampleArea(_Across):
    BINDINGS = bindings(*SAMPLES)


class Panes:
    def __init__(self, fetch: Callable[[Sequence[int]], list[Sample]], keymap: Mapping[str, str]) -> None:
        self.search = SearchBox(id="search")
        self.status = ButtonLine(id="status", gap=" · ", right=True)
        self.sources = Sources(id="sources")
        self.list = SampleList(fetch, id="list")
        self.map = MapView(id="map")
        self.pads = Pads(id="kit")
        self.centre = Vertical(self.list, self.map, self.pads, id="centre")
        self.similar = SampleList(fetch, id="similar", header=False)
        self.details = Details(id="details")
        self.track = TrackPane(id="track")
        self.layers = Layers(id="layers")
        self.hints = Hints(keymap, id="hints")

        for pane in (self.sources, self.centre, self.similar, self.details, self.layers, self.track):
            pane.add_class("pane")
        self.sources.border_title = "Library"
        self.similar.border_title = "Similar"
        self.details.border_title = "Details"
        self.map.display = self.pads.display = self.layers.display = self.track.display = False
        self.layers.border_title = "Layers"

    @property
    def in_centre(self) -> Widget:
        return next((child for child in self.centre.children if child.display), self.list)

    def compose(self) -> ComposeResult:
        yield _Across(Static("hitcrate", id="name"), self.search, self.status, id="top")
        side = _Down(self.similar, self.details, id="side")
        yield _SampleArea(self.sources, self.centre, side, id="browser")
        yield self.layers
        yield self.track
        yield self.hints
