"""Ask for one or more values, each typed on a line."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from textual.app import ComposeResult
from textual.containers import Horizontal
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


class Form(Dialog[list[Any]]):
    """Answers with the parsed values, and stays open while one of them is wrong."""

    DEFAULT_CSS = """
    Form {
        Horizontal { height: 1; margin-bottom: 1; }
        Label { margin-right: 1; }
        Input { width: 1fr; }
    }
    """
    AUTO_FOCUS = "Input"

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
                yield TextLine(
                    printable(field.text), placeholder=field.placeholder, select_on_focus=not self._append
                )
        mistake = Static(classes="mistake")
        mistake.display = False
        yield mistake

    def on_input_submitted(self) -> None:
        values = []
        for field, box in zip(self._fields, self.query(Input), strict=True):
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
