"""Where a track's beats and bar lines lie: beat to time, time to beat, and the user's corrections."""

import math
from bisect import bisect
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

# A time computed from the map must count as on its beat, whichever way it was rounded.
_ROUNDING_BEATS = 1e-6
# Tempos this close to the commonest one are the same tempo, drifting.
_DRIFT_SHARE = 0.08
# On a map that follows the music, a time this near a beat means that beat.
_SNAP_BEATS = 0.15


@dataclass(frozen=True)
class TempoMap:
    """Beat 0 opens bar 1, at `first_downbeat_s`. The map runs on both ways, so a pick-up is in bar 0.

    As in a MIDI file, changes are (beat, bpm) and (beat, beats per bar) in order, and each holds until the
    next. A change of metre comes after beat 0 and opens a bar, so the bar before it may be short.
    `end_s`, the track's length, only tells how long the last tempo and metre hold.
    """

    first_bpm: float
    first_downbeat_s: float
    first_beats_per_bar: int = 4
    tempo_changes: tuple[tuple[float, float], ...] = ()
    metre_changes: tuple[tuple[int, int], ...] = ()
    end_s: float = field(default=0.0, compare=False)

    @property
    def is_steady(self) -> bool:
        """Whether `bpm`, `first_downbeat_s` and `beats_per_bar` say everything."""
        return not self.tempo_changes and not self.metre_changes

    @cached_property
    def bpm(self) -> float:
        """The best single tempo: the one that holds longest, averaged over its drift."""
        if not self.tempo_changes:
            return self.first_bpm
        _, starts_s, tempos = map(np.array, self._tempos)
        lengths_s = np.diff(np.maximum([0.0, *starts_s[1:], max(self.end_s, starts_s[-1])], 0)) + 1e-9
        order = np.argsort(tempos)
        sorted_bpm, held_s = tempos[order], np.concatenate([[0], lengths_s[order].cumsum()])
        low, high = (np.searchsorted(sorted_bpm, sorted_bpm * (1 + s * _DRIFT_SHARE)) for s in (-1, 1))
        best = np.argmax(held_s[high] - held_s[low])
        near = order[low[best] : high[best]]
        return round(float(np.average(tempos[near], weights=lengths_s[near])), 6)

    @cached_property
    def beats_per_bar(self) -> int:
        """The metre that holds longest."""
        starts, _, metres = self._metres
        lengths = np.diff([*starts, max(self.beat_at(self.end_s), starts[-1])])
        return int(np.bincount(metres, lengths + 1e-9).argmax())

    @property
    def beat_s(self) -> float:
        """A beat's length at the best single tempo."""
        return 60 / self.bpm

    def time_at(self, beat: float) -> float:
        beats, times_s, tempos = self._tempos
        at = bisect(beats, beat, 1) - 1
        return times_s[at] + (beat - beats[at]) * 60 / tempos[at]

    def beat_at(self, time_s: float) -> float:
        beats, times_s, tempos = self._tempos
        at = bisect(times_s, time_s, 1) - 1
        return beats[at] + (time_s - times_s[at]) * tempos[at] / 60

    def times_at(self, beats: np.ndarray) -> np.ndarray:
        """`time_at` for an array."""
        starts, times_s, tempos = map(np.array, self._tempos)
        at = np.searchsorted(starts[1:], beats, "right")
        return times_s[at] + (beats - starts[at]) * 60 / tempos[at]

    def bpm_at(self, time_s: float) -> float:
        beats, _, tempos = self._tempos
        return tempos[bisect(beats, self.beat_at(time_s) + _ROUNDING_BEATS, 1) - 1]

    def bar_start(self, bar: int) -> int:
        """The beat that opens `bar`."""
        beats, bars, metres = self._metres
        at = bisect(bars, bar, 1) - 1
        return beats[at] + (bar - bars[at]) * metres[at]

    def beats_in_bar(self, bar: int) -> int:
        return self.bar_start(bar + 1) - self.bar_start(bar)

    def bar_of(self, beat: float) -> int:
        """The bar in which `beat` lies."""
        beats, bars, metres = self._metres
        whole = math.floor(beat + _ROUNDING_BEATS)
        at = bisect(beats, whole, 1) - 1
        return bars[at] + (whole - beats[at]) // metres[at]

    def position(self, time_s: float) -> tuple[int, int]:
        """The bar and the beat in which `time_s` lies, both counted from 1."""
        beat = math.floor(self.beat_at(time_s) + _ROUNDING_BEATS)
        bar = self.bar_of(beat)
        return bar, beat - self.bar_start(bar) + 1

    def time_of(self, bar: int, beat: float = 1) -> float:
        """The inverse of `position`."""
        return self.time_at(self.bar_start(bar) + beat - 1)

    def beat_times(self, start_s: float, end_s: float) -> np.ndarray:
        """The beats from `start_s` up to but not including `end_s`."""
        return self.times_at(np.arange(self._next_beat(start_s), self._next_beat(end_s)))

    def bar_times(self, start_s: float, end_s: float) -> np.ndarray:
        """The bar lines from `start_s` up to but not including `end_s`."""
        first, stop = (self.bar_of(self._next_beat(time_s) - 1) + 1 for time_s in (start_s, end_s))
        return self.times_at(np.array([self.bar_start(bar) for bar in range(first, stop)]))

    def scaled(self, factor: float) -> "TempoMap":
        """Counted `factor` times as fast, as in half or double. Bar 1 stays where it is."""
        metres = {math.ceil(beat * factor): metre for beat, metre in self.metre_changes}
        return replace(
            self,
            first_bpm=self.first_bpm * factor,
            tempo_changes=tuple((beat * factor, bpm * factor) for beat, bpm in self.tempo_changes),
            metre_changes=tuple(metres.items()),
        )

    def with_metre(self, beats_per_bar: int) -> "TempoMap":
        """One metre from bar 1 on."""
        return replace(self, first_beats_per_bar=beats_per_bar, metre_changes=())

    def with_bar_line(self, time_s: float) -> "TempoMap":
        """All bars counted from a bar line at `time_s`, in the metre there. Bar 1 stays about where it was.

        The tempo at each moment is kept, so beats that followed the music still do.
        """
        beat = self.beat_at(time_s)
        if self.tempo_changes and abs(beat - round(beat)) < _SNAP_BEATS:
            beat = round(beat)
        metre = self._metre_at(beat)
        # A millisecond of rounding must not cost the bar that opens the file.
        bars = min(round(beat / metre), math.floor((beat - self.beat_at(-0.001)) / metre))
        origin = beat - bars * metre
        changes = tuple((start - origin, bpm) for start, bpm in self.tempo_changes)
        return TempoMap(self.first_bpm, max(0.0, self.time_at(origin)), metre, changes, (), self.end_s)

    def with_bar_line_from(self, time_s: float, beats_per_bar: int | None = None) -> "TempoMap":
        """Bars counted anew from the beat nearest to `time_s`. Earlier ones stay."""
        beat = round(self.beat_at(time_s))
        metre = beats_per_bar or self._metre_at(beat)
        if beat <= 0:
            return self.with_metre(metre).with_bar_line(self.time_at(beat))
        before = replace(self, metre_changes=tuple(c for c in self.metre_changes if c[0] < beat))
        if before.bar_start(before.bar_of(beat)) == beat and before._metre_at(beat) == metre:
            return before
        return replace(before, metre_changes=(*before.metre_changes, (beat, metre)))

    def with_tempo_from(self, time_s: float, bpm: float) -> "TempoMap":
        """One tempo from `time_s` on. The nearest beat moves there, by stretching the one before it."""
        beat = round(self.beat_at(time_s))
        if beat <= 0:
            metre = self.first_beats_per_bar
            first_downbeat_s = time_s - beat * 60 / bpm
            return TempoMap(bpm, first_downbeat_s, metre, end_s=self.end_s)
        changes = [change for change in self.tempo_changes if change[0] < beat - 1]
        for change in ((beat - 1, round(60 / (time_s - self.time_at(beat - 1)), 9)), (beat, bpm)):
            if not math.isclose(change[1], changes[-1][1] if changes else self.first_bpm):
                changes.append(change)
        metres = tuple(change for change in self.metre_changes if change[0] <= beat)
        return replace(self, tempo_changes=tuple(changes), metre_changes=metres)

    def record(self) -> list[Any]:
        """For JSON. A steady map is just [bpm, first downbeat, beats per bar]."""
        steady = [float(self.first_bpm), float(self.first_downbeat_s), int(self.first_beats_per_bar)]
        if self.is_steady:
            return steady
        return [*steady, [*map(list, self.tempo_changes)], [*map(list, self.metre_changes)], self.end_s]

    @classmethod
    def from_record(cls, record: list[Any]) -> "TempoMap":
        """Raises ValueError or TypeError for anything that `record` could not have written."""
        bpm, downbeat_s, metre, *changes = record
        tempos, metres, end_s = changes or ((), (), 0.0)
        tempos = tuple((float(beat), float(tempo)) for beat, tempo in tempos)
        metres = tuple((int(beat), int(length)) for beat, length in metres)
        rates = [bpm, metre, *(rate for _, rate in tempos + metres)]
        starts = [[-math.inf, *(beat for beat, _ in tempos), math.inf], [0, *(beat for beat, _ in metres)]]
        is_ordered = all(one < other for beats in starts for one, other in pairwise(beats))
        if not (is_ordered and math.isfinite(downbeat_s) and all(1 <= rate < math.inf for rate in rates)):
            raise ValueError("not a tempo map")
        return cls(float(bpm), float(downbeat_s), int(metre), tempos, metres, float(end_s))

    def _next_beat(self, time_s: float) -> int:
        return math.ceil(self.beat_at(time_s) - _ROUNDING_BEATS)

    def _metre_at(self, beat: float) -> int:
        beats, _, metres = self._metres
        return metres[bisect(beats, beat, 1) - 1]

    @cached_property
    def _tempos(self) -> tuple[list[float], list[float], list[float]]:
        """A beat of each tempo, its time and the tempo. The beat is the tempo's first, but for the first."""
        first = min(0.0, self.tempo_changes[0][0]) if self.tempo_changes else 0.0
        beats, tempos = map(list, zip((first, self.first_bpm), *self.tempo_changes, strict=True))
        lengths_s = (
            (end - start) * 60 / bpm for (start, end), bpm in zip(pairwise(beats), tempos, strict=False)
        )
        times_s = list(accumulate(lengths_s, initial=0.0))
        at = bisect(beats, 0, 1) - 1
        offset_s = self.first_downbeat_s - (times_s[at] - beats[at] * 60 / tempos[at])
        return beats, [time_s + offset_s for time_s in times_s], tempos

    @cached_property
    def _metres(self) -> tuple[list[int], list[int], list[int]]:
        """The first beat and first bar of each metre, and its beats per bar."""
        beats, metres = map(list, zip((0, self.first_beats_per_bar), *self.metre_changes, strict=True))
        n_bars = (
            math.ceil((end - start) / n) for (start, end), n in zip(pairwise(beats), metres, strict=False)
        )
        return beats, list(accumulate(n_bars, initial=1)), metres
