"""Opening an audio file and reading its frames."""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from analysis.audio.decoders import open_decoder
from analysis.audio.files import Source, open_file, reading_failed
from analysis.audio.formats import check_duration, check_format
from analysis.audio.metadata import stated_in
from analysis.audio.stated import Stated
from analysis.errors import AudioError

_BLOCK_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Audio:
    """`frames` is float32 (n_frames, n_channels)."""

    frames: np.ndarray
    rate_hz: int

    @property
    def seconds(self) -> float:
        return len(self.frames) / self.rate_hz


class AudioStream:
    """An open file. For compressed audio, `seconds` may be out by the encoder's padding."""

    def __init__(self, path: Path, source: Source) -> None:
        self.path, self._source = path, source
        self._released_as: tuple[int, int] | None = None
        try:
            self._decoder, self._first_stream = open_decoder(source)
        except OSError as error:
            raise reading_failed(error) from error
        self.rate_hz, self.channels = self._decoder.rate_hz, self._decoder.channels
        check_format(self.rate_hz, self.channels)
        self.seconds = self._decoder.frame_count / self.rate_hz
        check_duration(self.seconds)

    @cached_property
    def stated(self) -> Stated:
        self._reopen()
        try:
            return stated_in(self._first_stream, self.seconds)
        except OSError as error:
            raise reading_failed(error) from error

    def blocks(
        self, start_s: float = 0, end_s: float | None = None, block_frames: int | None = None
    ) -> Iterator[np.ndarray]:
        """Float32 blocks of (n_frames, n_channels). Each call starts afresh, so this is also how to seek."""
        position = first = max(0, round(start_s * self.rate_hz))
        end = None if end_s is None else round(end_s * self.rate_hz)
        if end is not None and end <= first:
            return
        self._reopen()
        for block in self._decoded(first, block_frames or _BLOCK_SAMPLES // self.channels):
            yield block if end is None else block[: end - position]
            position += len(block)
            check_duration(position / self.rate_hz)
            if end is not None and position >= end:
                return
            self._reopen()
        if not position:
            raise AudioError("it has a header but no audio")

    def _decoded(self, position: int, block_frames: int) -> Iterator[np.ndarray]:
        try:
            for block in self._decoder.blocks(position, block_frames):
                yield block
                position += len(block)
        except AudioError:
            # libsndfile gives up on a cut-off FLAC and loses the block in hand. FFmpeg reads to the cut.
            self._decoder.close()
            self._decoder, _ = open_decoder(self._source, tolerant=True)
            if (self._decoder.rate_hz, self._decoder.channels) != (self.rate_hz, self.channels):
                raise
            yield from self._decoder.blocks(position, block_frames)
        except OSError as error:
            raise reading_failed(error) from error

    def release(self) -> None:
        """Let go of the file until the next read. Windows lets no program replace a file that is open."""
        if sys.platform == "win32" and not self._released_as:
            self._released_as = self._stamp()
            self._source.file.close()

    def _reopen(self) -> None:
        if self._released_as:
            self._source.file = open_file(self.path)
            if self._stamp() != self._released_as:
                self._source.file.close()
                raise AudioError("it has changed since it was opened")
            self._released_as = None

    def _stamp(self) -> tuple[int, int]:
        status = os.fstat(self._source.file.fileno())
        return status.st_size, status.st_mtime_ns

    def close(self) -> None:
        self._decoder.close()
        self._source.file.close()


@contextmanager
def open_audio(path: Path) -> Iterator[AudioStream]:
    with open_file(path) as file, closing(AudioStream(path, Source(file))) as stream:
        yield stream


def read_audio(path: Path, start_s: float = 0, end_s: float | None = None) -> Audio:
    """A stretch of the file in memory, as it was saved."""
    with open_audio(path) as stream:
        nothing = np.zeros((0, stream.channels), np.float32)
        return Audio(np.concatenate([nothing, *stream.blocks(start_s, end_s)]), stream.rate_hz)
