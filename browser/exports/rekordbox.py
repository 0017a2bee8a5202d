"""Markers as a Rekordbox collection of one track: moments are memory cues, and spans are memory loops."""

import os
from importlib.metadata import version
from pathlib import PurePath
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from browser.exports.sheet import Sheet
from browser.exports.text import one_line

_CUE, _LOOP = "0", "4"
_MEMORY = "-1"


def rekordbox_xml(sheet: Sheet) -> str:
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
    for label in sheet.labels():
        shape = {"Type": _LOOP, "End": f"{label.end_s:.3f}"} if label.is_span else {"Type": _CUE}
        SubElement(track, "POSITION_MARK", shape, Name=label.name, Start=f"{label.start_s:.3f}", Num=_MEMORY)
    SubElement(SubElement(root, "PLAYLISTS"), "NODE", Type="0", Name="ROOT", Count="0")
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def location_of(path: PurePath) -> str:
    return "file://localhost/" + quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:")
