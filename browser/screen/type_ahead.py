"""Keys in the order typed, however quickly they come.

Textual hands out all waiting keys before it has acted on the first. Those meant for the search, or for a
dialog that has yet to open, would run as actions.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from textual.app import App
from textual.events import Key, Paste

_ARROWS = ("up", "down", "left", "right", "pageup", "pagedown")
_GIVING_UP = ("escape", "ctrl+x", "ctrl+c", "ctrl+q")
_PATIENCE_S = 5


class TypeAhead:
    def __init__(self, app: App[Any], deliver: Callable[[Key | Paste], Awaitable[None]]) -> None:
        self._app, self._deliver = app, deliver
        self._waiting: deque[Key | Paste] = deque()
        self._deadline: asyncio.TimerHandle | None = None
        self._give_up: Callable[[], object] | None = None
        self._delivering: asyncio.Task[None] | None = None

    @property
    def is_idle(self) -> bool:
        return not (self._deadline or self._delivering)

    def put(self, event: Key | Paste) -> None:
        if self._give_up and isinstance(event, Key) and event.key in _GIVING_UP:
            self._give_up()
            self.drop()
        self._waiting.append(event)
        if self.is_idle:
            self.release()

    def hold(self, at_most_s: float, give_up: Callable[[], object] | None = None) -> None:
        """Keep keys back until `release`. With `give_up`, escape calls that and drops them."""
        if self._deadline:
            self._deadline.cancel()
        self._deadline = asyncio.get_running_loop().call_later(at_most_s, self.release)
        self._give_up = give_up

    def release(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self._give_up = None
        if self._waiting and not self._delivering:
            self._delivering = asyncio.create_task(self._deliver_waiting())

    def drop(self) -> None:
        """The dialog that they were meant for will not open."""
        self._waiting.clear()
        self.release()

    async def _deliver_waiting(self) -> None:
        while self._waiting and not self._deadline:
            event = self._waiting.popleft()
            self._app.call_later(self._deliver, event)
            if not (isinstance(event, Key) and event.key in _ARROWS):  # a held arrow must not fall behind
                await self._follow_key()
        self._delivering = None

    async def _follow_key(self) -> None:
        """A key rises from the focus to the app, where its binding runs. What that posts rises likewise."""
        app = self._app
        way = (app.focused or app.screen).ancestors_with_self if app.screen_stack else []
        for node in (app, *way, *way):
            reached = asyncio.Event()
            if node.call_later(reached.set):
                with suppress(TimeoutError):  # a widget that is closing may never answer
                    await asyncio.wait_for(reached.wait(), _PATIENCE_S)
