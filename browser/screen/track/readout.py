"""The line under the lanes: where the track is, and how it is set to play."""

from analysis.markers.marker import Marker
from browser.screen.drawing.ink import Ink
from browser.screen.track.state import TrackState
from browser.screen.widgets.button_line import Part
from browser.text import clock, length


def readout(track: TrackState, ink: Ink) -> list[Part]:
    parts = [
        Part((("▶", ink.success) if track.playing else ("■", ink.muted),), "track.play", rank=9),
        Part(
            (
                (track.time_text(track.position_s), ink.strong),
                (f" / {_end_text(track)}", ink.muted),
            ),
            "track.units",
            rank=9,
        ),
        Part((("sensitivity ", ink.muted), (f"{track.sensitivity:.0%}", ink.text)), rank=4),
        Part((("−", ink.key),), "analysis.fewer", rank=1),
        Part((("+", ink.key),), "analysis.more", rank=2),
    ]
    if track.rebuild:
        side = ("B rebuild", ink.key) if track.hearing_rebuild else ("A original", ink.text)
        parts.append(Part((side,), "rebuild.switch", rank=8))
    if track.loop:
        parts.append(Part((("↻ loop", ink.success),), "track.loop", rank=7))
    if track.region:
        text = f"region {track.time_text(track.region[0])} + {length(track.region[1] - track.region[0])}"
        parts.append(Part(((text, ink.secondary),), "match.similar", rank=5))
    if track.marker:
        parts.append(Part(((_described(track.marker), ink.text),), rank=6))
    route = track.routes[track.lane.key]
    text = f"{track.lane.name} → {'muted' if route.muted else route}"
    parts.append(Part(((text, ink.muted),), "midi.route", rank=3))
    return parts


def _end_text(track: TrackState) -> str:
    if grid := track.bars:
        last_bar, _ = grid.position(track.seconds - grid.beat_s / 2)
        return str(last_bar)
    return clock(track.seconds, 0 if track.seconds >= 10 else 2)


def _described(marker: Marker) -> str:
    what = marker.label if marker.label and marker.kind != "match" else marker.kind
    transposed = f" {marker.semitones:+g} st" if marker.semitones else ""
    return f"{what}{transposed} at {clock(marker.time_s, 3)}, {marker.confidence:.0%} sure"
