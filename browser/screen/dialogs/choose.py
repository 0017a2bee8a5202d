"""Pick one of several things, or type a new one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input, OptionList

from browser.screen.dialogs.dialog import Answer, Dialog, plain
from browser.screen.widgets.text_line import TextLine

_FARTHEST_REMARK_COLUMN = 30


class TypedList(Dialog[Answer]):
    """The line keeps the focus, and the arrows move in the list."""

    AUTO_FOCUS = "Input"
    BINDINGS = [  # noqa: RUF012
        Binding("up", "move('cursor_up')"),
        Binding("down", "move('cursor_down')"),
        Binding("pageup", "move('page_up')"),
        Binding("pagedown", "move('page_down')"),
    ]

    def make_input(self) -> Input:
        raise NotImplementedError

    def compose_body(self) -> ComposeResult:
        yield self.make_input()
        options = OptionList()
        options.can_focus = False
        yield options

    async def action_move(self, action: str) -> None:
        await self.query_one(OptionList).run_action(action)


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
        self._current = current
        self._create = create
        self._preview = preview

    def make_input(self) -> Input:
        return TextLine(
            placeholder="Type a new name, or to narrow the list" if self._create else "Type to narrow"
        )

    def on_mount(self) -> None:
        self._narrow("")
        values = [choice.value for choice in self._choices]
        if self._current is not None and self._current in values:
            self.query_one(OptionList).highlighted = values.index(self._current)

    def on_input_changed(self, event: Input.Changed) -> None:
        self._narrow(event.value.strip())

    def on_input_submitted(self) -> None:
        if (index := self.query_one(OptionList).highlighted) is not None:
            self.answer(self._shown[index].value)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.answer(self._shown[event.option_index].value)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        if self._preview and event.option_index < len(self._shown):
            self._preview(self._shown[event.option_index].value)

    def _narrow(self, text: str) -> None:
        wanted = text.casefold()
        self._shown = [choice for choice in self._choices if wanted in choice.title.casefold()]
        self._shown.sort(key=lambda choice: not choice.title.casefold().startswith(wanted))
        if self._create and text and all(choice.title.casefold() != wanted for choice in self._shown):
            self._shown.append(self._create(text))
        options = self.query_one(OptionList)
        titles = [plain(f" {choice.title}  ") for choice in self._shown]
        edge = min(max((title.cell_length for title in titles), default=0), _FARTHEST_REMARK_COLUMN)
        options.set_options(
            title.pad_right(max(0, edge - title.cell_length)) + plain(choice.remark, "dim")
            for title, choice in zip(titles, self._shown, strict=True)
        )
        options.highlighted = 0 if self._shown else None
