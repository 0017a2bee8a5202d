"""The one screen. It passes the widgets' messages on to the actions, and keeps the moving parts moving."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from rich.style import Style
from textual import events
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import Input

from analysis.dsp.compiling import kernel_in_progress
from analysis.errors import HitcrateError
from browser.screen.actions.wiring import Actions
from browser.screen.drawing.cells import fit, spelled
from browser.screen.drawing.ink import Ink
from browser.screen.dropped import dropped_paths
from browser.screen.garbage import resume_collecting
from browser.screen.keys import ANYWHERE, bindings
from browser.screen.panes import BREAKPOINTS, LAYOUT, Panes
from browser.screen.session import Session
from browser.screen.track.lanes import LaneNames
from browser.screen.track.timeline import TimeCanvas
from browser.screen.widgets.button_line import ButtonLine, Part
from browser.screen.widgets.details import Details
from browser.screen.widgets.layers import Layers
from browser.screen.widgets.map_view import MapView
from browser.screen.widgets.pads import Pads
from browser.screen.widgets.sample_list import SampleList
from browser.screen.widgets.sources import Sources
from browser.screen.widgets.text_line import SearchBox
from browser.text import counted
from browser.transport.status import Status
from index.samples import samples_by_id

_FRAMES_PER_S = 20
_SAVE_EVERY_S = 3
_SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
_SPINS_PER_S = 8


class BrowserScreen(Screen[None]):
    DEFAULT_CSS = LAYOUT
    HORIZONTAL_BREAKPOINTS = BREAKPOINTS
    AUTO_FOCUS = ""
    ALLOW_SELECT = False
    BINDINGS = bindings(*ANYWHERE)

    def __init__(self, session: Session, paths: Sequence[Path]) -> None:
        super().__init__()
        self.session = session
        self.panes = Panes(partial(samples_by_id, session.library), session.keymap)
        self.actions = Actions(session, self, self.panes)
        # Textual would set this only after the first frame, and then draw another.
        self.add_class(
            [name for least, name in BREAKPOINTS if session.app.size.width >= least][-1], update=False
        )
        self._paths = paths

    def compose(self) -> ComposeResult:
        return self.panes.compose()

    async def on_mount(self) -> None:
        await self.actions.begin(self._paths)
        self.call_after_refresh(self._after_first_frame)
        self._show_hints()
        self.set_interval(1 / _FRAMES_PER_S, self._tick)
        # A terminal that is closed gives no notice.
        self.set_interval(_SAVE_EVERY_S, self.actions.save)
        for mistake in self.session.app.mistakes:
            self.session.note_problem(str(mistake))

    def on_unmount(self) -> None:
        self.actions.end()

    def action_do(self, action_id: str) -> None:
        self.actions.do(action_id)

    def on_button_line_pressed(self, event: ButtonLine.Pressed) -> None:
        self.actions.do(event.action_id)

    def on_paste(self, event: events.Paste) -> None:
        if paths := dropped_paths(event.text):
            self.session.start(partial(self.actions.library.open_paths, paths))
        else:
            self.session.warn("What was pasted is not the path of a file or folder.")

    def on_search_box_dropped(self, event: SearchBox.Dropped) -> None:
        self.on_paste(events.Paste(event.text))

    def on_input_changed(self, event: Input.Changed) -> None:
        self.actions.browse.type_text(event.input.value)

    def on_input_submitted(self) -> None:
        self.actions.view.focus_samples()
        self.actions.sample.rest_on(self.panes.list.current, self.session.config.autoplay)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(event.widget, SampleList):
            self.actions.sample.focused(event.widget)
        self._show_hints()

    def on_centre_changed(self) -> None:
        self.actions.kit.centre_changed()
        self.actions.browse.show_title()
        self.actions.map.refresh()

    def on_sources_chosen(self, event: Sources.Chosen) -> None:
        if event.source.query != self.actions.browse.here.scope or self.actions.browse.here.is_passing:
            self.actions.browse.open_source(event.source)
        if event.entered:
            self.actions.view.focus_samples()

    def on_sample_list_moved(self, event: SampleList.Moved) -> None:
        self.actions.sample.moved(event.sample_list, event.sample)

    def on_sample_list_sorted(self, event: SampleList.Sorted) -> None:
        self.actions.browse.sort_by(event.field)

    def on_sample_list_marks_changed(self) -> None:
        self.actions.browse.show_title()

    def on_details_clicked(self, event: Details.Clicked) -> None:
        self.session.run(partial(self.actions.sample.hear, event.time_s))

    def on_details_dragged(self, event: Details.Dragged) -> None:
        self.session.run(partial(self.actions.sample.trim, event.start_s, event.end_s))

    def on_layers_slid(self, event: Layers.Slid) -> None:
        self.session.run(partial(self.actions.layer.set_level, event.level_db))

    def on_map_view_moved(self, event: MapView.Moved) -> None:
        self.actions.map.moved(event.file_id)

    def on_pads_struck(self, event: Pads.Struck) -> None:
        self.actions.kit.struck(event.face)

    def on_time_canvas_sought(self, event: TimeCanvas.Sought) -> None:
        self.session.run(partial(self.actions.marker.pick, event.time_s, event.lane_key))

    def on_time_canvas_dragged(self, event: TimeCanvas.Dragged) -> None:
        self.session.run(partial(self.actions.track.select, event.span))

    def on_time_canvas_zoomed(self, event: TimeCanvas.Zoomed) -> None:
        self.session.run(partial(self.actions.track.zoom, event.factor, event.about_s))

    def on_lane_names_scrolled(self, event: LaneNames.Scrolled) -> None:
        self.session.run(partial(self.actions.marker.step_lane, event.step))

    def on_lane_names_clicked(self, event: LaneNames.Clicked) -> None:
        self.session.run(partial(self.actions.marker.choose_lane, event.lane_key))
        if event.on_light:
            self.actions.do("midi.mute")
        elif event.lane_key.startswith("match:"):
            self.actions.do("match.open")

    def _after_first_frame(self) -> None:
        self.session.jobs.release()
        resume_collecting()

    def _tick(self) -> None:
        # What cannot be played says so when it is asked for, not with every frame.
        with self.session.reporting(), suppress(HitcrateError):
            self._follow_transport()

    def _follow_transport(self) -> None:
        transport = self.session.transport
        status = transport.status()
        self.actions.track.follow(status)
        self.actions.clock.follow(status)
        self.actions.layer.follow()
        self.panes.status.show(_status_parts(self.session, status, self.session.app.ink))
        self._show_hints()
        for notice in transport.notices():
            # Without a track there are no cues to miss, and the status line says enough.
            if self.session.track or notice != status.midi_out.fault:
                self.session.warn(notice)
        self.actions.sample.follow(status)

    def _show_hints(self) -> None:
        focus = self.focused.id if self.focused else None
        otherwise = "welcome" if self.has_class("-empty") else "list"
        place = focus if focus in ("search", "map", "kit", "layers", "track") else otherwise
        if place == "kit" and self.actions.kit.slices:
            place = "slices"
        without = set() if self.session.track else {"view.track", "track.play"}
        if not self.actions.browse.history.behind:
            without.add("browse.back")
        self.panes.hints.show_for(place, without)


def _status_parts(session: Session, status: Status, ink: Ink) -> list[Part]:
    """The right of the top line: work in progress, the library's size, problems, the clock and MIDI."""
    parts = []

    def add(text: str, style: Style, action_id: str | None, rank: int) -> None:
        parts.append(Part(((text, style),), action_id, rank))

    spinner = _SPINNER[int(time.monotonic() * _SPINS_PER_S) % len(_SPINNER)]
    if job := session.jobs.foremost:
        done = f" {job.fraction:.0%}" if job.fraction else ""
        add(f"{spinner} {'cancelling' if job.cancelled else job.title + done}", ink.primary, None, 9)
    if job and job.fraction and not job.cancelled:
        add(f"{session.key('view.cancel')} cancels", ink.muted, "view.cancel", 7)
    if kernel := kernel_in_progress():
        add(f"{spinner} {kernel}", ink.primary, None, 10)
    if indexing := session.indexing.text:
        add(f"{spinner} {indexing}", ink.secondary, None, 8)
    if session.overview.samples is not None:
        add(counted(session.overview.samples, "sample"), ink.muted, None, 1)
    if session.overview.failed_count:
        add(f"{session.overview.failed_count:,} failed", ink.warning, "library.problems", 6)
    elif problems := len(session.problems) + len(session.overview.offline):
        add(counted(problems, "problem"), ink.warning, "library.problems", 6)
    if passed := len(session.indexing.passed_over):
        add(f"{passed:,} passed over", ink.muted, "library.problems", 3)
    transport, clock = session.transport, status.clock
    if clock.source:
        add(str(clock), ink.warning if clock.fault else ink.success, "clock.source", 8)
    else:
        add("no clock", ink.muted, "clock.source", 0)
    if transport.key:
        add(f"in {spelled(transport.key)}", ink.success, "sample.target_key", 8)
    if chain := transport.chain.plugins:
        title = transport.chain.name or chain[0].name + (f" +{len(chain) - 1}" if chain[1:] else "")
        add(
            f"fx {title}",
            ink.muted if all(each.bypassed for each in chain) else ink.success,
            "effect.edit",
            5,
        )
    if status.sound.fault:
        add("no sound", ink.warning, "library.problems", 4)
    if status.midi_out.name:
        light = ("●", ink.success) if status.lit else ("○", ink.muted)
        parts.append(
            Part((light, (f" MIDI {fit(status.midi_out.name, 16).rstrip()}", ink.muted)), "midi.port", 3)
        )
    else:
        add("no MIDI", ink.muted, "midi.port", 2)
    return parts
