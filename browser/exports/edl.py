"""Markers as an edit decision list that DaVinci Resolve imports as timeline markers."""

from itertools import groupby

from analysis.markers.kinds import KINDS
from browser.exports.sheet import Sheet

DEFAULT_FPS = 24.0
FRAME_RATES = {
    23.976: 24000 / 1001,
    24: 24,
    25: 25,
    29.97: 30000 / 1001,
    30: 30,
    48: 48,
    50: 50,
    59.94: 60000 / 1001,
    60: 60,
}
"""Each rate's name, and its frames in a second."""

_TIMELINE_START_S = 3600


def resolve_edl(sheet: Sheet) -> str:
    """A frame holds one marker, so those that share a frame are joined."""
    rate = FRAME_RATES[sheet.fps]
    lines = ["TITLE: hitcrate", "FCM: NON-DROP FRAME", ""]
    by_frame = groupby(sheet.labels(), key=lambda label: round(label.start_s * rate))
    for number, (frame, group) in enumerate(by_frame, start=1):
        labels = list(group)
        name = " + ".join(dict.fromkeys(label.name.replace("|", " ") for label in labels))
        length_frames = max(1, *(round(label.end_s * rate) - frame for label in labels))
        cut = f"{_time_code(frame, rate)} {_time_code(frame + 1, rate)}"
        lines += [
            f"{number:03}  001      V     C        {cut} {cut}",
            f" |C:ResolveColor{KINDS[labels[0].kind].colour} |M:{name} |D:{length_frames}",
            "",
        ]
    return "\r\n".join(lines) + "\r\n"


def _time_code(frame: int, rate: float) -> str:
    """Non-drop time code counts frames, so at 29.97 it falls behind the clock, as the timeline does."""
    seconds, frames = divmod(frame, round(rate))
    minutes, seconds = divmod(seconds + _TIMELINE_START_S, 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours:02}:{minutes:02}:{seconds:02}:{frames:02}"
