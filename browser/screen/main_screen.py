"""The one screen. It passes the widgets' requests on to the actions, and keeps the moving parts moving."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from textual import events
from textual.app import ComposeResult
from textual.screen import Screen
from textual.widgets import Input

from analysis.dsp.compiling import kernel_in_progress
from analysis.errors import HitcrateError
from browser.screen.actions.wiring import Actions
from browser.screen.drawing.cells import fit, with_accidentals
from browser.screen.keys import ANYWHERE, bindings
from browser.screen.panes import BREAKPOINTS, LAYOUT
from browser.screen.session import Session
from browser.screen.widgets.button_line import Button
from browser.screen.widgets.canvas import Request
from browser.screen.widgets.sample_list import SampleList
from browser.text import counted
from browser.transport.status import Status

_FRAMES_PER_S = 20
_SAVE_EVERY_S = 3
_SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
_SPINS_PER_S = 8


class BrowserScreen(Screen[None]):
    DEFAULT_CSS = LAYOUT
    HORIZONTAL_BREAKPOINTS = BREAKPOINTS
    AUTO_FOCUS = ""
    ALLOW_SELECT = False
    BLANK = True
    BINDINGS = bindings(*ANYWHERE)

    def __init__(self, session: Session, paths: Sequence[Path], on_first_frame: Callable[[], None]) -> None:
        super().__init__()
        self.session, self.panes = session, session.panes
        self.actions = Actions(session, self)
        # Textual would set this only after the first frame, and then draw another.
        width_classes = [name for least, name in BREAKPOINTS if session.app.size.width >= least]
        self.add_class(width_classes[-1], update=False)
        self._paths, self._on_first_frame = paths, on_first_frame

    def compose(self) -> ComposeResult:
        return self.panes.compose()

    async def on_mount(self) -> None:
        await self.actions.begin(self._paths)
        self.call_after_refresh(self.session.jobs.release)
        self.call_after_refresh(self._on_first_frame)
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

    def on_request(self, request: Request) -> None:
        self.actions.do(request.name, *request.args)

    def on_paste(self, event: events.Paste) -> None:
        self.actions.do("library.drop", event.text)

    def on_input_changed(self, event: Input.Changed) -> None:
        self.actions.browse.type_text(event.input.value)

    def on_input_submitted(self) -> None:
        self.actions.view.focus_samples()
        self.actions.sample.move_to(self.panes.list.current, self.session.config.autoplay)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(event.widget, SampleList):
            self.actions.sample.focused(event.widget)
        self._show_hints()

    def on_centre_changed(self) -> None:
        self.actions.kit.centre_changed()
        self.actions.browse.show_title()
        self.actions.map.refresh()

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
        self.panes.status.show(_status_buttons(self.session, status))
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


def _status_buttons(session: Session, status: Status) -> Iterator[Button]:
    """The right of the top line: work in progress, the library's size, problems, the clock and MIDI."""
    ink, summary, transport, clock = session.app.ink, session.summary, session.transport, status.clock
    spinner = _SPINNER[int(time.monotonic() * _SPINS_PER_S) % len(_SPINNER)]
    if job := session.jobs.foremost:
        done = f" {job.fraction:.0%}" if job.fraction else ""
        yield Button(f"{spinner} {'cancelling' if job.cancelled else job.title + done}", ink.primary, rank=9)
        if job.fraction and not job.cancelled:
            yield Button(f"{session.key('view.cancel')} cancels", ink.muted, "view.cancel", rank=7)
    if kernel := kernel_in_progress():
        yield Button(f"{spinner} {kernel}", ink.primary, rank=10)
    if indexing := session.indexing.text:
        yield Button(f"{spinner} {indexing}", ink.secondary, rank=8)
    if summary.samples is not None:
        yield Button(counted(summary.samples, "sample"), ink.muted, rank=1)
    if summary.failed_count:
        yield Button(f"{summary.failed_count:,} failed", ink.warning, "library.problems", rank=6)
    elif problems := len(session.problems) + len(summary.offline):
        yield Button(counted(problems, "problem"), ink.warning, "library.problems", rank=6)
    if passed := len(session.indexing.passed_over):
        yield Button(f"{passed:,} passed over", ink.muted, "library.problems", rank=3)
    if clock.source:
        yield Button(str(clock), ink.warning if clock.fault else ink.success, "clock.source", rank=8)
    else:
        yield Button("no clock", ink.muted, "clock.source")
    if transport.key:
        yield Button(f"in {with_accidentals(transport.key)}", ink.success, "sample.target_key", rank=8)
    if chain := transport.chain.plugins:
        title = transport.chain.name or chain[0].name + (f" +{len(chain) - 1}" if chain[1:] else "")
        style = ink.muted if all(each.bypassed for each in chain) else ink.success
        yield Button(f"fx {title}", style, "effect.edit", rank=5)
    if status.sound.fault:
        yield Button("no sound", ink.warning, "library.problems", rank=4)
    if port := status.midi_out.name:
        light, style = ("●", ink.success) if status.lit else ("○", ink.muted)
        yield Button(light, style, "midi.port", rank=3, remark=f"MIDI {fit(port, 16).rstrip()}")
    else:
        yield Button("no MIDI", ink.muted, "midi.port", rank=2)
