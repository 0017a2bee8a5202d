"""Standard MIDI Files: format 1, with the tempo and the marker texts in the first track."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mido

from browser.exports.atomic import write_atomically
from browser.exports.text import one_line

TICKS_PER_QUARTER = 960
DEFAULT_BPM = 120.0
_DRUM_CHANNEL = 9

_Timed = tuple[int, Any]  # A mido message and its absolute tick.


@dataclass(frozen=True)
class Note:
    """One note. `channel` counts from 0, so General MIDI's drums are on 9."""

    time_s: float
    length_s: float
    note: int
    velocity: int = 100
    channel: int = _DRUM_CHANNEL


@dataclass(frozen=True)
class Control:
    """One controller change. `channel` counts from 0."""

    time_s: float
    controller: int
    value: int
    channel: int = 0


def write_midi(
    path: Path,
    tracks: Mapping[str, Sequence[Note | Control]],
    *,
    bpm: float | None = None,
    beats_per_bar: int = 4,
    texts: Iterable[tuple[float, str]] = (),
    overwrite: bool = False,
) -> None:
    """Write one MIDI track for each name in `tracks`, and a marker event for each (time_s, text)."""
    quarter_us = mido.bpm2tempo(bpm or DEFAULT_BPM)
    ticks_per_s = TICKS_PER_QUARTER * 1e6 / quarter_us
    conductor = [
        (0, mido.MetaMessage("set_tempo", tempo=quarter_us)),
        (0, mido.MetaMessage("time_signature", numerator=beats_per_bar, denominator=4)),
        *(
            (_tick(at_s, ticks_per_s), mido.MetaMessage("marker", text=one_line(text)))
            for at_s, text in texts
        ),
    ]
    song = mido.MidiFile(type=1, ticks_per_beat=TICKS_PER_QUARTER, charset="utf-8")
    song.tracks.append(_track("hitcrate", conductor))
    for name, events in tracks.items():
        notes = _note_messages([event for event in events if isinstance(event, Note)], ticks_per_s)
        controls = _control_messages([event for event in events if isinstance(event, Control)], ticks_per_s)
        song.tracks.append(_track(name, [*controls, *notes]))
    with write_atomically(path, overwrite) as file:
        song.save(file=file)


def _tick(time_s: float, ticks_per_s: float) -> int:
    return max(0, round(time_s * ticks_per_s))


def _control_messages(controls: list[Control], ticks_per_s: float) -> Iterator[_Timed]:
    for control in controls:
        message = mido.Message(
            "control_change", channel=control.channel, control=control.controller, value=control.value
        )
        yield _tick(control.time_s, ticks_per_s), message


def _note_messages(notes: list[Note], ticks_per_s: float) -> Iterator[_Timed]:
    """A key cannot sound twice at once, so a note ends where the next on its key starts."""
    strikes: dict[tuple[int, int], dict[int, Note]] = {}
    for note in sorted(notes, key=lambda note: note.velocity):  # Of two on one tick, the louder stays.
        strikes.setdefault((note.channel, note.note), {})[_tick(note.time_s, ticks_per_s)] = note
    for (channel, key), by_tick in sorted(strikes.items()):
        starts = sorted(by_tick)
        for start, following in zip(starts, [*starts[1:], None], strict=True):
            note = by_tick[start]
            end = max(start + 1, _tick(note.time_s + note.length_s, ticks_per_s))
            velocity = min(max(note.velocity, 1), 127)  # A velocity of 0 would mean "note off".
            yield start, mido.Message("note_on", channel=channel, note=key, velocity=velocity)
            yield min(end, following or end), mido.Message("note_off", channel=channel, note=key, velocity=0)


def _track(name: str, timed: list[_Timed]) -> Any:
    """Deltas come from rounded absolute ticks, so that rounding errors do not add up."""
    track = mido.MidiTrack([mido.MetaMessage("track_name", name=one_line(name))])
    now = 0
    for tick, message in sorted(timed, key=lambda pair: pair[0]):
        message.time, now = tick - now, tick
        track.append(message)
    return track
