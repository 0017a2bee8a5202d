"""Random access to an audio file of any length, holding only the seconds that are about to be heard."""

import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.audio.reader import AudioStream, open_audio
from analysis.dsp.resampling import resampled
from analysis.errors import AudioError
from browser.rendering.stereo import as_stereo, silence
from index.system.processes import start_thread

# A fifth of a second is a whole number of frames at every usual rate, so pages join exactly after resampling.
_PAGES_PER_SECOND = 5
_PAGES_AHEAD = 12
_LOOK_S = 0.5


class PagedAudio:
    """A file as stereo at `rate_hz`. A thread of its own decodes it, so no method ever waits for the disk."""

    def __init__(self, path: Path, rate_hz: int, start_frame: int = 0) -> None:
        self.path = path
        self.seconds = 0.0
        self.end_frame = sys.maxsize  # until decoding finds it, as headers can be wrong
        self.fault: str | None = None
        self._rate_hz = rate_hz
        self._page_frames = rate_hz // _PAGES_PER_SECOND
        self._pages: dict[int, np.ndarray] = {}
        self._places: tuple[int, ...] = (start_frame // self._page_frames,)
        self._moved = threading.Event()
        start_thread(self._load)

    def follow(self, *frames: int) -> None:
        """Keep ready what comes after each of `frames`, the first most urgently."""
        places = tuple(frame // self._page_frames for frame in frames)
        if self._places and places != self._places:
            self._places = places
            self._moved.set()

    def read(self, frame: int, count: int) -> np.ndarray | None:
        """A new (count, 2) array, silent outside the file; None if that part is not decoded yet."""
        block = silence(count)
        done = max(0, -frame)
        while done < count and frame + done < self.end_frame:
            number, offset = divmod(frame + done, self._page_frames)
            page = self._pages.get(number)
            if page is None:
                return None
            piece = page[offset : offset + count - done]
            block[done : done + len(piece)] = piece
            done += len(piece)
        return block

    def close(self) -> None:
        self._places = ()
        self._moved.set()

    def _load(self) -> None:
        """A DAW may export over the file at any time. Once it has finished, the new sound is played."""
        while self._places:
            stamp = self._stamp()
            try:
                with open_audio(self.path) as stream:
                    self.seconds, self.end_frame, self.fault = stream.seconds, sys.maxsize, None
                    self._pages = {}
                    self._keep_pages_ready(stream, stamp)
            except AudioError as error:
                if self._stamp() in (stamp, None):
                    self.fault = f"{self.path.name} cannot be played: {error}."
                    self.end_frame = 0
            last = stamp
            while self._places and ((now := self._stamp()) != last or (self.fault and now == stamp)):
                last = now
                time.sleep(_LOOK_S)

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns

    def _keep_pages_ready(self, stream: AudioStream, stamp: tuple[int, int] | None) -> None:
        """Until the file changes."""
        pages: Iterator[np.ndarray] = iter(())
        next_number = None
        while self._places:
            number = self._most_urgent_page()
            if number is None:
                if not self._moved.wait(_LOOK_S):  # at rest, where Windows must be free to replace the file
                    stream.release()
                    next_number = None
                self._moved.clear()
                if self._stamp() not in (stamp, None):
                    return
                continue
            if number != next_number:
                pages = self._pages_from(stream, number)
            page = next(pages, silence(0))
            if len(page) < self._page_frames:
                self.end_frame = min(self.end_frame, number * self._page_frames + len(page))
            self._pages[number] = page
            next_number = number + 1

    def _most_urgent_page(self) -> int | None:
        """Also forgets the pages that are no longer wanted."""
        wanted = [place + ahead for place in self._places for ahead in range(_PAGES_AHEAD)]
        for number in self._pages.keys() - wanted:
            del self._pages[number]
        missing = (n for n in wanted if n not in self._pages and n * self._page_frames < self.end_frame)
        return next(missing, None)

    def _pages_from(self, stream: AudioStream, number: int) -> Iterator[np.ndarray]:
        """Whole pages, then a short one where the file ends."""
        # The resampler and lossy codecs need a run-up before they give what they would have in mid-stream.
        run_up = min(number, 1) * self._page_frames
        start_s = (number * self._page_frames - run_up) / self._rate_hz
        blocks = stream.blocks(start_s, block_frames=stream.rate_hz // _PAGES_PER_SECOND)
        held = silence(0)
        for block in resampled(map(as_stereo, blocks), stream.rate_hz, self._rate_hz):
            held = np.concatenate([held, block[run_up:]])
            run_up = max(0, run_up - len(block))
            while len(held) >= self._page_frames:
                yield held[: self._page_frames]
                held = held[self._page_frames :]
        yield held
