"""A line to type in, and the one for queries."""

from textual import events
from textual.binding import Binding
from textual.geometry import Size
from textual.reactive import Reactive
from textual.widgets import Input

from browser.screen.dropped import dropped_paths
from browser.screen.widgets.canvas import request


class TextLine(Input):
    def retype(self, text: str) -> None:
        self.value, self.cursor_position = text, len(text)


class SearchBox(TextLine):
    DEFAULT_CSS = """
    SearchBox, SearchBox:focus {
        height: 1;
        padding: 0 1;
        border: none;
        background: $panel;
        background-tint: 0%;
    }
    """
    BINDINGS = [Binding("down", "submit")]  # noqa: RUF012
    # The box has a fixed size, yet Textual's own would have the whole screen laid out again with every key.
    virtual_size = Reactive(Size(0, 0))

    def __init__(self, id: str | None = None) -> None:
        super().__init__(placeholder="/ search: dark pad, bass in A", id=id, select_on_focus=False)

    def on_paste(self, event: events.Paste) -> None:
        if dropped_paths(event.text):
            event.prevent_default().stop()
            request(self, "library.drop", event.text)
