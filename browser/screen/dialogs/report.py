"""Something to read: help, or a list of problems."""

from collections.abc import Iterable, Mapping

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from browser.screen.dialogs.dialog import Dialog, plain

Sections = Mapping[str, Iterable[Content]]


class Report(Dialog[None]):
    """Titled sections of lines, side by side in `columns` where the terminal is wide enough."""

    DEFAULT_CSS = """
    Report {
        & > #frame { width: 100%; max-width: 110; }
        &.-columns > #frame { max-width: 196; }
        VerticalScroll { height: auto; max-height: 88vh; scrollbar-size-vertical: 1; }
        &.-columns VerticalScroll { layout: horizontal; }
        &.-columns .column { width: 1fr; padding-right: 1; }
    }
    """
    BINDINGS = [Binding("q,question_mark", "close")]  # noqa: RUF012
    _WIDE_COLUMNS = 190

    def __init__(self, heading: str, *columns: Sections) -> None:
        super().__init__(heading, "↑↓ scroll · esc close")
        self._columns = columns

    def compose_body(self) -> ComposeResult:
        self.set_class(len(self._columns) > 1 and self.app.size.width >= self._WIDE_COLUMNS, "-columns")
        with VerticalScroll():
            for sections in self._columns:
                lines: list[Content] = []
                for title, body in sections.items():
                    lines += [plain(title, "bold $secondary"), *body, Content()]
                yield Static(Content("\n").join(lines), classes="column")
