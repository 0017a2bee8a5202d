"""The sample under the cursor: hear it, and show its details and neighbours."""

import asyncio
from functools import partial
from typing import TYPE_CHECKING

from analysis.errors import HitcrateError
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.widgets.canvas import set_titles
from browser.screen.widgets.sample_list import SampleList
from browser.transport.status import Status
from index.samples import Sample, samples_by_id

if TYPE_CHECKING:
    from analysis.progress import Progress
    from browser.screen.drawing.outline import Outline

_SIDE_NEIGHBOURS = 30
_TYPING_PAUSE_S = 0.25


class SampleActions(ActionGroup):
    with_track = False
    key = ""
    # The sample whose neighbours the side pane lists. Walking among them does not change it.
    _centre: Sample | None = None

    def rest_on(self, sample: Sample | None, hear: bool, new_centre: bool = True) -> None:
        is_same_sound = sample and self.desk.sample and sample.sound_id == self.desk.sample.sound_id
        self.desk.sample = sample
        if sample and sample.online and hear:
            self.transport.audition(sample)
        elif sample and sample.online and not is_same_sound:
            self.transport.select(sample)
        self.show_details()
        if sample and not (is_same_sound and self.panes.details.outline):
            self.desk.start(partial(self._show_outline, sample), replacing="details")
        if new_centre and (sample and sample.id) != (self._centre and self._centre.id):
            self._centre = sample
            self.find_neighbours()

    def show_details(self) -> None:
        census = self.groups.library.census
        if sample := self.desk.sample:
            self.panes.details.show(sample, census.cluster_of(sample), census.folder_of(sample))
        else:
            self.panes.details.show(None)

    def moved(self, rows: SampleList, sample: Sample) -> None:
        self.rest_on(sample, self.desk.config.autoplay, new_centre=rows is self.panes.list)

    def focused(self, rows: SampleList) -> None:
        if (sample := rows.current) != self.desk.sample and (sample or rows is self.panes.list):
            self.rest_on(
                sample, rows is self.panes.similar and self.desk.config.autoplay, rows is self.panes.list
            )

    def after_listing(self, moved: bool, hear: bool) -> None:
        """Follow the list's cursor to a new place; otherwise only catch up with changes to the sample."""
        sample = self.desk.sample
        if moved and self.panes.search.has_focus:
            self.desk.start(self._after_typing, replacing="typing")
        elif moved or sample is None or (self.panes.list.display and not self.panes.similar.has_focus):
            self.rest_on(self.panes.list.current, hear and self.desk.config.autoplay)
        else:
            self.rest_on(next(iter(samples_by_id(self.library, [sample.id])), None), False, new_centre=False)

    def find_neighbours(self) -> None:
        set_titles(self.panes.similar, f"Similar · {self.memory.aspect}")
        self.desk.start_after("neighbours", self._show_neighbours)

    def hear(self, start_s: float = 0.0) -> None:
        sample = self.desk.need_sample()
        if not sample.online:
            raise HitcrateError(
                f"{sample.name} is offline. Plug in its drive, or add the folder that it has moved to."
            )
        self.transport.audition(sample, start_s)

    async def autoplay(self) -> None:
        await self.desk.save_setting(("autoplay",), not self.desk.config.autoplay)
        quiet = f"Samples play only when you press {self.desk.key('sample.hear')}."
        self.desk.tell("Samples play as the cursor moves." if self.desk.config.autoplay else quiet)

    async def match_levels(self) -> None:
        await self.desk.save_setting(("audio", "match_levels"), not self.desk.config.audio.match_levels)
        matched = self.desk.config.audio.match_levels
        self.desk.tell("Samples play equally loud." if matched else "Samples play at their own levels.")

    async def output(self) -> None:
        devices = await self.groups.midi.find_devices()
        choices = [
            Choice("", "The system's default"),
            *(Choice(name, name) for name in devices.sound_outputs),
        ]
        dialog = Choose("Sound output", choices, devices.sound_fault or "", self.desk.config.audio.output)
        await self.desk.save_setting(("audio", "output"), await self.desk.ask(dialog))

    def in_context(self) -> None:
        if not self.with_track:
            self.desk.need_track()
        self.with_track = not self.with_track
        self.transport.set_context(self.with_track, self.key or None)
        in_time = "While the track plays, loops follow its tempo and start on the bar."
        self.desk.tell(in_time if self.with_track else "Samples play as they are.")

    async def target_key(self) -> None:
        from analysis.samples.facts.key import KEYS

        choices = [Choice("", "No transposing"), *(Choice(key, key) for key in KEYS)]
        self.key = await self.desk.ask(Choose("Hear tonal samples in", choices, current=self.key))
        self.transport.set_context(self.with_track, self.key or None)

    def follow(self, status: Status) -> None:
        sample = self.desk.sample
        self.panes.details.show_playhead(
            status.audition_s if sample and status.audition == sample.path else None
        )

    async def _after_typing(self) -> None:
        """Details and neighbours wait for a pause, so that they do not slow the next key."""
        await asyncio.sleep(_TYPING_PAUSE_S)
        if self.panes.search.has_focus:
            self.rest_on(self.panes.list.current, hear=False)

    async def _show_outline(self, sample: Sample) -> None:
        def read(progress: "Progress") -> "Outline":
            from browser.screen.drawing.outline import read_outline

            return read_outline(sample.path, progress)

        if not sample.online:
            self.panes.details.show_outline(None, "Offline: plug in its drive.")
            return
        try:
            self.panes.details.show_outline(await self.jobs.watch("details", "", read))
        except HitcrateError as error:
            self.panes.details.show_outline(None, str(error))

    async def _show_neighbours(self) -> None:
        rows, sample = self.panes.similar, self._centre
        if sample is None:
            rows.explain_emptiness("")
            rows.show([])
            return
        rows.explain_emptiness("Comparing…")
        find = partial(
            self.desk.finder.around, sample, _SIDE_NEIGHBOURS, self.memory.aspect, self.memory.fold
        )
        found = await self.jobs.run("similar", find)
        rows.explain_emptiness("Nothing else is like it.")
        current = rows.current if rows.has_focus else None
        rows.show(
            found.ids,
            found.ids.index(current.id) if current and current.id in found.ids else 0,
            found.similarities,
        )
