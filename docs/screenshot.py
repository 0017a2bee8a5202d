"""Redraw the manual's pictures from the running demo: `python -m docs.screenshot`.

Textual's own export leaves blocks to the reader's font, which tears the waveforms. Here they are rectangles.
"""

import asyncio
import os
import re
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path

from rich.segment import Segment
from textual.strip import Strip

from browser.screen.drawing.cells import EIGHTHS
from tests.support.jack import jack_server, server_name
from tests.support.screen import User, using

LARGE, SMALL = (150, 46), (120, 32)
CELL_WIDTH, CELL_HEIGHT, BASELINE = 9, 18, 14
FONT = "15px 'DejaVu Sans Mono', Menlo, Consolas, monospace"


def shapes(segment: Segment, column: int, row: int, background: str) -> Iterator[str]:
    ink, paper = (
        colour.get_truecolor().hex if colour else background
        for colour in (segment.style.color, segment.style.bgcolor)
    )
    if segment.style.reverse:
        ink, paper = paper, ink

    def box(first: int, count: int, eighths: int, colour: str) -> str:
        height = round(CELL_HEIGHT * eighths / 8)
        x, y = (column + first) * CELL_WIDTH, (row + 1) * CELL_HEIGHT - height
        return f'<path d="M{x} {y}h{count * CELL_WIDTH}v{height}H{x}z" fill="{colour}"/>'

    if paper != background:
        yield box(0, segment.cell_length, 8, paper)
    for run in re.finditer(rf"([{EIGHTHS[1:]}])\1*|─+|[!-~]+|\S", segment.text):
        x, y, width = (column + run.start()) * CELL_WIDTH, row * CELL_HEIGHT, len(run[0]) * CELL_WIDTH
        if run[1]:
            yield box(run.start(), len(run[0]), EIGHTHS.index(run[1]), ink)
        elif run[0][0] == "─":
            yield f'<path d="M{x} {y + CELL_HEIGHT / 2}h{width}" stroke="{ink}"/>'
        else:
            weight = ' font-weight="bold"' if segment.style.bold else ""
            yield f'<text x="{x}" y="{y + BASELINE}" fill="{ink}"{weight}>{escape(run[0])}</text>'


def as_svg(strips: list[Strip], background: str) -> str:
    parts = []
    for row, strip in enumerate(strips):
        column = 0
        for segment in strip:
            parts += shapes(segment, column, row, background)
            column += segment.cell_length
    width, height = strips[0].cell_length * CELL_WIDTH + 16, len(strips) * CELL_HEIGHT + 16
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" style="font: {FONT}">\n'
        f'<rect width="{width}" height="{height}" rx="8" fill="{background}"/>\n'
        f'<g transform="translate(8 8)" shape-rendering="crispEdges">{"".join(parts)}</g>\n</svg>\n'
    )


async def save(user: User, name: str) -> None:
    await user.until(lambda: not user.session.jobs.running)
    user.app.clear_notifications()
    await user.pilot.pause(0.5)
    svg = as_svg(user.strips, user.app.ink.palette.background)
    Path(__file__).with_name(f"{name}.svg").write_text(svg, encoding="utf-8")


async def search(user: User, text: str) -> None:
    await user.press("slash", "ctrl+u")
    await user.type(text)
    await user.pilot.pause(1)
    await user.press("enter")


async def photograph() -> None:
    from browser.demo.prepare import prepare_demo

    demo = prepare_demo()
    async with using(demo.home, demo.pack, size=SMALL) as user:
        await user.until(lambda: user.session.sample)
        await search(user, "short drum")
        await user.until(lambda: user.panes.similar.ids)
        await save(user, "finding")

        await user.press("w")
        await user.answer("Keep time with", "tempo")
        await user.answer("Keep time with a tempo", "118")
        await user.press("W")
        await user.answer("Hear tonal samples in", "G minor")
        for words in ("drums", "bass", "vocal"):
            await search(user, f"{words} kind:loop")
            await user.press("L")
        await search(user, "kind:loop")
        await user.press("g")
        await user.sees("Shift")
        await save(user, "playing")
        await user.command("Remove all layers")
        await user.press("w", "W")
        await user.answer("Hear tonal samples in", "no")
        await search(user, "")

        user.app.browser.actions.track.load(demo.song)
        await user.sees("of your samples")
        await user.until(lambda: not user.session.jobs.running)
        track = user.session.track
        await user.press("t", "z", *["right_curly_bracket"] * 2, "C")
        await user.answer("A cue at", "strobe")
        await user.sees("▼strobe")
        await user.press("up", "x")
        await save(user, "cues")

        user.app.browser.actions.marker.choose_lane(
            next(lane.key for lane in track.lanes if lane.name == "Hat Open")
        )
        await user.press("z", "right_square_bracket", "enter")
        await user.sees("and samples like it")
        await save(user, "matches")

        await user.pilot.resize_terminal(*LARGE)
        await user.press("less_than_sign")
        await user.until(
            lambda: "Kick Punch" in user.listed and not user.app.browser.actions.browse.here.like
        )
        user.panes.list.move_to(user.listed.index("Kick Punch") + 6)
        user.app.browser.actions.marker.choose_lane("hit")
        await user.press(*["up"] * 6, "f", "space")
        await save(user, "screenshot")


if __name__ == "__main__":
    # A dummy JACK server stands in for the sound card and the MIDI port.
    with tempfile.TemporaryDirectory() as home, jack_server(name := server_name("pictures")):
        os.environ.update(HITCRATE_HOME=home, JACK_DEFAULT_SERVER=name)
        asyncio.run(photograph())
