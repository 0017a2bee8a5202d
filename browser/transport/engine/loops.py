"""Loops that repeat with the clock: the one being auditioned, and the layers."""

import numpy as np

from analysis.audio.reader import Audio
from analysis.markers.grid.tempo_map import TempoMap
from browser.rendering.render import loop_resampled
from browser.rendering.stereo import as_stereo
from browser.transport.engine.elastic import ElasticReader
from browser.transport.engine.voices import Source
from browser.transport.midi.events import Run

_JUMP_BEATS = 1e-3


class LoopSource(Source):
    """A loop as a source without ends, at the device's rate."""

    def __init__(self, audio: Audio, beats: int, rate_hz: int) -> None:
        self.audio, self.beats = audio, beats
        self.end_frame = max(1, round(audio.seconds * rate_hz))
        self._frames = np.ascontiguousarray(loop_resampled(as_stereo(audio.frames), self.end_frame))

    def read(self, frame: int, count: int) -> np.ndarray:
        first = frame % self.end_frame
        if first + count <= self.end_frame:
            return self._frames[first : first + count].copy()
        return self._frames.take(np.arange(first, first + count), axis=0, mode="wrap")


class Loop:
    def __init__(self, source: LoopSource, rate_hz: int, gain: float, enters_at: float | None) -> None:
        self.source = source
        self.gain = gain
        self.enters_at = enters_at  # the beat that it waits for
        self.reader = ElasticReader(source, rate_hz)
        self._heard_gain = gain

    @property
    def fraction(self) -> float:
        """Of the lap that is being heard."""
        return (self.reader.place or 0) / self.source.end_frame % 1

    def take_up(self, source: LoopSource) -> None:
        """Go on from the same place in other sound, such as the same loop in a new tempo."""
        beat = self.fraction * self.source.beats
        self.source = source
        self.reader.take_up(source, beat / source.beats * source.end_frame)

    def sound(self, runs: list[Run], shifts: list[float], count: int) -> np.ndarray | None:
        """The next (count, 2), or None for silence. A run's beat plus its shift counts from a lap's start."""
        if not self.gain and not self._heard_gain:
            runs = []
        if not runs and self.reader.is_silent:
            self._heard_gain = self.gain
            return None
        pieces, done = [], 0
        for whole_run, shift in zip(runs, shifts, strict=False):
            if run := whole_run.since(self.enters_at):
                self.enters_at = None
                if run.first > done:
                    pieces.append(self.reader.rest(run.first - done))
                pieces.append(self._read(run.beat + shift, run.end_beat + shift, run.count))
                done = run.first + run.count
        if done < count or not pieces:
            pieces.append(self.reader.rest(count - done))
        block = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        before, self._heard_gain = self._heard_gain, self.gain
        block *= self.gain if before == self.gain else np.linspace(before, self.gain, count)[:, None]
        return block

    def _read(self, beat: float, end_beat: float, count: int) -> np.ndarray:
        length, reader = self.source.end_frame, self.reader
        start, end = beat / self.source.beats * length, end_beat / self.source.beats * length
        if reader.place is not None:  # a jump by whole laps is none
            reader.place += round((start - reader.place) / length) * length
        return reader.read(start, end, count)


class Loops:
    """All start their laps together, `origin` beats after the first bar line, so they line up as files too.

    Beats are counted by the bar, so that a bar of another length leaves them on the bar lines.
    """

    def __init__(self, rate_hz: int) -> None:
        self.playing: dict[int, Loop] = {}
        self.origin = 0.0
        self._rate_hz = rate_hz
        self._leaving: list[Loop] = []
        self._beat: float | None = None  # where the clock last was

    def set_rate(self, rate_hz: int) -> None:
        self._rate_hz, self._leaving = rate_hz, []
        for number, loop in self.playing.items():
            source = LoopSource(loop.source.audio, loop.source.beats, rate_hz)
            self.playing[number] = Loop(source, rate_hz, loop.gain, loop.enters_at)

    def start(self, number: int, source: LoopSource, gain: float, enters_at: float | None) -> None:
        self.remove(number)
        self.playing[number] = Loop(source, self._rate_hz, gain, enters_at)

    def remove(self, number: int) -> None:
        if loop := self.playing.pop(number, None):
            self._leaving.append(loop)

    def add_to(self, mix: np.ndarray, runs: list[Run], metre: TempoMap) -> None:
        for run in runs:
            if self._beat is not None and abs(run.beat - self._beat) > _JUMP_BEATS:
                for loop in self.playing.values():
                    loop.enters_at = None
            self._beat = run.end_beat
        if not self.playing and not self._leaving:
            return
        if metre.metre_changes:
            runs = [part for run in runs for part in run.split(metre.bar_start(metre.bar_of(run.beat) + 1))]
        shifts = [bar_shift(metre, (run.beat + run.end_beat) / 2) - self.origin for run in runs]
        for loop in (*self.playing.values(), *self._leaving):
            if (block := loop.sound([] if loop in self._leaving else runs, shifts, len(mix))) is not None:
                mix += block
        self._leaving = [loop for loop in self._leaving if not loop.reader.is_silent]


def bar_shift(metre: TempoMap, beat: float) -> float:
    """What to add to `beat` to count as if every bar before had the usual length."""
    if not metre.metre_changes:
        return 0.0
    bar = metre.bar_of(beat)
    return (bar - 1) * metre.beats_per_bar - metre.bar_start(bar)
