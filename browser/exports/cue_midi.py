"""Markers as a MIDI file that plays the same cues as the transport sends."""

import math
from collections import defaultdict
from pathlib import Path

from analysis.progress import Progress
from browser.exports.midi import Control, Note, write_midi
from browser.exports.sheet import Sheet, name_of
from browser.transport.midi.cues import CueList
from browser.transport.midi.events import CONTROL_CHANGE


def write_cue_midi(sheet: Sheet, to: Path, overwrite: bool, _progress: Progress) -> None:
    """One MIDI track for each lane that is not muted. Every marker is also a marker event."""
    lanes: dict[str, list[tuple[float, bytes]]] = defaultdict(list)
    for time_s, message, lane in CueList(sheet.markers, sheet.cues).between(0, math.inf):
        if lane and isinstance(message, bytes):
            lanes[lane].append((time_s, message))
    names = {marker.lane: name_of(marker) for marker in sheet.markers}
    tracks: dict[str, list[Note | Control]] = defaultdict(list)
    for lane, messages in sorted(lanes.items()):
        tracks[names[lane]] += _played(messages)
    grid = sheet.track.grid
    write_midi(
        to,
        tracks,
        bpm=grid.bpm if grid else None,
        beats_per_bar=grid.beats_per_bar if grid else 4,
        texts=[(label.start_s, label.name) for label in sheet.labels()],
        overwrite=overwrite,
    )


def _played(messages: list[tuple[float, bytes]]) -> list[Note | Control]:
    """One lane's timed messages, in which starts and ends take turns."""
    status, number, _ = messages[0][1]
    channel = status & 0x0F
    if status - channel == CONTROL_CHANGE:
        return [Control(time_s, number, message[2], channel) for time_s, message in messages]
    return [
        Note(start_s, end_s - start_s, number, message[2], channel)
        for (start_s, message), (end_s, _) in zip(messages[::2], messages[1::2], strict=True)
    ]
