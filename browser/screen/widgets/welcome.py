"""What an empty library shows."""

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widgets import Static

from browser.screen.widgets.canvas import request
from browser.screen.widgets.options import Option, Options

_OFFERS = {
    "library.open": Option("Add a sample folder", "it is watched from then on", "strong"),
    "library.demo": Option("Try the demo", "a small pack and a song made from it", "strong"),
}


class Welcome(Vertical):
    DEFAULT_CSS = """
    Welcome {
        align: center middle;

        & > * { width: 60; max-width: 100%; }
        Static { text-align: center; margin-bottom: 1; }
        #logo { color: $primary; text-style: bold; }
        #drop { color: $muted; margin: 1 0 0 0; }
    }
    """

    def compose(self) -> ComposeResult:
        yield Static("█▆▄▂▁ hitcrate ▇▃▁▅▂▁", id="logo")
        yield Static(
            "Your library is empty. hitcrate listens to your samples,\n"
            "finds what sounds alike, and never changes a file."
        )
        yield Options(_OFFERS.values())
        yield Static("Or drop a folder or a song on this window.", id="drop")

    def on_options_chosen(self, event: Options.Chosen) -> None:
        request(self, list(_OFFERS)[event.index])
