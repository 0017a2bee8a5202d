"""Knobs to turn while listening: a plugin's, or those that shape a sample."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding

from browser.screen.dialogs.dialog import Dialog
from browser.screen.drawing.cells import fit, slider
from browser.screen.widgets.button_line import Button, ButtonLine
from browser.screen.widgets.canvas import Request, ink_of
from browser.screen.widgets.options import Option, Options

_NAME_COLUMNS = 26
_SLIDER_COLUMNS = 21
_FINE_STEP = 0.01
# A knob with no more steps than this turns by one at a time.
_FEW_STEPS = 129
_COMMANDS_PER_LINE = 5


class Knob(NamedTuple):
    key: str
    name: str
    value: float  # from 0 to 1
    text: str
    steps: int | None = None


class Knobs(Dialog[str]):
    """Reports each turn to `turn`. `commands` are words by their keys, and it answers with the key of one."""

    DEFAULT_CSS = "Knobs Options { max-height: 12; margin-bottom: 1; }"
    BINDINGS = [  # noqa: RUF012
        Binding("left", "turn(-5)", priority=True),
        Binding("right", "turn(5)", priority=True),
        Binding("shift+left", "turn(-1)"),
        Binding("shift+right", "turn(1)"),
        Binding("space,enter", "hear", priority=True),
    ]

    def __init__(
        self,
        heading: str,
        note: str,
        knobs: Sequence[Knob],
        commands: Mapping[str, str],
        turn: Callable[[str, float], None],
        hear: Callable[[], None],
    ) -> None:
        super().__init__(heading, "↑↓ choose · ←→ turn · space hear · esc close", note)
        self._knobs = list(knobs)
        # Turns add up here, as a plugin may round a small one away or not have answered yet.
        self._values = [knob.value for knob in knobs]
        self._rows = Options(map(_row, knobs))
        self._commands, self._turn, self._hear = commands, turn, hear

    def compose_body(self) -> ComposeResult:
        yield self._rows
        buttons = [Button(key, ink_of(self).key, key, remark=word) for key, word in self._commands.items()]
        for first in range(0, len(buttons), _COMMANDS_PER_LINE):
            line = ButtonLine()
            line.buttons = buttons[first : first + _COMMANDS_PER_LINE]
            yield line

    def show(self, knob: Knob) -> None:
        index = [each.key for each in self._knobs].index(knob.key)
        self._knobs[index] = knob
        if index != self._rows.cursor:  # a preset has moved it
            self._values[index] = knob.value
        self._rows.replace(index, _row(knob))

    def action_turn(self, fine_steps: int) -> None:
        if self._knobs:
            index = self._rows.cursor
            steps = self._knobs[index].steps or 0
            change = 1 / (steps - 1) if 1 < steps <= _FEW_STEPS else abs(fine_steps) * _FINE_STEP
            self._set(index, self._values[index] + (change if fine_steps > 0 else -change))

    def action_hear(self) -> None:
        self._hear()

    def on_key(self, event: events.Key) -> None:
        if event.character in self._commands:
            event.stop()
            self.answer(event.character)

    def on_request(self, request: Request) -> None:
        self.answer(request.name)

    def on_options_chosen(self, event: Options.Chosen) -> None:
        if 0 <= (column := event.column - _NAME_COLUMNS) < _SLIDER_COLUMNS:
            self._set(event.index, column / (_SLIDER_COLUMNS - 1))

    def _set(self, index: int, value: float) -> None:
        self._values[index] = min(max(value, 0.0), 1.0)
        self._turn(self._knobs[index].key, self._values[index])


def _row(knob: Knob) -> Option:
    return Option(f"{fit(knob.name, _NAME_COLUMNS - 2)} {slider(knob.value, _SLIDER_COLUMNS)}  {knob.text}")
