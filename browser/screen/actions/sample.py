"""The sample under the cursor: hear it, and show its details and neighbours."""

import asyncio
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import HitcrateError
from browser.operations.rendering import sample_of
from browser.rendering.recipe import NO_EDIT, Edit, Recipe, fit
from browser.screen.actions.group import Group
from browser.screen.jobs import in_child
from browser.screen.widgets.canvas import set_titles
from browser.screen.widgets.details import Details
from browser.screen.widgets.sample_list import SampleList
from browser.screen.widgets.text_line import SearchBox
from browser.transport.status import Status
from index.samples import Sample, samples_by_id

if TYPE_CHECKING:
    from analysis.progress import Progress
    from browser.screen.drawing.outline import Outline

_SIDE_NEIGHBOURS = 30
_TYPING_PAUSE_S = 0.25


@dataclass
class SampleActions(Group):
    rows: SampleList
    neighbours: SampleList
    details: Details
    search: SearchBox

    edit = NO_EDIT
    _wants_original = False
    _taken: Sample | None = None
    # The sample whose neighbours the side pane lists. Walking among them does not change it.
    _centre: Sample | None = None

    def rest_on(self, sample: Sample | None, hear: bool, new_centre: bool = True) -> None:
        is_same_sound = sample and self.session.sample and sample.digest == self.session.sample.digest
        if not is_same_sound:
            self.edit, self._wants_original = NO_EDIT, False
        self.session.sample, self._taken = sample, None
        if sample and sample.online and hear:
            self.session.run(self.hear)
        elif sample and sample.online and not is_same_sound:
            self.transport.select(sample)
        self.show_details()
        if sample and not (is_same_sound and self.details.outline):
            self.session.start(partial(self._show_outline, sample), replacing="details")
        if new_centre and (sample and sample.path) != (self._centre and self._centre.path):
            self._centre = sample
            self.find_neighbours()

    async def chosen(self) -> list[Sample]:
        """The selected samples, or without a selection the one under the cursor."""
        if ids := self._selected_ids():
            return await self.session.look_up("", partial(samples_by_id, self.library, ids))
        return [self.session.need_sample()]

    def chosen_now(self, most: int) -> list[Sample]:
        if len(ids := self._selected_ids()) > most:
            raise HitcrateError(f"Select {most} samples at most for this.")
        return samples_by_id(self.library, ids) or [self.session.need_sample()]

    def _selected_ids(self) -> list[int]:
        rows = self.neighbours if self.neighbours.has_focus else self.rows
        return sorted(rows.marked) if rows.display and not self._taken else []

    def show_details(self) -> None:
        overview = self.session.overview
        if sample := self.session.sample:
            self.details.show(sample, overview.cluster_of(sample), overview.folder_of(sample))
        else:
            self.details.show(None)

    def moved(self, rows: SampleList, sample: Sample) -> None:
        self.rest_on(sample, self.session.config.autoplay, new_centre=rows is self.rows)

    def focused(self, rows: SampleList) -> None:
        if self._taken and rows is self.rows:
            return
        if (sample := rows.current) != self.session.sample and (sample or rows is self.rows):
            self.rest_on(sample, rows is self.neighbours and self.session.config.autoplay, rows is self.rows)

    def after_listing(self, moved: bool, hear: bool) -> None:
        """Follow the list's cursor to a new place; otherwise only catch up with changes to the sample."""
        sample = self.session.sample
        if self._taken and not moved:
            return
        if moved and self.search.has_focus:
            self.session.start(self._after_typing, replacing="typing")
        elif moved or sample is None or (self.rows.display and not self.neighbours.has_focus):
            self.rest_on(self.rows.current, hear and self.session.config.autoplay)
        else:
            self.rest_on(next(iter(samples_by_id(self.library, [sample.id])), None), False, new_centre=False)

    def find_neighbours(self) -> None:
        set_titles(self.neighbours, f"Similar · {self.memory.aspect}")
        self.session.start_after("neighbours", self._show_neighbours)

    def hear(self, start_s: float = 0.0) -> None:
        sample = self.session.need_sample()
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
        quiet = f"Samples play only when you press {self.session.key('sample.hear')}."
        self.session.tell("Samples play as the cursor moves." if self.session.config.autoplay else quiet)

    async def match_levels(self) -> None:
        await self.session.save_setting(("audio", "match_levels"), not self.session.config.audio.match_levels)
        matched = self.session.config.audio.match_levels
        self.session.tell("Samples play equally loud." if matched else "Samples play at their own levels.")

    def original(self) -> None:
        """Switch between the sound as it is changed and the file itself, for the ear and for copying."""
        self.session.need_sample()
        self._wants_original = not self._wants_original
        self.try_hearing()

    def change(self, edit: Edit) -> None:
        self.edit, self._wants_original = edit, False
        self.try_hearing()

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
        self.rest_on(sample, hear=not self.transport.status().playing)
        self._taken = sample
        return sample

    def try_hearing(self) -> None:
        if self.session.sample:
            self.session.run(self.hear)

    def follow(self, status: Status) -> None:
        if sample := self.session.sample:
            recipe = self.recipe(sample)
            heard = "the original" if self._wants_original else "" if recipe.is_plain else recipe.summary
            self.details.show_recipe(heard, (recipe.start_s, recipe.end_s))
        self.details.show_playhead(status.audition_s if sample and status.audition == sample.path else None)

    async def _after_typing(self) -> None:
        """Details and neighbours wait for a pause, so that they do not slow the next key."""
        await asyncio.sleep(_TYPING_PAUSE_S)
        if self.search.has_focus:
            self.rest_on(self.rows.current, hear=False)

    async def _show_outline(self, sample: Sample) -> None:
        def read(progress: "Progress") -> "Outline":
            from browser.screen.drawing.outline import read_outline

            # Giving up costs the child, which is dearer than reading a short file to its end.
            return in_child(read_outline, sample.path, progress if sample.kind == "track" else None)

        if not sample.online:
            self.details.show_outline(None, "Offline: plug in its drive.")
            return
        try:
            self.details.show_outline(await self.jobs.watch("details", "", read))
        except HitcrateError as error:
            self.details.show_outline(None, str(error))

    async def _show_neighbours(self) -> None:
        rows, sample = self.neighbours, self._centre
        if sample is None:
            rows.explain_emptiness("")
            rows.show([])
            return
        rows.explain_emptiness("Comparing…")
        find = partial(
            self.session.finder.around, sample, _SIDE_NEIGHBOURS, self.memory.aspect, self.memory.fold
        )
        found = await self.jobs.run("similar", find)
        rows.explain_emptiness("Nothing else is like it.")
        current = rows.current if rows.has_focus else None
        rows.show(
            found.ids,
            found.ids.index(current.id) if current and current.id in found.ids else 0,
            found.similarities,
        )
