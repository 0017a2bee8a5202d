"""The base of every group of actions."""

from typing import TYPE_CHECKING

from browser.screen.desk import Desk

if TYPE_CHECKING:
    from browser.screen.actions.groups import Groups


class ActionGroup:
    """A method that `keys.py` names is an action. It may be a coroutine, and raise `HitcrateError`."""

    def __init__(self, desk: Desk, groups: "Groups") -> None:
        self.desk = desk
        self.groups = groups
        self.panes = desk.panes
        self.library = desk.library
        self.jobs = desk.jobs
        self.memory = desk.memory
        self.transport = desk.transport
