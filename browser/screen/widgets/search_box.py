"""The line where queries are typed."""

from textual import events
from textual.binding import Binding
from textual.geometry import Size
from textual.message import Message
from textual.reactive import Reactive
from textual.widgets import Input

from browser.screen.dropped import dropped_paths


class SearchBox(Input):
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

    class Dropped(Message):
        def __init__(self, text: str) -> None:
            super().__init__()
            self.text = text

    def __init__(self, id: str | None = None) -> None:
        super().__init__(placeholder="/ search, such as: kick len:..0.6 -fav", id=id, select_on_focus=False)

    def on_paste(self, event: events.Paste) -> None:
        if dropped_paths(event.text):
            event.prevent_default().stop()
            self.post_message(self.Dropped(event.text))
