"""Redraw screenshot.svg from the running demo: `python -m docs.screenshot`.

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
from tests.support.screen import using

COLUMNS, ROWS = 150, 46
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
    width, height = COLUMNS * CELL_WIDTH + 16, ROWS * CELL_HEIGHT + 16
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" style="font: {FONT}">\n'
        f'<rect width="{width}" height="{height}" rx="8" fill="{background}"/>\n'
        f'<g transform="translate(8 8)" shape-rendering="crispEdges">{"".join(parts)}</g>\n</svg>\n'
    )


async def photograph() -> str:
    from browser.demo.prepare import prepare_demo

    demo = prepare_demo()
    async with using(demo.home, demo.pack, demo.song, size=(COLUMNS, ROWS)) as user:
        await user.sees("of your samples")
        await user.until(lambda: not user.session.jobs.foremost)
        user.panes.list.move_to(user.listed.index("Kick Punch") + 6)
        await user.press(*["up"] * 6, "f", "T", "t", *["right_square_bracket"] * 3, "escape", "space", "T")
        await asyncio.sleep(3)
        user.app.clear_notifications()
        await user.until(lambda: user.session.track.lit)
        await user.pilot.pause()
        return as_svg(user.strips, user.app.ink.palette.background)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["HITCRATE_HOME"] = home
        Path(__file__).with_suffix(".svg").write_text(asyncio.run(photograph()), encoding="utf-8")
