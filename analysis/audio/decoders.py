"""Three ways from bytes to frames: plain PCM, libsndfile, and FFmpeg for what libsndfile refuses."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO, Protocol

import numpy as np

from analysis.audio.riff import Chunk
from analysis.errors import AudioError

_LOUDEST_FLOAT = 1e6  # far above any mix bus, and its square still fits a float32
_UNKNOWN_FRAME_COUNT = 2**62


class Decoder(Protocol):
    rate_hz: int
    channels: int
    frame_count: int
    """From the header: 0 if unknown, and only a guess for compressed audio."""

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        """Finite float32 blocks of (n_frames, n_channels)."""

    def close(self) -> None: ...


class PcmDecoder:
    """Uncompressed WAV data. Most samples are this, and numpy converts it faster than libsndfile does."""

    ENCODINGS = frozenset({("int", 2), ("int", 3), ("int", 4), ("float", 4), ("float", 8)})

    def __init__(
        self, file: BinaryIO, data: Chunk, encoding: tuple[str, int], rate_hz: int, channels: int
    ) -> None:
        self._file, self._data = file, data
        self._number, self._width = encoding
        self.rate_hz, self.channels = rate_hz, channels
        self.frame_count = data.size // (self._width * channels)

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        frame_bytes = self._width * self.channels
        for start in range(first_frame, self.frame_count, block_frames):
            # One byte early, so that every 24-bit sample is the top of a 32-bit word.
            self._file.seek(self._data.offset + start * frame_bytes - 1)
            raw = self._file.read(min(block_frames, self.frame_count - start) * frame_bytes + 1)
            if len(raw) <= frame_bytes:
                return
            count = (len(raw) - 1) // frame_bytes * self.channels
            yield self._to_float(raw, count).reshape(-1, self.channels)

    def _to_float(self, raw: bytes, count: int) -> np.ndarray:
        if self._number == "float":
            return _finite(np.frombuffer(raw, f"<f{self._width}", count, offset=1))
        if self._width == 3:
            integers = np.ndarray(count, "<i4", raw, strides=(3,)).copy()
            integers >>= 8
        else:
            integers = np.frombuffer(raw, f"<i{self._width}", count, offset=1)
        samples = integers.astype(np.float32)
        samples *= np.float32(2.0 ** (1 - 8 * self._width))
        return samples

    def close(self) -> None:
        """The file belongs to the caller."""


class SndfileDecoder:
    def __init__(self, file: io.RawIOBase) -> None:
        import soundfile

        try:
            self._file = soundfile.SoundFile(file)
        except soundfile.LibsndfileError as error:
            raise AudioError(error.error_string) from error
        self.rate_hz, self.channels = self._file.samplerate, self._file.channels
        self.frame_count = self._file.frames
        if not 0 < self.frame_count < _UNKNOWN_FRAME_COUNT:
            self.close()
            raise AudioError("its length is unknown")

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        import soundfile

        if first_frame >= self.frame_count:
            return
        try:
            if first_frame != self._file.tell():
                self._file.seek(first_frame)
            while len(block := self._file.read(block_frames, dtype="float32", always_2d=True)):
                yield _finite(block)
        except soundfile.LibsndfileError as error:
            raise AudioError(f"its audio is damaged ({error.error_string})") from error

    def close(self) -> None:
        self._file.close()


class FfmpegDecoder:
    def __init__(self, file: io.RawIOBase) -> None:
        import av

        file.seek(0)
        try:
            self._container = av.open(io.BufferedReader(file), "r", metadata_errors="ignore")
        except av.FFmpegError as error:
            raise AudioError("it is damaged, or uses a codec that hitcrate cannot decode") from error
        streams = [stream for stream in self._container.streams.audio if stream.codec_context]
        if not streams:
            self.close()
            raise AudioError("it holds no audio that hitcrate can decode")
        self._stream = streams[0]
        self.rate_hz, self.channels = self._stream.rate, self._stream.channels
        self.frame_count = max(0, round((self._container.duration or 0) / av.time_base * self.rate_hz))
        self._is_at_start = True

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        pieces: list[np.ndarray] = []
        held = 0
        for piece in self._pieces(first_frame):
            pieces.append(piece)
            held += len(piece)
            if held >= block_frames:
                yield _finite(np.concatenate(pieces))
                pieces, held = [], 0
        if held:
            yield _finite(np.concatenate(pieces))

    def _pieces(self, first_frame: int) -> Iterator[np.ndarray]:
        import av

        to_float = av.AudioResampler("flt", self._stream.layout, self.rate_hz)
        origin_s = float((self._stream.start_time or 0) * (self._stream.time_base or 0))
        position = 0 if self._is_at_start and not first_frame else None
        self._is_at_start = False
        # What came before a damaged or cut-off packet is still the user's sound.
        with suppress(av.FFmpegError, ValueError):
            if position is None:
                # A second early, because a codec needs earlier packets to decode a frame well.
                self._container.seek(int(max(0, origin_s + first_frame / self.rate_hz - 1) * av.time_base))
            for decoded in self._container.decode(self._stream):
                if position is None:
                    position = round(((decoded.time or 0) - origin_s) * self.rate_hz)
                for frame in to_float.resample(decoded):
                    piece = frame.to_ndarray().reshape(-1, self.channels)
                    yield piece[max(0, first_frame - position) :]
                    position += len(piece)

    def close(self) -> None:
        self._container.close()


def _finite(samples: np.ndarray) -> np.ndarray:
    if not -_LOUDEST_FLOAT <= samples.min() <= samples.max() <= _LOUDEST_FLOAT:
        with np.errstate(invalid="ignore"):
            samples = np.where(np.abs(samples) <= _LOUDEST_FLOAT, samples, 0)
    return np.require(samples, np.float32, ["ALIGNED", "WRITEABLE", "C_CONTIGUOUS"])
