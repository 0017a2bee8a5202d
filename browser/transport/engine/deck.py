"""The loaded track: its playhead, its loop region and the MIDI that goes with it.

Sound and MIDI come from one walk over the track's frames, so no cue is sent twice or skipped.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.markers.grid.tempo_map import TempoMap
from browser.rendering.stereo import FADE_S, QUICK_FADE_S, apply_ramp, rising, silence
from browser.transport.engine.elastic import REACH_S, ElasticReader
from browser.transport.engine.pages import PagedAudio
from browser.transport.midi.cues import CueList
from browser.transport.midi.events import Event, Release, Run
from browser.transport.midi.sync import TimeCode, first_bar_beat


class Deck:
    """Not thread-safe: the mixer's lock guards it."""

    def __init__(self, rate_hz: int) -> None:
        self.playing = False
        self.frame = 0
        self.loop: tuple[float, float] | None = None
        self.track: PagedAudio | None = None
        self.stand_in: PagedAudio | None = None  # heard in the track's place
        self.grid: TempoMap | None = None
        self.time_code: TimeCode | None = None
        self.runs: list[Run] = []  # the beats of the last block
        self.cues = CueList([], {})
        self._heard: PagedAudio | None = None
        self._gain = 1.0
        self._elastic: ElasticReader | None = None  # while it follows a clock
        self._is_flowing = False  # whether the last frame rendered leads straight on to `frame`
        self._to_send: list[bytes | Release] = []
        self._fade_in: np.ndarray  # what is left of the fade-in under way
        self._tail: np.ndarray  # sound that rings on into the next frames
        self._use_rate(rate_hz)

    def set_rate(self, rate_hz: int) -> None:
        """Carry on from the same moment on a device with another sample rate."""
        self._jump(round(self.frame * rate_hz / self.rate_hz))
        self._use_rate(rate_hz)
        self._elastic = None
        self._open(*(audio.path if audio else None for audio in (self.track, self.stand_in)))

    def load(self, path: Path | None) -> None:
        self.pause()
        self.frame, self.loop, self.grid, self.cues = 0, None, None, CueList([], {})
        self._open(path, None)

    def swap(self, path: Path | None) -> None:
        """The change is heard as soon as the other audio is decoded."""
        if self.stand_in:
            self.stand_in.close()
        self.stand_in = PagedAudio(path, self.rate_hz, self.frame) if path else None

    def play(self) -> None:
        if self.track and not self.playing:
            if self.frame >= self.track.end_frame:
                self._jump(0)
            self.playing = True

    def pause(self) -> None:
        if self.playing:
            self._jump(self.frame)
            self._to_send.append(Release(all_notes_off=True))
            self.playing = False

    def seek(self, time_s: float) -> None:
        self._jump(max(0, round(time_s * self.rate_hz)))

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        """A playhead that is already past the loop goes to its start."""
        self.loop = loop
        if loop and self.frame > round(loop[1] * self.rate_hz):
            self.seek(loop[0])

    def set_cues(self, cues: CueList) -> None:
        self.cues = cues
        self._to_send.append(Release(keep=cues.held_at(self._edge_s(self.frame))))

    def set_gain(self, gain: float) -> None:
        self._crossfade()
        self._gain = gain

    def render(self, count: int) -> tuple[np.ndarray, list[Event]]:
        """The next (count, 2) of sound, and its events, timed from the start of the block."""
        self._follow_playhead()
        mix = silence(count + len(self._fade))
        events: list[Event] = []
        self.runs = []
        if self._elastic:
            mix += self._elastic.rest(len(mix))
            self._elastic = None
        done = 0
        while True:
            mix[done : done + len(self._tail)] += self._tail
            self._tail[:] = 0
            events += self._pending(done)
            if not self.playing or done == count:
                break
            if (room := self._frames_before_turn()) <= 0:
                self._turn()
                continue
            block = self._sound(min(count - done, room))
            if block is None:  # the playhead waits for the disk, and the cues wait with it
                self._is_flowing = False
                break
            mix[done : done + len(block)] += block
            if grid := self.grid:
                beats = (grid.beat_at((self.frame + step) / self.rate_hz) for step in (0, len(block)))
                self.runs.append(Run(done, len(block), *beats))
            self._is_flowing = True
            events += self._advance(len(block), done, len(block))
            done += len(block)
        self._tail = mix[count:]
        return mix[:count], events

    def follow(self, runs: list[Run], resting_beat: float, count: int) -> tuple[np.ndarray, list[Event]]:
        """As `render`, but another clock moves the playhead. Its beat 0 is the track's first bar line."""
        if not (self.track and self.grid):
            return self.render(count)
        self._follow_playhead()
        source, mix, events, done = self._heard or self.track, silence(count), [], 0
        reader = self._elastic = self._elastic or ElasticReader(source, self.rate_hz)
        if reader.source is not source:
            reader.take_up(source, reader.place or 0)
        self._is_flowing = False  # the reader does the fading
        for first, length, start, end in self._followed(runs):
            if round(start) >= self.track.end_frame:
                break
            if abs(max(0, start) - self.frame) > 1:
                self._jump(max(0, round(start)))
            self.playing = True
            mix[done:first] = reader.rest(first - done)
            mix[first : first + length] = reader.read(start, end, length)
            events += self._pending(first) + self._advance(max(0, round(end) - self.frame), first, length)
            done = first + length
        if done < count or not runs:
            self.pause()
            mix[done:] = reader.rest(count - done)
            events += self._pending(done)
            if not runs:
                self.frame = max(0, round(self._frame_at(self._looped(resting_beat))))
        return mix * np.float32(self._gain), events

    def _followed(self, runs: list[Run]) -> Iterator[tuple[int, int, float, float]]:
        """The runs, cut where the loop region turns: their first frame and length, and the track's frames."""
        for run in runs:
            first, end = run.first, run.first + run.count
            while first < end:
                beat = run.beat_of(first)
                shift = self._looped(run.beat_of(first + 0.5)) - run.beat_of(first + 0.5)
                turn = run.frame_of(self._loop_beats()[1] - shift)
                last = end if turn >= end else max(first + 1, round(turn))
                start, stop = self._frame_at(beat + shift), self._frame_at(run.beat_of(last) + shift)
                yield first, last - first, start, stop
                first = last

    def _loop_beats(self) -> tuple[float, float]:
        if not (self.loop and self.grid):
            return 0.0, math.inf
        start, end = (self.grid.beat_at(time_s) - first_bar_beat(self.grid) for time_s in self.loop)
        return start, end

    def _looped(self, beat: float) -> float:
        start, end = self._loop_beats()
        return beat if beat < end else start + (beat - start) % (end - start)

    def _frame_at(self, beat: float) -> float:
        assert self.grid
        return self.grid.time_at(beat + first_bar_beat(self.grid)) * self.rate_hz

    def _pending(self, at: int) -> list[Event]:
        events = [Event(at / self.rate_hz, message) for message in self._to_send]
        self._to_send.clear()
        return events

    def _advance(self, count: int, first: int, length: int) -> list[Event]:
        """Move the playhead on, and return the events that it passes in `length` frames from `first`."""
        start_s, end_s = self._edge_s(self.frame), self._edge_s(self.frame + count)
        self.frame += count
        passed = self.time_code.between(start_s, end_s) if self.time_code else []
        passed += self.cues.between(start_s, end_s)
        at_s, scale = first / self.rate_hz, length / (count or 1)
        passed.sort(key=lambda event: event.time_s)
        return [event._replace(time_s=at_s + (event.time_s - start_s) * scale) for event in passed]

    def _edge_s(self, frame: int) -> float:
        """A frame owns the times that round to it, so seeking to a marker always plays its cue."""
        return (frame - 0.5) / self.rate_hz

    def _loop_frames(self) -> tuple[int, int] | None:
        """The loop region, unless the playhead has been put beyond it."""
        if not self.loop:
            return None
        start, end = (round(time_s * self.rate_hz) for time_s in self.loop)
        return (start, end) if self.frame <= end else None

    def _frames_before_turn(self) -> int:
        assert self.track
        loop = self._loop_frames()
        return (min(loop[1], self.track.end_frame) if loop else self.track.end_frame) - self.frame

    def _turn(self) -> None:
        """Go back to the loop's start, or stop at the track's end."""
        loop = self._loop_frames()
        if loop and loop[0] < self.frame:
            self._jump(loop[0])
        else:
            self.pause()

    def _jump(self, frame: int) -> None:
        self._crossfade()
        self._fade_in = self._quick_fade if frame else silence(0)
        self._is_flowing = False
        self.frame = frame
        self._to_send.append(Release())
        if self.time_code:
            self.time_code.interrupt()

    def _crossfade(self) -> None:
        """Let what is playing ring out briefly, under a fade-in of whatever replaces it."""
        has_just_begun = self._fade_in is self._fade
        if self._is_flowing and not has_just_begun and (block := self._sound(len(self._fade))) is not None:
            self._tail += block * self._fade[::-1]
            self._fade_in = self._fade

    def _sound(self, count: int) -> np.ndarray | None:
        block = self._heard.read(self.frame, count) if self._heard else None
        if block is not None:
            block *= self._gain
            self._fade_in = apply_ramp(block, self._fade_in)
        return block

    def _follow_playhead(self) -> None:
        if not self.track:
            return
        places = [self.frame, round(self.loop[0] * self.rate_hz)] if self.loop else [self.frame]
        if self._elastic:
            places += [max(0, place - round(REACH_S * self.rate_hz)) for place in places]
        self.track.follow(*places)
        wanted = self.stand_in if self.stand_in and not self.stand_in.fault else self.track
        wanted.follow(*places)
        if wanted is not self._heard and wanted.read(self.frame, len(self._fade)) is not None:
            self._crossfade()
            self._heard = wanted

    def _open(self, track: Path | None, stand_in: Path | None) -> None:
        if self.track:
            self.track.close()
        self.track = PagedAudio(track, self.rate_hz, self.frame) if track else None
        self._heard = None
        self.swap(stand_in)

    def _use_rate(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        self._fade = rising(FADE_S, self.rate_hz)
        self._quick_fade = rising(QUICK_FADE_S, self.rate_hz)
        self._fade_in = silence(0)
        self._tail = silence(len(self._fade))
