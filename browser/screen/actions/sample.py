"""The sample under the cursor: hear it, and show its details and neighbours."""

import asyncio
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import HitcrateError
from browser.operations.rendering import sample_of
from browser.rendering.recipe import NO_EDIT, Edit, Recipe, fit
from browser.screen.actions.group import Group
from browser.screen.jobs import in_child
from browser.screen.widgets.canvas import set_titles
from browser.screen.widgets.sample_list import SampleList
from browser.transport.status import Status
from index.samples import Sample, samples_by_id

if TYPE_CHECKING:
    from analysis.progress import Progress
    from browser.screen.drawing.overview import Overview

_SIDE_NEIGHBOURS = 30
# Work that would slow the next key waits for a pause this long.
_PAUSE_S = 0.25


@dataclass
class SampleActions(Group):
    edit = NO_EDIT
    _wants_original = False
    _taken: Sample | None = None
    # The sample whose neighbours the side pane lists. Walking among them does not change it.
    _compared: Sample | None = None

    def move_to(self, sample: Sample | None, hear: bool, compare: bool = True) -> None:
        is_same_sound = sample and self.session.sample and sample.digest == self.session.sample.digest
        if not is_same_sound:
            self.edit, self._wants_original = NO_EDIT, False
        self.session.sample, self._taken = sample, None
        if sample and sample.online and hear:
            self.session.run(self.hear)
        elif sample and sample.online and not is_same_sound:
            self.transport.select(sample)
        self.show_details()
        if sample and not (is_same_sound and self.panes.details.overview):
            self.session.start(self._show_overview, sample, replacing="details")
        if compare and (sample and sample.path) != (self._compared and self._compared.path):
            self._compared = sample
            self.session.stop("neighbours")
            self.find_neighbours()

    async def chosen(self, most: float = math.inf) -> list[Sample]:
        """The selected samples, or without a selection the one under the cursor."""
        rows = self.panes.similar if self.panes.similar.has_focus else self.panes.list
        ids = sorted(rows.selected) if rows.display and not self._taken else []
        if len(ids) > most:
            raise HitcrateError(f"Select {most} samples at most for this.")
        if ids and (samples := await self.session.look_up("", samples_by_id, self.library, ids)):
            return samples
        return [self.need_sample()]

    def show_details(self) -> None:
        summary = self.session.summary
        if sample := self.session.sample:
            self.panes.details.show(sample, summary.cluster_of(sample), summary.folder_of(sample))
        else:
            self.panes.details.show(None)

    def moved(self, rows: SampleList, sample: Sample) -> None:
        self.move_to(sample, self.session.config.autoplay, compare=rows is self.panes.list)

    def focused(self, rows: SampleList) -> None:
        is_main, sample = rows is self.panes.list, rows.current
        if sample != self.session.sample and (not self._taken if is_main else sample):
            self.move_to(sample, hear=self.session.config.autoplay and not is_main, compare=is_main)

    def after_listing(self, moved: bool, hear: bool) -> None:
        """Follow the list's cursor to a new place; otherwise only catch up with changes to the sample."""
        sample = self.session.sample
        if self._taken and not moved:
            return
        if moved and self.panes.search.has_focus:
            self.session.start(self._after_typing, replacing="typing")
        elif moved or sample is None or (self.panes.list.display and not self.panes.similar.has_focus):
            self.move_to(self.panes.list.current, hear and self.session.config.autoplay)
        else:
            self.move_to(next(iter(samples_by_id(self.library, [sample.id])), None), False, compare=False)

    def find_neighbours(self) -> None:
        set_titles(self.panes.similar, f"Similar · {self.saved.aspect}")
        self.session.start_after("neighbours", self._show_neighbours)

    def hear(self, start_s: float = 0.0) -> None:
        sample = self.need_sample()
        if not sample.online:
            raise HitcrateError(
                f"{sample.name} is offline. Plug in its drive, or add the folder that it has moved to."
            )
        if self._wants_original:
            self.transport.audition_file(sample.path, start_s)
        else:
            self.transport.audition(sample, start_s, self.edit)

    async def autoplay(self) -> None:
        await self.session.save_setting(("autoplay",), not self.session.config.autoplay)
        quiet = f"Samples play only when you press {self.key_for('sample.hear')}."
        self.tell("Samples play as the cursor moves." if self.session.config.autoplay else quiet)

    async def match_levels(self) -> None:
        await self.session.save_setting(("audio", "match_levels"), not self.session.config.audio.match_levels)
        matched = self.session.config.audio.match_levels
        self.tell("Samples play equally loud." if matched else "Samples play at their own levels.")

    def original(self) -> None:
        """Switch between the sound as it is changed and the file itself, for the ear and for copying."""
        self.need_sample()
        self._wants_original = not self._wants_original
        self.hear_again()

    def change(self, edit: Edit) -> None:
        self.edit, self._wants_original = edit, False
        self.hear_again()

    def trim(self, start_s: float, end_s: float) -> None:
        self.change(replace(self.edit, start_s=start_s, end_s=end_s))

    def recipe(self, sample: Sample) -> Recipe:
        """What is done to it when it is heard."""
        if self._wants_original:
            return fit(sample)
        return self.transport.recipe(sample, self.edit if sample == self.session.sample else NO_EDIT)

    async def take(self, path: Path) -> Sample:
        """Make a file that is not listed the sample, until the cursor moves."""
        sample = await self.jobs.watch_child("tools", "", sample_of, self.library, path)
        self.move_to(sample, hear=not self.transport.status().playing)
        self._taken = sample
        return sample

    def hear_again(self) -> None:
        if self.session.sample:
            self.session.run(self.hear)

    def follow(self, status: Status) -> None:
        if sample := self.session.sample:
            recipe = self.recipe(sample)
            heard = "the original" if self._wants_original else "" if recipe.is_plain else recipe.summary
            self.panes.details.show_recipe(heard, (recipe.start_s, recipe.end_s))
        is_heard = sample and status.audition == sample.path
        self.panes.details.show_playhead(status.audition_s if is_heard else None)

    async def _after_typing(self) -> None:
        await asyncio.sleep(_PAUSE_S)
        if self.panes.search.has_focus:
            self.move_to(self.panes.list.current, hear=False)

    async def _show_overview(self, sample: Sample) -> None:
        def read(progress: "Progress") -> "Overview":
            from browser.screen.drawing.overview import read_overview

            # Giving up costs the child, which is dearer than reading a short file to its end.
            return in_child(read_overview, sample.path, progress if sample.kind == "track" else None)

        if not sample.online:
            self.panes.details.show_overview(None, "Offline: plug in its drive.")
            return
        try:
            self.panes.details.show_overview(await self.jobs.watch("details", "", read))
        except HitcrateError as error:
            self.panes.details.show_overview(None, str(error))

    async def _show_neighbours(self) -> None:
        rows, sample = self.panes.similar, self._compared
        if sample is None:
            rows.explain_emptiness("")
            rows.show([])
            return
        rows.explain_emptiness("Comparing…")
        await asyncio.sleep(_PAUSE_S)
        around, saved = self.session.finder.around, self.saved
        found = await self.jobs.run("similar", around, sample, _SIDE_NEIGHBOURS, saved.aspect, saved.fold)
        rows.explain_emptiness("Nothing else is like it.")
        current = rows.current if rows.has_focus else None
        cursor = found.ids.index(current.id) if current and current.id in found.ids else 0
        rows.show(found.ids, cursor, found.similarities)
