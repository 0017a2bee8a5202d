"""MIDI time code, for a follower that counts in seconds and frames."""

import math

from browser.transport.midi.events import Event

_QUARTER_FRAME = 0xF1
_FULL_FRAME = b"\xf0\x7f\x7f\x01\x01"
_END_OF_MESSAGE = b"\xf7"
_DROP_FRAME = 29.97
_RATE_CODES = {24: 0, 25: 1, _DROP_FRAME: 2, 30: 3}
_PIECES = 8  # quarter frames that spell out one time, over two frames
_SLACK_S = 0.001


class TimeCode:
    """00:00:00:00 is the start of the track."""

    def __init__(self, fps: float) -> None:
        self._fps = fps
        self._frame_s = 1001 / 30_000 if fps == _DROP_FRAME else 1 / fps
        self._next_quarter: int | None = None

    def between(self, start_s: float, end_s: float) -> list[Event]:
        events = []
        if self._next_quarter is None:
            frame = 2 * math.ceil((start_s - _SLACK_S) / self._frame_s / 2)
            events.append(Event(start_s, _FULL_FRAME + bytes(self._fields(frame)) + _END_OF_MESSAGE))
            self._next_quarter = 4 * frame
        while (time_s := self._next_quarter * self._frame_s / 4) < end_s:
            events.append(Event(max(time_s, start_s), self._quarter_frame(self._next_quarter)))
            self._next_quarter += 1
        return events

    def interrupt(self) -> list[bytes]:
        self._next_quarter = None
        return []

    def _quarter_frame(self, quarter: int) -> bytes:
        """Frames first and low nibble first; every piece describes the time of piece 0."""
        piece = quarter % _PIECES
        field = self._fields((quarter - piece) // 4)[3 - piece // 2]
        return bytes([_QUARTER_FRAME, piece << 4 | (field >> 4 if piece % 2 else field & 0x0F)])

    def _fields(self, frame: int) -> tuple[int, int, int, int]:
        """Hours with the rate's code above them, minutes, seconds and frames."""
        if self._fps == _DROP_FRAME:
            frame += _labels_dropped_before(frame)
        seconds, frames = divmod(frame, round(self._fps))
        return _RATE_CODES[self._fps] << 5 | seconds // 3600, seconds // 60 % 60, seconds % 60, frames


def _labels_dropped_before(frame: int) -> int:
    """Drop-frame time code skips labels 00 and 01 as each minute starts, except every tenth minute."""
    short_minute = 60 * 30 - 2
    tens, rest = divmod(frame, 10 * short_minute + 2)
    return 2 * (9 * tens + max(0, rest - 2) // short_minute)
