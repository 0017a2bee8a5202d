"""What an empty library shows."""

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import OptionList, Static
from textual.widgets.option_list import Option

from browser.screen.widgets.canvas import request


class Welcome(Vertical):
    DEFAULT_CSS = """
    Welcome {
        align: center middle;

        & > * { width: 58; max-width: 100%; }
        Static { text-align: center; margin-bottom: 1; }
        #logo { color: $primary; text-style: bold; }
        #drop { color: $muted; margin: 1 0 0 0; }
        OptionList, OptionList:focus { height: auto; border: none; background-tint: 0%; padding: 0; }
    }
    """

    def compose(self) -> ComposeResult:
        yield Static("█▆▄▂▁ hitcrate ▇▃▁▅▂▁", id="logo")
        yield Static(
            "Your library is empty. hitcrate listens to your samples,\n"
            "finds what sounds alike, and never changes a file."
        )
        yield OptionList(
            Option(_offer("Add a sample folder", "it is watched from then on"), id="library.open"),
            Option(_offer("Try the demo", "a small pack and a song made from it"), id="library.demo"),
        )
        yield Static("Or drop a folder or a song on this window.", id="drop")

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        request(self, str(event.option.id))


def _offer(title: str, remark: str) -> Content:
    return Content.assemble((f" {title:<21}", "bold"), remark)
