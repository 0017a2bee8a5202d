"""Renders what is to be heard, and hands it to the transport process when it is ready."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import AudioError, HitcrateError
from browser.plugins.chain import Plugin, PluginError
from browser.rendering.recipe import Recipe
from browser.rendering.renderer import Renderer
from browser.transport.remote import Remote
from browser.transport.status import AUDITION, Origin
from index.system.processes import start_thread

if TYPE_CHECKING:
    from analysis.audio.reader import Audio


@dataclass(frozen=True)
class Order:
    """Orders of one `turn` are one playing: a later one takes over from an earlier one without a break."""

    recipe: Recipe
    turn: int
    repeats: bool = True


class RenderQueue:
    """Brings the transport's numbered sounds into line with the orders for them, on a thread of its own.

    Only the newest order counts: one that is overtaken while it is being rendered is never heard.
    `gain_of` is asked for a sound's gain as it leaves, and `on_failure` learns of a plugin that failed.
    """

    def __init__(
        self, remote: Remote, gain_of: Callable[[int], float], on_failure: Callable[[Plugin], None]
    ) -> None:
        self.track_lufs: dict[Path, float | None] = {}
        self._remote = remote
        self._gain_of = gain_of
        self._on_failure = on_failure
        self._renderer = Renderer()
        self._wanted: dict[int, Order] = {}
        self._done: dict[int, Order] = {}
        self._to_measure: Path | None = None
        self._heard_turn: int | None = None
        self._is_closed = False
        self._changed = threading.Condition(remote.lock)
        start_thread(self._work)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._renderer.close()

    def order(self, wanted: dict[int, Order]) -> None:
        with self._changed:
            self._wanted = wanted
            self._done = {number: order for number, order in self._done.items() if number in wanted}
            self._changed.notify_all()
            plugins = {each.path for order in wanted.values() for each in order.recipe.chain.active_effects}
            if wanted and (at_work := self._renderer.plugin_at_work) and at_work.path not in plugins:
                self._renderer.close()  # it may have been taken out because it hangs

    def sent(self, number: int) -> Order | None:
        return self._done.get(number)

    def note_sent(self, number: int, order: Order) -> None:
        self._done[number] = order

    def send_again(self) -> None:
        """The loops, to a transport process that has just started."""
        with self._changed:
            self._done = {number: order for number, order in self._done.items() if not order.repeats}
            self._changed.notify_all()

    def measure(self, track: Path) -> None:
        """Have `track_lufs` filled in, before the next sound is rendered."""
        with self._changed:
            if track not in self.track_lufs:
                self._to_measure, self.track_lufs[track] = track, None
                self._changed.notify_all()

    def wait(self) -> None:
        """Until every order has been carried out, or has failed."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_closed or self._next() is None)

    def _next(self) -> int | None:
        """Sounds that are not heard yet go first."""
        due = [number for number, order in self._wanted.items() if self._done.get(number) != order]
        return min(due, key=lambda number: number in self._done, default=None)

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(
                    lambda: self._is_closed or self._to_measure or self._next() is not None
                )
                if self._is_closed:
                    return
                track, self._to_measure, number = self._to_measure, None, self._next()
                order = None if number is None else self._wanted[number]
            if track:
                with suppress(HitcrateError):  # the deck reports a track that cannot be read
                    self.track_lufs[track] = self._renderer.track_lufs(track)
            elif number is not None and order:
                self._carry_out(number, order)

    def _carry_out(self, number: int, order: Order) -> None:
        recipe, audio, fault = order.recipe, None, None
        try:
            audio = self._renderer.render(recipe)
        except (HitcrateError, MemoryError) as error:
            fault = error
        with self._changed:
            wanted = self._wanted.get(number)
            if self._is_closed or not wanted or wanted.turn != order.turn:
                pass
            elif audio:
                self._done[number] = order
                self._hand_over(number, order, audio)
            elif wanted == order:
                self._done[number] = order
                self._report(recipe, fault)
            self._changed.notify_all()

    def _hand_over(self, number: int, order: Order, audio: "Audio") -> None:
        recipe, gain = order.recipe, self._gain_of(number)
        origin = Origin(recipe.path, recipe.start_s, recipe.speed)
        if recipe.reverse:
            origin = Origin(recipe.path, recipe.start_s + recipe.seconds, -recipe.speed)
        if number != AUDITION:
            self._remote.do("set_layer", number, audio, recipe.beats, gain)
        elif order.repeats:
            is_new, self._heard_turn = order.turn != self._heard_turn, order.turn
            self._remote.do("audition_loop", origin, audio, recipe.beats, gain, is_new)
        else:
            self._remote.do("audition_audio", origin, audio, gain)

    def _report(self, recipe: Recipe, fault: Exception | None) -> None:
        if isinstance(fault, PluginError) and fault.plugin:
            self._remote.notify(f"{fault} It is now bypassed.")
            self._on_failure(fault.plugin)
        else:
            cause = (
                f"{fault}." if isinstance(fault, AudioError) else str(fault) or "there is too little memory."
            )
            self._remote.notify(f"{recipe.path.name} cannot be played: {cause}")
