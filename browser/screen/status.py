"""The right of the top line: the library's size, work in progress, problems, and MIDI."""

import time

from rich.style import Style

from analysis.dsp.compiling import kernel_in_progress
from browser.screen.drawing.cells import fit
from browser.screen.drawing.ink import Ink
from browser.screen.session import Session
from browser.screen.widgets.button_line import Part
from browser.text import counted
from browser.transport.status import Status

_SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
_SPINS_PER_S = 8


def status_parts(session: Session, status: Status, ink: Ink) -> list[Part]:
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
    if session.memory.in_time:
        add("in time", ink.success, "sample.in_context", 5)
    if session.memory.target_key:
        add(f"in {session.memory.target_key}", ink.success, "sample.target_key", 5)
    if effects := session.transport.chain.active_effects:
        add(f"fx {effects[0].name}", ink.success, "effect.edit", 5)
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
