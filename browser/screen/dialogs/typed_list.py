"""The base of dialogs with a line to type in above a list."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input, OptionList

from browser.screen.dialogs.dialog import Answer, Dialog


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
