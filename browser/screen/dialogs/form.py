"""Ask for one or more values, each typed on a line."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.content import Content
from textual.reactive import reactive
from textual.widgets import Input, Label, Static

from analysis.errors import HitcrateError
from browser.screen.dialogs.dialog import Dialog, plain
from browser.screen.widgets.text_line import TextLine
from browser.text import printable
from index.query.parse import parse_query


class Field(NamedTuple):
    """`parse` turns the text into its value, or raises a `HitcrateError` that says what is wrong."""

    label: str
    text: str = ""
    parse: Callable[[str], Any] = str
    placeholder: str = ""
    options: Sequence[str] = ()  # if there are any, one of them is chosen and nothing is typed


def switch(label: str, is_on: bool) -> Field:
    return Field(label, "yes" if is_on else "no", "yes".__eq__, options=("yes", "no"))


def number(low: float, high: float, whole: bool = False) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = int(text) if whole else float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise HitcrateError(f"give a {'whole ' if whole else ''}number from {low:g} to {high:g}")
        return value

    return parse


def required(text: str) -> str:
    if not text:
        raise HitcrateError("this cannot be empty")
    return text


def query(text: str) -> str:
    parse_query(text)
    return text


def optional(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: parse(text) if text else None


class _Options(Static, can_focus=True):
    """A few words in a row, of which one is chosen."""

    BINDINGS = [  # noqa: RUF012
        Binding("left", "step(-1)"),
        Binding("right,space", "step(1)"),
        Binding("enter", "screen.submit"),
    ]
    value = reactive("")

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._options, self.value = field.options, field.text

    def render(self) -> Content:
        chosen = "bold reverse $primary" if self.has_focus else "bold reverse"
        return Content.assemble(
            *((f" {each} ", chosen if each == self.value else "$muted") for each in self._options)
        )

    def action_step(self, step: int) -> None:
        self.value = self._options[(self._options.index(self.value) + step) % len(self._options)]

    def on_click(self, event: events.Click) -> None:
        ends = accumulate(len(each) + 2 for each in self._options)
        self.value = next(
            (each for each, end in zip(self._options, ends, strict=True) if event.x < end), self.value
        )


class Form(Dialog[list[Any]]):
    """Answers with the parsed values, and stays open while one of them is wrong."""

    DEFAULT_CSS = """
    Form {
        Horizontal { height: 1; margin-bottom: 1; }
        Label { margin-right: 1; }
        Input, _Options { width: 1fr; }
        #accept { width: 4; color: $primary; background: $panel; text-style: bold; }
    }
    """
    AUTO_FOCUS = "Input, _Options"
    BINDINGS = [Binding("up", "app.focus_previous"), Binding("down", "app.focus_next")]  # noqa: RUF012

    def __init__(self, heading: str, fields: Sequence[Field], note: str = "", append: bool = False) -> None:
        """Typing replaces a field's text, unless the form is there to `append` to it."""
        keys = "enter accept · esc cancel"
        super().__init__(heading, f"tab next · {keys}" if len(fields) > 1 else keys, note)
        self._fields = fields
        self._append = append

    def compose_body(self) -> ComposeResult:
        width = max(len(field.label) for field in self._fields)
        for field in self._fields:
            with Horizontal():
                yield Label(plain(field.label.ljust(width)))
                text = printable(field.text)
                yield (
                    _Options(field)
                    if field.options
                    else TextLine(text, placeholder=field.placeholder, select_on_focus=not self._append)
                )
        yield Static(" OK ", id="accept")
        mistake = Static(classes="mistake")
        mistake.display = False
        yield mistake

    def on_click(self, event: events.Click) -> None:
        if event.widget and event.widget.id == "accept":
            self.action_submit()

    def on_input_submitted(self) -> None:
        self.action_submit()

    def action_submit(self) -> None:
        values = []
        boxes = [box for box in self.query("*") if isinstance(box, Input | _Options)]
        for field, box in zip(self._fields, boxes, strict=True):
            # Untouched text may hold characters that the box cannot show.
            text = field.text if box.value == printable(field.text) else box.value.strip()
            try:
                values.append(field.parse(text))
            except HitcrateError as error:
                mistake = self.query_one(".mistake", Static)
                mistake.update(plain(f"{field.label}: {error}"))
                mistake.display = True
                box.focus()
                return
        self.answer(values)
