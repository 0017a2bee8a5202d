"""What the widgets share: how they ask for an action, and a base for those that draw their own lines."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, cast
from weakref import WeakKeyDictionary

from textual.content import Content
from textual.dom import DOMNode
from textual.filter import LineFilter
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from browser.screen.drawing.cells import fit_line, line
from browser.screen.drawing.ink import Ink
from browser.text import printable

_titles: WeakKeyDictionary[Widget, tuple[str, str]] = WeakKeyDictionary()


@dataclass
class Request(Message, bubble=False):
    """For the screen to run: an action's id, or a `group.method` of `actions/` with its arguments."""

    name: str
    args: tuple[object, ...]


def request(widget: Widget, name: str, *args: object) -> None:
    """It goes straight to the screen, so that a sound starts before anything is drawn."""
    widget.screen.post_message(Request(name, args))


class _InkedApp(Protocol):
    ink: Ink


def ink_of(node: DOMNode) -> Ink:
    """The styles of the theme in use."""
    return cast(_InkedApp, node.app).ink


def set_titles(widget: Widget, title: str, subtitle: str = "") -> None:
    """Write on a widget's border, unless that is there already."""
    if _titles.get(widget) != (title, subtitle):
        _titles[widget] = (title, subtitle)
        # The public properties would repaint all that lies inside the border, with every key of a search.
        widget._border_title, widget._border_subtitle = (
            Content(printable(text)) for text in (title, subtitle)
        )
        (left, top), (width, height) = widget.content_offset, widget.outer_size
        widget.refresh(*(Region(-left, y - top, width, 1) for y in (0, height - 1)))


def notice(text: str, width: int, height: int, ink: Ink) -> list[Strip]:
    """A few muted lines in the middle of an otherwise empty pane."""
    parts = [part for each in text.splitlines() for part in textwrap.wrap(each, max(width - 2, 1))]
    lines = [line((part.center(width), ink.muted)) for part in parts]
    return [Strip.blank(width, ink.text)] * ((height - len(lines)) // 2) + lines


class Canvas(Widget):
    """Draws all its lines at once, and keeps them until `redraw`, a resize or a new theme.

    What moves over them, such as a playhead, is added by `overlay`, and needs only a `repaint`.
    """

    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._lines: list[Strip] = []
        self._blank = Strip.blank(0)
        self._drawn_for: object = None

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        raise NotImplementedError

    def overlay(self, y: int, strip: Strip) -> Strip:
        return strip

    def redraw(self, *changed: Region) -> None:
        """Naming the regions that have changed spares the terminal the rest."""
        self._drawn_for = None
        self.repaint(*changed)

    def repaint(self, *changed: Region) -> None:
        self.refresh(*changed)
        # Left until this widget's turn, it would miss the frame that the same key has started elsewhere.
        self._check_refresh()

    def get_line_filters(self) -> Sequence[LineFilter]:
        # Ink has no ANSI colours to convert, and looking for them would take a quarter of each frame.
        return super().get_line_filters() if self.app.no_color else []

    def render_lines(self, crop: Region) -> list[Strip]:
        ink, (width, height) = ink_of(self), self.size
        if self._drawn_for != (ink, width, height):
            lines = self.draw(width, height, ink) if width > 0 and height > 0 else []
            self._lines = [fit_line(each, width, ink.text) for each in lines]
            self._blank = Strip.blank(width, ink.text)
            self._drawn_for = (ink, width, height)
        if any(self.styles.gutter) or ink.colourless:
            return super().render_lines(crop)
        # With no border to add, Textual would only copy each line several times.
        lines = [self.render_line(y) for y in crop.line_range]
        return lines if crop.width == width else [each.crop(crop.x, crop.right) for each in lines]

    def render_line(self, y: int) -> Strip:
        return self.overlay(y, self._lines[y]) if y < len(self._lines) else self._blank
