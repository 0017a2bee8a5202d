"""Standard MIDI Files: format 1, with the tempo map and the marker texts in the first track."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import mido

from analysis.markers.grid.tempo_map import TempoMap
from browser.exports.sheet import Sheet, name_of, short_key
from browser.files import write_atomically
from browser.text import one_line
from browser.transport.midi.cues import CueList
from browser.transport.midi.events import CONTROL_CHANGE

TICKS_PER_QUARTER = 960
DEFAULT_BPM = 120.0
_DRUM_CHANNEL = 9
_LONGEST_QUARTER_US = 2**24 - 1
# A bar line this near the start of the file is at its start.
_AT_START_S = 0.03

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


class _Conductor:
    """The file's tempos and metres. Tick 0 is the start of the audio, wherever its first beat lies.

    A steady tempo is written as the only one, so that a host which reads just one stays in time. Where the
    tempo moves, the first beat is stretched to begin at tick 0, and every later one falls on a quarter note.
    """

    def __init__(self, grid: TempoMap) -> None:
        self._grid = grid
        self._first_beat = grid.beat_at(0) if not grid.tempo_changes else round(grid.beat_at(0))
        self._ticks, self._times_s, self._quarters_us = [0], [0.0], []
        beats = [self._first_beat]
        if grid.tempo_changes:
            beats += [beats[0] + 1, *(beat for beat, _ in grid.tempo_changes if beat > beats[0] + 1)]
        for start, end in pairwise(dict.fromkeys(map(self._tick_of_beat, beats))):
            # From the time that the file has really reached, so that rounding errors do not add up.
            quarters = (end - start) / TICKS_PER_QUARTER
            left_s = grid.time_at(self._first_beat + end / TICKS_PER_QUARTER) - self._times_s[-1]
            self._quarters_us.append(_quarter_us(left_s / quarters))
            self._times_s.append(self._times_s[-1] + quarters * self._quarters_us[-1] / 1e6)
            self._ticks.append(end)
        self._quarters_us.append(_quarter_us(60 / grid.bpm_at(grid.time_at(beats[-1]))))

    def tick(self, time_s: float) -> int:
        at = bisect(self._times_s, time_s, 1) - 1
        quarters = (time_s - self._times_s[at]) * 1e6 / self._quarters_us[at]
        return max(0, self._ticks[at] + round(quarters * TICKS_PER_QUARTER))

    def tempos(self) -> Iterator[_Timed]:
        for tick, (before, tempo) in zip(self._ticks, pairwise([0, *self._quarters_us]), strict=True):
            if tempo != before:
                yield tick, mido.MetaMessage("set_tempo", tempo=tempo)

    def metres(self) -> Iterator[_Timed]:
        """Each opens a bar, so one also stands at the first bar line after a pick-up."""
        grid = self._grid
        opening = grid.bar_of(max(self._first_beat, grid.beat_at(_AT_START_S)))
        lead_in = self._first_beat - grid.bar_start(opening)
        metres = {0: grid.beats_in_bar(opening)}
        if lead_in > (0 if grid.tempo_changes else _AT_START_S / grid.beat_s):
            metres[0] -= round(lead_in) if grid.tempo_changes else 0
            metres[self._tick_of_beat(grid.bar_start(opening + 1))] = grid.beats_in_bar(opening + 1)
        for beat, _ in grid.metre_changes:
            for bar in range(max(opening + 1, grid.bar_of(beat) - 1), grid.bar_of(beat) + 1):
                if grid.beats_in_bar(bar) != metres[max(metres)]:
                    metres[self._tick_of_beat(grid.bar_start(bar))] = grid.beats_in_bar(bar)
        for tick, beats in metres.items():
            yield tick, mido.MetaMessage("time_signature", numerator=beats, denominator=4)

    def _tick_of_beat(self, beat: float) -> int:
        return round((beat - self._first_beat) * TICKS_PER_QUARTER)


def write_midi(
    path: Path,
    tracks: Mapping[str, Sequence[Note | Control]],
    grid: TempoMap | None = None,
    texts: Iterable[tuple[float, str]] = (),
    overwrite: bool = False,
    key: str | None = None,
) -> None:
    """Write one MIDI track for each name in `tracks`, and a marker event for each (time_s, text)."""
    conductor = _Conductor(grid or TempoMap(DEFAULT_BPM, 0))
    markers = (
        (conductor.tick(at_s), mido.MetaMessage("marker", text=one_line(text))) for at_s, text in texts
    )
    keys = [(0, mido.MetaMessage("key_signature", key=short_key(key)))] if key else []
    song = mido.MidiFile(type=1, ticks_per_beat=TICKS_PER_QUARTER, charset="utf-8")
    song.tracks.append(_track("hitcrate", [*conductor.tempos(), *conductor.metres(), *keys, *markers]))
    for name, events in tracks.items():
        notes = _note_messages([event for event in events if isinstance(event, Note)], conductor)
        controls = _control_messages([event for event in events if isinstance(event, Control)], conductor)
        song.tracks.append(_track(name, [*controls, *notes]))
    with write_atomically(path, overwrite) as file:
        song.save(file=file)


def write_cue_midi(sheet: Sheet, to: Path, overwrite: bool) -> None:
    """The cues that the transport sends, a track for each lane. Every marker is also a marker event."""
    cues: dict[tuple[str, bytes], list[tuple[float, int]]] = defaultdict(list)
    for time_s, message, lane in CueList(sheet.markers, sheet.cues).between(0, math.inf):
        if lane and isinstance(message, bytes):
            cues[lane, message[:2]].append((time_s, message[2]))
    names = {marker.lane: name_of(marker) for marker in sheet.markers}
    tracks: dict[str, list[Note | Control]] = defaultdict(list)
    for (lane, address), values in sorted(cues.items()):
        tracks[names[lane]] += _played(address, values)
    texts = [(label.start_s, label.name) for label in sheet.labels()]
    write_midi(to, tracks, sheet.track.grid, texts, overwrite, sheet.key)


def _played(address: bytes, values: list[tuple[float, int]]) -> list[Note | Control]:
    """The timed values of one note or controller, in which starts and ends take turns."""
    status, number = address
    channel = status & 0x0F
    if status - channel == CONTROL_CHANGE:
        return [Control(time_s, number, value, channel) for time_s, value in values]
    return [
        Note(start_s, end_s - start_s, number, velocity, channel)
        for (start_s, velocity), (end_s, _) in zip(values[::2], values[1::2], strict=True)
    ]


def _quarter_us(seconds: float) -> int:
    return min(max(round(seconds * 1e6), 1), _LONGEST_QUARTER_US)


def _control_messages(controls: list[Control], conductor: _Conductor) -> Iterator[_Timed]:
    for control in controls:
        message = mido.Message(
            "control_change", channel=control.channel, control=control.controller, value=control.value
        )
        yield conductor.tick(control.time_s), message


def _note_messages(notes: list[Note], conductor: _Conductor) -> Iterator[_Timed]:
    """A key cannot sound twice at once, so a note ends where the next on its key starts."""
    strikes: dict[tuple[int, int], dict[int, Note]] = {}
    for note in sorted(notes, key=lambda note: note.velocity):  # Of two on one tick, the louder stays.
        strikes.setdefault((note.channel, note.note), {})[conductor.tick(note.time_s)] = note
    for (channel, key), by_tick in sorted(strikes.items()):
        starts = sorted(by_tick)
        for start, following in zip(starts, [*starts[1:], None], strict=True):
            note = by_tick[start]
            end = max(start + 1, conductor.tick(note.time_s + note.length_s))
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
