"""Pin loops, so that they play on together while the user browses over them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from analysis.errors import HitcrateError
from browser.operations import layers
from browser.rendering.layers import Layer, Stack
from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice
from browser.screen.widgets.layers import LOUDEST_DB, QUIETEST_DB
from index.samples import Sample, sample_at

_STEP_DB = 1.5


@dataclass
class LayerActions(Group):
    view: ViewActions
    cursor: SampleActions

    # As it was last shown, and last remembered. None until that of the last run is back.
    _stack: Stack | None = None
    _remembered = Stack()

    async def restore(self) -> None:
        try:
            if layers.has_stack(self.library):
                notices: list[str] = []
                recall = partial(self.jobs.watch_child, "tools", "", layers.recall_stack, self.library)
                self.transport.set_stack(await recall(notices.append))
                for notice in notices:
                    self.session.note_problem(notice)
        finally:
            self._stack = Stack()

    def follow(self) -> None:
        """Show the stack, which also changes with the clock and the key."""
        if self._stack is None or (stack := self.transport.stack) == self._stack:
            return
        if self.panes.layers.has_focus and not stack.layers:
            self.view.focus_samples()
        self.panes.layers.show([(layer, stack.recipe(layer).summary) for layer in stack.layers])
        self._stack = stack

    def remember(self) -> None:
        if (stack := self._stack) and stack != self._remembered and (stack.layers or self._remembered.layers):
            self._remembered = stack
            self.jobs.submit("edits", layers.remember_stack, self.library, stack)

    def refresh(self) -> None:
        """Take up corrections of the pinned samples' tempos and keys."""
        pinned = self.transport.layers
        if (fresh := tuple(map(self._read_again, pinned))) != pinned:
            self._use(fresh)

    def pin(self) -> None:
        sample = self.need_sample()
        self.transport.pin(sample, self.cursor.edit)
        if len(self.transport.layers) == 1:
            self.tell(
                f"{sample.name} plays on while you browse. {self.key_for('track.play')} stops and starts."
            )

    def mute(self) -> None:
        self._change(muted=not self._current().muted)

    def turn(self, direction: int) -> None:
        self.set_level(self._current().level_db + direction * _STEP_DB)

    def set_level(self, level_db: float) -> None:
        self._change(level_db=min(max(level_db, QUIETEST_DB), LOUDEST_DB))

    async def swap(self) -> None:
        old, before, index = self._current(), self.transport.layers, self.panes.layers.cursor
        swapped = await self.jobs.watch_child(
            "tools", "comparing", layers.swapped, self.library, before, index
        )
        self._use([swapped[index] if each.id == old.id else each for each in self.transport.layers])

    def remove(self) -> None:
        self._use([layer for layer in self.transport.layers if layer is not self._current()])

    def clear(self) -> None:
        self._use([])

    async def save(self) -> None:
        self._current()
        choices = [
            Choice(False, "A mix", "one file"),
            Choice(True, "Stems", "a file for each layer, all of one length"),
        ]
        if await self.ask_choice("Save the layers as", choices):
            folder = await self.ask_target("Save the stems", "Layers", "Folder")
            await self.write("rendering", folder, layers.save_stems, self.transport.stack, folder)
        else:
            to = await self.ask_target(
                "Save the mix", f"Layers {round(self.transport.stack.tempo, 2):g}bpm.wav"
            )
            await self.write("rendering", to, layers.save_mix, self.transport.stack, to)

    def _read_again(self, layer: Layer) -> Layer:
        sample = sample_at(self.library, layer.sample.path) if isinstance(layer.sample, Sample) else None
        return replace(layer, sample=sample or layer.sample)

    def _current(self) -> Layer:
        if not (pinned := self.transport.layers):
            raise HitcrateError(
                f"There is no layer yet. {self.key_for('layer.pin')} pins the loop that plays."
            )
        return pinned[min(self.panes.layers.cursor, len(pinned) - 1)]

    def _change(self, **changes: Any) -> None:
        current = self._current()
        self._use([replace(each, **changes) if each is current else each for each in self.transport.layers])

    def _use(self, changed: Sequence[Layer]) -> None:
        self.transport.set_layers(changed)
        self.follow()
