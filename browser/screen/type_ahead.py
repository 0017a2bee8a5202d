"""Keys that are typed for a dialog before it has opened. Without this they would run as actions."""

import asyncio
from collections.abc import Callable

from textual.events import Key


class TypeAhead:
    def __init__(self, replay: Callable[[Key], object]) -> None:
        self._replay = replay
        self._keys: list[Key] = []
        self._deadline: asyncio.TimerHandle | None = None

    def hold(self, at_most_s: float) -> None:
        """Keep keys back until `release`."""
        if self._deadline:
            self._deadline.cancel()
        self._deadline = asyncio.get_running_loop().call_later(at_most_s, self.release)

    def takes(self, key: Key) -> bool:
        if self._deadline:
            self._keys.append(Key(key.key, key.character))
        return self._deadline is not None

    def release(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        keys, self._keys, self._deadline = self._keys, [], None
        for key in keys:
            self._replay(key)
