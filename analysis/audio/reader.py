"""Opening an audio file and reading its frames."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from analysis.audio.chunks import stated_in_chunks
from analysis.audio.containers import open_decoder
from analysis.audio.formats import check_duration, check_format
from analysis.errors import AudioError, cause_of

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
    """An open file. `seconds` comes from its header, which compressed audio may get slightly wrong."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._decoder, chunks = open_decoder(file)
        self.rate_hz, self.channels = self._decoder.rate_hz, self._decoder.channels
        check_format(self.rate_hz, self.channels)
        self.seconds = self._decoder.frame_count / self.rate_hz
        check_duration(self.seconds)
        self.stated = stated_in_chunks(file, chunks, self.seconds)

    def blocks(
        self, start_s: float = 0, end_s: float | None = None, block_frames: int | None = None
    ) -> Iterator[np.ndarray]:
        """Float32 blocks of (n_frames, n_channels). Each call starts afresh, so this is also how to seek."""
        position = first = max(0, round(start_s * self.rate_hz))
        end = None if end_s is None else round(end_s * self.rate_hz)
        if end is not None and end <= first:
            return
        for block in self._decoded(first, block_frames or _BLOCK_SAMPLES // self.channels):
            yield block if end is None else block[: end - position]
            position += len(block)
            check_duration(position / self.rate_hz)
            if end is not None and position >= end:
                return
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
            self._decoder, _ = open_decoder(self._file, tolerant=True)
            if (self._decoder.rate_hz, self._decoder.channels) != (self.rate_hz, self.channels):
                raise
            yield from self._decoder.blocks(position, block_frames)
        except OSError as error:
            raise AudioError(f"reading it failed: {cause_of(error)}") from error

    def close(self) -> None:
        self._decoder.close()


def open_file(path: Path) -> BinaryIO:
    """Decoders get this object and never the path, which they would misread if it is not UTF-8."""
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            raise AudioError("it is a folder" if stat.S_ISDIR(mode) else "it is not an ordinary file")
        return open(path, "rb")
    except FileNotFoundError as error:
        broken = "it is a link to a file that is gone" if os.path.islink(path) else "there is no such file"
        raise AudioError(broken) from error
    except OSError as error:
        raise AudioError(f"it cannot be opened: {cause_of(error)}") from error


@contextmanager
def open_audio(path: Path) -> Iterator[AudioStream]:
    with open_file(path) as file:
        try:
            stream = AudioStream(file)
        except OSError as error:
            raise AudioError(f"reading it failed: {cause_of(error)}") from error
        try:
            yield stream
        finally:
            stream.close()


def read_audio(path: Path, start_s: float = 0, end_s: float | None = None) -> Audio:
    """A stretch of the file in memory, as it was saved."""
    with open_audio(path) as stream:
        nothing = np.zeros((0, stream.channels), np.float32)
        return Audio(np.concatenate([nothing, *stream.blocks(start_s, end_s)]), stream.rate_hz)
