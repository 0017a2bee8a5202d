"""Keys that are typed for a dialog before it has opened. Without this they would run as actions."""

import asyncio
from collections.abc import Callable

from textual.events import Key, Paste

# Between two keys. Several short pauses give the loop its turns even after it has been held up.
_PAUSES, _PAUSE_S = 8, 0.002
_GIVING_UP = ("escape", "ctrl+x", "ctrl+c", "ctrl+q")


class TypeAhead:
    """It replays one key at a time, as any of them may close a dialog and open the next."""

    def __init__(self, replay: Callable[[Key | Paste], object]) -> None:
        self._replay = replay
        self._held: list[Key | Paste] = []
        self._replayed_until = 0.0  # the time of the last key replayed
        self._deadline: asyncio.TimerHandle | None = None
        self._give_up: Callable[[], object] | None = None
        self._replaying: asyncio.Task[None] | None = None

    def hold(self, at_most_s: float, give_up: Callable[[], object] | None = None) -> None:
        """Keep keys back until `release`. With `give_up`, escape calls that and drops them."""
        if self._deadline:
            self._deadline.cancel()
        self._deadline = asyncio.get_running_loop().call_later(at_most_s, self.release)
        self._give_up = give_up

    def takes(self, event: Key | Paste) -> bool:
        is_new = not event.is_forwarded and event.time > self._replayed_until
        if not (self._deadline or (self._replaying and is_new)):
            return False
        if self._give_up and isinstance(event, Key) and event.key in _GIVING_UP:
            self._give_up()
            self.drop()
            return False
        kept = Key(event.key, event.character) if isinstance(event, Key) else Paste(event.text)
        kept.time = event.time
        self._held.append(kept)
        self._held.sort(key=lambda each: each.time)  # one that was on its way through the widgets comes late
        return True

    def release(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = self._give_up = None
        if self._held and not self._replaying:
            self._replaying = asyncio.create_task(self._replay_held())

    def drop(self) -> None:
        """The dialog that they were meant for will not open."""
        self._held.clear()
        self.release()

    async def _replay_held(self) -> None:
        while self._held and not self._deadline:
            event = self._held.pop(0)
            self._replayed_until = max(self._replayed_until, event.time)
            self._replay(event)
            names = [getattr(each, "key", "paste") for each in (event, *self._held[:1])]
            is_repeat = names == [names[0]] * 2 and names[0] != "enter"
            for _ in range(0 if is_repeat else _PAUSES):  # a held arrow key must not fall behind
                await asyncio.sleep(_PAUSE_S)
        self._replaying = None
