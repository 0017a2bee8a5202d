"""Keys that are typed for a dialog before it has opened. Without this they would run as actions."""

import asyncio
from collections.abc import Callable

from textual.events import Key

# Between two keys. Several short pauses give the loop its turns even after it has been held up.
_PAUSES, _PAUSE_S = 8, 0.002


class TypeAhead:
    """It replays one key at a time, as any of them may close a dialog and open the next."""

    def __init__(self, replay: Callable[[Key], object]) -> None:
        self._replay = replay
        self._keys: list[Key] = []
        self._replayed_until = 0.0  # the time of the last key replayed
        self._deadline: asyncio.TimerHandle | None = None
        self._replaying: asyncio.Task[None] | None = None

    def hold(self, at_most_s: float) -> None:
        """Keep keys back until `release`."""
        if self._deadline:
            self._deadline.cancel()
        self._deadline = asyncio.get_running_loop().call_later(at_most_s, self.release)

    def takes(self, key: Key) -> bool:
        is_queuing = self._replaying is not None and not key.is_forwarded and key.time > self._replayed_until
        if not (self._deadline or is_queuing):
            return False
        kept = Key(key.key, key.character)
        kept.time = key.time
        self._keys.append(kept)
        self._keys.sort(key=lambda each: each.time)  # one that was on its way through the widgets comes late
        return True

    def release(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = None
        if self._keys and not self._replaying:
            self._replaying = asyncio.create_task(self._replay_keys())

    async def _replay_keys(self) -> None:
        while self._keys and not self._deadline:
            key = self._keys.pop(0)
            self._replayed_until = max(self._replayed_until, key.time)
            self._replay(key)
            is_repeat = bool(self._keys) and self._keys[0].key == key.key != "enter"
            for _ in range(0 if is_repeat else _PAUSES):  # a held arrow key must not fall behind
                await asyncio.sleep(_PAUSE_S)
        self._replaying = None
