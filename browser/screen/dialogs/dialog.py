"""The frame that all dialogs share, and the simplest of them, which is only read."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeVar

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.geometry import Region
from textual.message import Message
from textual.screen import ModalScreen
from textual.strip import Strip
from textual.widgets import Static

from browser.screen.widgets.canvas import ink_of
from browser.text import printable

Answer = TypeVar("Answer")
Sections = Mapping[str, Iterable[Content]]
_LINGER_S = 0.2


def plain(text: str, style: str = "") -> Content:
    """Text that is shown as it is, whatever brackets or control characters it holds."""
    return Content.styled("\n".join(printable(part) for part in text.split("\n")), style)


class Dialog(ModalScreen[Answer | None]):
    """A titled box. Escape or a click outside it closes it with no answer."""

    DEFAULT_CSS = """
    Dialog {
        align: center middle;
        background: $background 60%;

        & > #frame {
            width: 72;
            max-width: 100%;
            height: auto;
            max-height: 100%;
            padding: 0 1;
            background: $background;
            border: round $primary;
            border-title-style: bold;
            border-subtitle-color: $muted;
        }
        .note { color: $muted; margin-bottom: 1; }
        .mistake { color: $error; }
        Input, Input:focus { height: 1; padding: 0 1; border: none; background: $panel; background-tint: 0%; }
    }
    """
    BINDINGS = [Binding("escape", "close", "Close")]  # noqa: RUF012
    _backdrop: Sequence[Strip] = ()
    _dimmed_for: object = None

    class Ready(Message):
        """It has the focus, and so takes keys."""

    def __init__(self, heading: str, keys: str, note: str = "") -> None:
        super().__init__()
        self.heading = heading
        self._keys = keys
        self._note = note

    def compose(self) -> ComposeResult:
        with Vertical(id="frame") as frame:
            frame.border_title = plain(self.heading)
            frame.border_subtitle = plain(self._keys)
            if self._note:
                yield Static(plain(self._note), classes="note")
            yield from self.compose_body()

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def render_lines(self, crop: Region) -> list[Strip]:
        """The screen behind, dimmed. Textual's own way takes several times as long, with every frame."""
        ink, behind = ink_of(self), self.app.screen_stack[0]._compositor
        if ink.colourless or behind.size != self.size:
            return super().render_lines(crop)
        if self._dimmed_for != (ink, self.size):
            self._dimmed_for = (ink, self.size)
            self._backdrop = [
                Strip([Segment(text, ink.dimmed(style)) for text, style, _ in strip], self.size.width)
                for strip in behind.render_strips()
            ]
        return [strip.crop(crop.x, crop.right) for strip in self._backdrop[crop.y : crop.bottom]]

    def refresh(self, *regions: Region, **options: Any) -> Self:
        """Textual names regions only when they have changed in the screen behind."""
        if regions:
            self._dimmed_for = None
        return super().refresh(*regions, **options)

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        event.refresh_styles = False  # its widgets have just been styled
        self.call_after_refresh(self.post_message, self.Ready())

    def answer(self, value: Answer | None) -> None:
        # A second key may arrive before the first has closed the dialog.
        if self.is_active:
            # Textual would take the dialog apart before it drew the answer, unless it is installed.
            self.app.install_screen(self, str(id(self)))
            self.dismiss(value)
            self.app.set_timer(_LINGER_S, self._discard)

    def _discard(self) -> None:
        self.app.uninstall_screen(self)
        self.remove()

    def action_close(self) -> None:
        self.answer(None)

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.answer(None)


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
