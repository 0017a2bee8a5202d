"""The knobs of an effect."""

from collections.abc import Callable, Sequence

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.widgets import OptionList

from browser.plugins.instances import Parameter
from browser.screen.dialogs.dialog import Dialog, plain
from browser.screen.drawing.cells import fit

_NAME_COLUMNS = 26
_SLIDER_COLUMNS = 21
_FINE_STEP = 0.01


class Parameters(Dialog[str]):
    """Reports each turn of a knob to `turn`. Answers "save", "change" or "remove" if asked to."""

    BINDINGS = [  # noqa: RUF012
        Binding("left", "turn(-5)", priority=True),
        Binding("right", "turn(5)", priority=True),
        Binding("shift+left", "turn(-1)"),
        Binding("shift+right", "turn(1)"),
        Binding("space,enter", "hear", priority=True),
        Binding("s", "answer('save')"),
        Binding("c", "answer('change')"),
        Binding("x", "answer('remove')"),
    ]

    def __init__(
        self,
        name: str,
        parameters: Sequence[Parameter],
        turn: Callable[[str, float], None],
        hear: Callable[[], None],
    ) -> None:
        note = "Samples play through this effect until you remove it."
        note += "" if parameters else " It has no knobs."
        super().__init__(name, "←→ turn · space hear · s save · c change · x remove · esc", note)
        self._parameters = list(parameters)
        # Turns add up here, as the plugin may round a small one away or not have answered yet.
        self._values = [parameter.value for parameter in parameters]
        self._turn = turn
        self._hear = hear

    def compose_body(self) -> ComposeResult:
        yield OptionList(*map(_row, self._parameters))

    def show(self, parameter: Parameter) -> None:
        index = [each.key for each in self._parameters].index(parameter.key)
        self._parameters[index] = parameter
        for options in self.query(OptionList):
            if index != options.highlighted:  # a preset has moved it
                self._values[index] = parameter.value
            options.replace_option_prompt_at_index(index, _row(parameter))

    def action_turn(self, fine_steps: int) -> None:
        if (index := self.query_one(OptionList).highlighted) is not None:
            steps = self._parameters[index].steps
            least = 1 / (steps - 1) if steps and steps > 1 else 0.0
            change = max(abs(fine_steps) * _FINE_STEP, least)
            self._set(index, self._values[index] + (change if fine_steps > 0 else -change))

    def action_hear(self) -> None:
        self._hear()

    def action_answer(self, answer: str) -> None:
        self.answer(answer)

    def on_click(self, event: events.Click) -> None:
        index, column = event.style.meta.get("option"), event.x - _NAME_COLUMNS
        if index is not None and 0 <= column < _SLIDER_COLUMNS:
            self._set(index, column / (_SLIDER_COLUMNS - 1))

    def _set(self, index: int, value: float) -> None:
        self._values[index] = min(max(value, 0.0), 1.0)
        self._turn(self._parameters[index].key, self._values[index])


def _row(parameter: Parameter) -> Content:
    knob = round(min(max(parameter.value, 0.0), 1.0) * (_SLIDER_COLUMNS - 1))
    slider = "━" * knob + "●" + "─" * (_SLIDER_COLUMNS - 1 - knob)
    return plain(f" {fit(parameter.name, _NAME_COLUMNS - 2)} {slider}  {parameter.text}")
