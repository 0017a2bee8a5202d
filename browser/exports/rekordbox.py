"""Markers as a Rekordbox collection of one track: moments are memory cues, and spans are memory loops."""

import os
from collections.abc import Iterator
from pathlib import PurePath
from typing import TYPE_CHECKING
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement

from browser.exports.sheet import Sheet, short_key, xml_text
from browser.text import one_line

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap

MOST_MEMORY_CUES = 10

_CUE, _LOOP = "0", "4"
_MEMORY = "-1"
_GRID_TOLERANCE_S = 0.002


def rekordbox_xml(sheet: Sheet) -> str:
    from importlib.metadata import version

    root = Element("DJ_PLAYLISTS", Version="1.0.0")
    SubElement(root, "PRODUCT", Name="hitcrate", Version=version("hitcrate"), Company="")
    track = SubElement(
        SubElement(root, "COLLECTION", Entries="1"),
        "TRACK",
        TrackID="1",
        Name=one_line(sheet.track.path.stem),
        TotalTime=str(round(sheet.track.seconds)),
        Location=location_of(sheet.track.path),
    )
    if sheet.key:
        track.set("Tonality", short_key(sheet.key))
    if grid := sheet.track.grid:
        track.set("AverageBpm", f"{grid.bpm:.2f}")
        track.extend(_tempos(grid, sheet.track.seconds))
    for label in sheet.labels():
        shape = {"Type": _LOOP, "End": f"{label.end_s:.3f}"} if label.is_span else {"Type": _CUE}
        SubElement(track, "POSITION_MARK", shape, Name=label.name, Start=f"{label.start_s:.3f}", Num=_MEMORY)
    SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="0")
    return xml_text(root)


def location_of(path: PurePath) -> str:
    return "file://localhost/" + quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:")


def _tempos(grid: "TempoMap", seconds: float) -> Iterator[Element]:
    """An anchor wherever counting on from the last one would miss the beat, or its place in the bar."""
    expected = None
    for time_s in grid.beat_times(0, seconds).tolist():
        bar, beat = grid.position(time_s)
        metre, bpm = grid.beats_in_bar(bar), round(grid.bpm_at(time_s), 2)
        if expected and expected[1:] == (bpm, metre, beat) and abs(expected[0] - time_s) < _GRID_TOLERANCE_S:
            time_s = expected[0]
        else:
            start = f"{max(time_s, 0):.3f}"
            yield Element("TEMPO", Inizio=start, Bpm=f"{bpm:.2f}", Metro=f"{metre}/4", Battito=str(beat))
        expected = time_s + 60 / bpm, bpm, metre, beat % metre + 1
