"""Pick one of several things, or type a new one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from browser.screen.dialogs.dialog import Answer, Dialog
from browser.screen.widgets.options import Option, Options
from browser.screen.widgets.text_line import TextLine


class TypedList(Dialog[Answer]):
    """The line keeps the focus, and the arrows move in the list."""

    AUTO_FOCUS = "Input"
    BINDINGS = [  # noqa: RUF012
        Binding("up", "move('cursor_step(0, -1)')"),
        Binding("down", "move('cursor_step(0, 1)')"),
        Binding("pageup", "move('cursor_page(-1)')"),
        Binding("pagedown", "move('cursor_page(1)')"),
    ]

    def __init__(self, heading: str, keys: str, note: str = "") -> None:
        super().__init__(heading, keys, note)
        self.options = Options()
        self.options.can_focus = False

    def make_input(self) -> Input:
        raise NotImplementedError

    def compose_body(self) -> ComposeResult:
        yield self.make_input()
        yield self.options

    async def action_move(self, action: str) -> None:
        await self.options.run_action(action)


@dataclass(frozen=True)
class Choice(Generic[Answer]):
    value: Answer
    title: str = ""  # where that is not the value
    remark: str = ""


class Choose(TypedList[Answer]):
    """Typing narrows the choices. With `create`, the typed text is itself a choice."""

    def __init__(
        self,
        heading: str,
        choices: Iterable[Choice[Answer]],
        note: str = "",
        current: Answer | None = None,
        create: Callable[[str], Choice[Answer]] | None = None,
        preview: Callable[[Answer], None] | None = None,
    ) -> None:
        super().__init__(heading, "↑↓ choose · enter accept · esc cancel", note)
        self._choices = self._shown = [replace(each, title=each.title or str(each.value)) for each in choices]
        self._create = create
        self._preview = preview
        values = [choice.value for choice in self._choices]
        self._show(values.index(current) if current is not None and current in values else 0)

    def make_input(self) -> Input:
        return TextLine(
            placeholder="Type a new name, or to narrow the list" if self._create else "Type to narrow"
        )

    def on_mount(self) -> None:
        self.on_options_highlighted()

    def on_input_changed(self, event: Input.Changed) -> None:
        text = event.value.strip()
        wanted = text.casefold()
        self._shown = [choice for choice in self._choices if wanted in choice.title.casefold()]
        self._shown.sort(key=lambda choice: not choice.title.casefold().startswith(wanted))
        if self._create and text and all(choice.title.casefold() != wanted for choice in self._shown):
            self._shown.append(self._create(text))
        self._show()
        self.on_options_highlighted()

    def on_input_submitted(self) -> None:
        if self._shown:
            self.answer(self._shown[self.options.cursor].value)

    def on_options_chosen(self, event: Options.Chosen) -> None:
        self.answer(self._shown[event.index].value)

    def on_options_highlighted(self) -> None:
        if self._preview and self._shown:
            self._preview(self._shown[self.options.cursor].value)

    def _show(self, cursor: int = 0) -> None:
        self.options.show((Option(choice.title, choice.remark) for choice in self._shown), cursor)
