"""The loaded track: its playhead, its loop region and the MIDI that goes with it.

Sound and MIDI come from one walk over the track's frames, so no cue is sent twice or skipped.
"""

from pathlib import Path

import numpy as np

from browser.transport.engine.pages import PagedAudio
from browser.transport.engine.stereo import FADE_S, QUICK_FADE_S, apply_ramp, rising, silence
from browser.transport.engine.voices import LockedLoop
from browser.transport.midi.cues import CueList
from browser.transport.midi.events import Event, Release, Timeline


class Deck:
    """Not thread-safe: the mixer's lock guards it."""

    def __init__(self, rate_hz: int) -> None:
        self.playing = False
        self.frame = 0
        self.loop: tuple[float, float] | None = None
        self.track: PagedAudio | None = None
        self.stand_in: PagedAudio | None = None  # heard in the track's place
        self.locked_loop: LockedLoop | None = None
        self.cues = CueList([], {})
        self.gaps = 0
        self._heard: PagedAudio | None = None
        self._gain = 1.0
        self._sync: list[Timeline] = []
        self._is_flowing = False  # whether the last frame rendered leads straight on to `frame`
        self._to_send: list[bytes | Release] = []
        self._fade_in: np.ndarray  # what is left of the fade-in under way
        self._tail: np.ndarray  # sound that rings on into the next frames
        self._use_rate(rate_hz)

    def set_rate(self, rate_hz: int) -> None:
        """Carry on from the same moment on a device with another sample rate."""
        self._jump(round(self.frame * rate_hz / self.rate_hz))
        self._use_rate(rate_hz)
        self.locked_loop = None
        self._open(*(audio.path if audio else None for audio in (self.track, self.stand_in)))

    def load(self, path: Path | None) -> None:
        self.pause()
        self.frame, self.loop, self.locked_loop, self.cues = 0, None, None, CueList([], {})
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

    def set_sync(self, timelines: list[Timeline]) -> None:
        self.restart_sync()
        self._sync = timelines

    def restart_sync(self) -> None:
        """Tell followers afresh where the playhead is."""
        self._to_send += [message for timeline in self._sync for message in timeline.interrupt()]

    def set_gain(self, gain: float) -> None:
        self._crossfade()
        self._gain = gain

    def set_locked_loop(self, loop: LockedLoop | None) -> None:
        if loop or self.locked_loop:
            self._crossfade()
            self.locked_loop = loop

    def render(self, count: int) -> tuple[np.ndarray, list[Event]]:
        """The next (count, 2) of sound, and its events, timed from the start of the block."""
        self._follow_playhead()
        mix = silence(count + len(self._fade))
        events: list[Event] = []
        done = 0
        while True:
            mix[done : done + len(self._tail)] += self._tail
            self._tail[:] = 0
            events += [Event(done / self.rate_hz, message) for message in self._to_send]
            self._to_send.clear()
            if not self.playing or done == count:
                break
            if (room := self._frames_before_turn()) <= 0:
                self._turn()
                continue
            block = self._sound(min(count - done, room))
            if block is None:  # the playhead waits for the disk, and the cues wait with it
                self.gaps += self._is_flowing
                self._is_flowing = False
                break
            mix[done : done + len(block)] += block
            events += self._advance(len(block), done / self.rate_hz)
            done += len(block)
        self._tail = mix[count:]
        return mix[:count], events

    def _advance(self, count: int, at_s: float) -> list[Event]:
        """Move the playhead on, and return the events that it passes, as if it set out at `at_s`."""
        start_s, end_s = self._edge_s(self.frame), self._edge_s(self.frame + count)
        self.frame += count
        self._is_flowing = True
        passed = [event for timeline in self._sync for event in timeline.between(start_s, end_s)]
        passed += self.cues.between(start_s, end_s)
        passed.sort(key=lambda event: event.time_s)
        return [event._replace(time_s=at_s + event.time_s - start_s) for event in passed]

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
        if self.locked_loop:
            self.locked_loop.waits_until = 0
        self._to_send.append(Release())
        self.restart_sync()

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
            if self.locked_loop:
                self.locked_loop.add_to(block, self.frame)
            self._fade_in = apply_ramp(block, self._fade_in)
        return block

    def _follow_playhead(self) -> None:
        if not self.track:
            return
        places = (self.frame, round(self.loop[0] * self.rate_hz)) if self.loop else (self.frame,)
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
