"""Three ways from bytes to frames: plain PCM, libsndfile, and FFmpeg for what libsndfile gets wrong."""

import io
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from analysis.audio.containers import AUDIO, Chunk, Format, Stream, read_streams
from analysis.audio.files import Source, Window
from analysis.audio.formats import check_format
from analysis.dsp.resampling import resampled
from analysis.errors import AudioError, SilentError

if TYPE_CHECKING:
    from av import AudioFrame
    from av.container import InputContainer

_LOUDEST_FLOAT = 1e6  # far above any mix bus, and its square still fits a float32
_UNKNOWN_FRAME_COUNT = 2**62
_VORBIS_IN_WAV = ("674f", "6750", "6751", "676f", "6770", "6771")
_COUNTING_ERROR_S = 0.03


class Decoder(Protocol):
    rate_hz: int
    channels: int
    frame_count: int
    """0 if unknown. For compressed audio it may be out by the encoder's padding."""

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        """Finite float32 blocks of (n_frames, n_channels)."""

    def close(self) -> None: ...


def open_decoder(source: Source, tolerant: bool = False) -> tuple[Decoder, Stream]:
    """For the whole file, and its first stream. `tolerant` prefers FFmpeg, which reads past damage."""
    streams: list[Stream] = []
    try:
        streams.extend(read_streams(source, count_frames=True))
    except AudioError:
        if not streams:
            raise
    if len(streams) == 1:
        return _stream_decoder(streams[0], tolerant), streams[0]
    return ChainDecoder([partial(_stream_decoder, stream, tolerant) for stream in streams]), streams[0]


def _stream_decoder(stream: Stream, tolerant: bool) -> Decoder:
    source, format = stream.source, stream.format
    window = Window(source, stream.start, stream.end)
    if format and stream.container in ("wav", "w64", "aiff"):
        data = next(iter(stream.named(AUDIO)), None)
        if data is None or data.start == data.end:
            raise AudioError("it has a header but no audio")
        if format.codec in _VORBIS_IN_WAV and source.read(data.start, 4) == b"OggS":
            window = Window(source, data.start, data.end)
        else:
            check_format(format.rate_hz, format.channels)
            if (format.codec, format.width) in PcmDecoder.ENCODINGS:
                return PcmDecoder(source, data, format)
            if stream.container == "wav":
                window = Window(source, data.start, data.end, _wav_header(stream.body(b"fmt "), data))
    with suppress(AudioError):
        if not tolerant:
            decoder = SndfileDecoder(window)
            # libsndfile stops at the length that it believes, however much audio follows.
            believed_s = decoder.frame_count / decoder.rate_hz
            if stream.counted_s is None or 0 <= believed_s - stream.counted_s + 1e-6 <= _COUNTING_ERROR_S:
                return decoder
            decoder.close()
    return FfmpegDecoder(window, stream.counted_s)


def _wav_header(description: bytes, data: Chunk) -> bytes:
    def size(count: int) -> bytes:
        return min(count, 0xFFFFFFFF).to_bytes(4, "little")

    description = description[:4096] + bytes(len(description[:4096]) % 2)
    body = b"WAVEfmt " + size(len(description)) + description + b"data" + size(data.end - data.start)
    return b"RIFF" + size(len(body) + data.end - data.start) + body


class PcmDecoder:
    """Plain WAV and AIFF data. Most samples are this, and numpy converts it faster than libsndfile does."""

    ENCODINGS = frozenset({("int", 2), ("int", 3), ("int", 4), ("float", 4), ("float", 8)})

    def __init__(self, source: Source, data: Chunk, format: Format) -> None:
        self._source, self._start, self._format = source, data.start, format
        self.rate_hz, self.channels = format.rate_hz, format.channels
        self.frame_count = (data.end - data.start) // (format.width * format.channels)

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        frame_bytes = self._format.width * self.channels
        for start in range(first_frame, self.frame_count, block_frames):
            # One byte early, so that every 24-bit sample is three bytes of a 32-bit word.
            size = min(block_frames, self.frame_count - start) * frame_bytes + 1
            raw = self._source.read(self._start + start * frame_bytes - 1, size)
            if len(raw) <= frame_bytes:
                return
            count = (len(raw) - 1) // frame_bytes * self.channels
            yield self._to_float(raw, count).reshape(-1, self.channels)

    def _to_float(self, raw: bytes, count: int) -> np.ndarray:
        codec, _, _, width, order = self._format
        if codec == "float":
            return _finite(np.frombuffer(raw, f"{order}f{width}", count, offset=1))
        if width == 3:
            words = np.ndarray(count, f"{order}i4", raw, strides=(3,))
            integers, width = words << 8 if order == ">" else words & -256, 4
        else:
            integers = np.frombuffer(raw, f"{order}i{width}", count, offset=1)
        samples = integers.astype(np.float32)
        samples *= np.float32(2.0 ** (1 - 8 * width))
        return samples

    def close(self) -> None:
        """The file belongs to the caller."""


class SndfileDecoder:
    def __init__(self, file: Window) -> None:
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
    def __init__(self, file: Window, counted_s: float | None = None) -> None:
        import av

        self._container = _open_with_ffmpeg(file)
        streams = [stream for stream in self._container.streams.audio if stream.codec_context]
        is_video = bool(self._container.streams.video)
        if not streams:
            is_mute = is_video and not self._container.streams.audio
            self.close()
            if is_mute:
                raise SilentError("it is a video without sound")
            raise AudioError("it holds no audio that hitcrate can decode")
        self._stream = streams[0]
        codec = self._stream.codec_context
        self.rate_hz, self.channels, self._layout = codec.sample_rate, codec.channels, codec.layout
        self._origin_s = float((self._stream.start_time or 0) * (self._stream.time_base or 0))
        self._is_at_start = True
        own_s = float((self._stream.duration or 0) * (self._stream.time_base or 0)) if is_video else 0
        seconds = counted_s or own_s or (self._container.duration or 0) / av.time_base
        if not seconds and "matroska" in self._container.format.name:  # a live recording states none
            seconds = self._last_packet_s()
        self.frame_count = max(0, round(seconds * self.rate_hz))

    def _last_packet_s(self) -> float:
        import av

        end_s, self._is_at_start = 0.0, False
        with suppress(av.FFmpegError):
            for packet in self._container.demux(self._stream):
                end_s = max(
                    end_s, float(((packet.pts or 0) + (packet.duration or 0)) * (packet.time_base or 0))
                )
        return end_s - self._origin_s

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

        resamplers: dict[tuple, av.AudioResampler] = {}  # a broadcast may change its format on the way
        position = 0 if self._is_at_start and not first_frame else None
        self._is_at_start = False
        # What came before the place where a file is cut off is still the user's sound.
        with suppress(av.FFmpegError, ValueError):
            if position is None:
                # A second early, because a codec needs earlier packets to decode a frame well.
                start_s = max(0, self._origin_s + first_frame / self.rate_hz - 1)
                self._container.seek(int(start_s * av.time_base))
            for decoded in self._decoded():
                if position is None:
                    position = round(((decoded.time or 0) - self._origin_s) * self.rate_hz)
                format = decoded.format.name, decoded.layout.name, decoded.rate
                if format not in resamplers:
                    resamplers[format] = av.AudioResampler("flt", self._layout, self.rate_hz)
                for frame in resamplers[format].resample(decoded):
                    piece = frame.to_ndarray().reshape(-1, self.channels)
                    yield piece[max(0, first_frame - position) :]
                    position += len(piece)

    def _decoded(self) -> Iterator["AudioFrame"]:
        import av

        for packet in self._container.demux(self._stream):
            with suppress(av.InvalidDataError):  # and so is what comes after a damaged packet
                yield from self._stream.decode(packet)

    def close(self) -> None:
        self._container.close()


class ChainDecoder:
    """Streams that follow one another, at the first one's rate and with the most channels of any."""

    def __init__(self, openers: list[Callable[[], Decoder]]) -> None:
        self._links: list[tuple[Callable[[], Decoder], int]] = []
        self.rate_hz = self.channels = 0
        faults = []
        for opener in openers:
            try:
                with closing(opener()) as decoder:
                    check_format(decoder.rate_hz, decoder.channels)
            except AudioError as error:
                faults.append(error)
                continue
            self.rate_hz, self.channels = (
                self.rate_hz or decoder.rate_hz,
                max(self.channels, decoder.channels),
            )
            self._links.append((opener, round(decoder.frame_count * self.rate_hz / decoder.rate_hz)))
        if not self._links:
            raise faults[0]
        self.frame_count = sum(count for _, count in self._links)

    def blocks(self, first_frame: int, block_frames: int) -> Iterator[np.ndarray]:
        for opener, count in self._links:
            if first_frame < count or not first_frame:
                with closing(opener()) as decoder:
                    blocks = decoder.blocks(round(first_frame * decoder.rate_hz / self.rate_hz), block_frames)
                    for block in resampled(blocks, decoder.rate_hz, self.rate_hz):
                        yield block.take(np.arange(self.channels) % decoder.channels, axis=1)
            first_frame = max(0, first_frame - count)

    def close(self) -> None:
        """Each stream's decoder is open only while it is read."""


def _finite(samples: np.ndarray) -> np.ndarray:
    if not -_LOUDEST_FLOAT <= samples.min() <= samples.max() <= _LOUDEST_FLOAT:
        with np.errstate(invalid="ignore"):
            samples = np.where(np.abs(samples) <= _LOUDEST_FLOAT, samples, 0)
    return np.require(samples, np.float32, ["ALIGNED", "WRITEABLE", "C_CONTIGUOUS"])


def _open_with_ffmpeg(file: Window) -> "InputContainer":
    import av

    # Before version 19, PyAV fails on a tag that is not UTF-8 unless it is told otherwise.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    file.seek(0)
    try:
        return av.open(io.BufferedReader(file), "r", **lenient)
    except av.FFmpegError as error:
        raise AudioError("it is damaged, or uses a codec that hitcrate cannot decode") from error


def ffmpeg_tags(file: Window) -> list[tuple[str, str]]:
    with suppress(AudioError), _open_with_ffmpeg(file) as container:
        own = [tag for stream in container.streams.audio[:1] for tag in stream.metadata.items()]
        return [*container.metadata.items(), *own]
    return []


def ffmpeg_chapters(file: Window) -> list[tuple[float, str]]:
    """The start in seconds and the title of each. Old versions of PyAV do not give them."""
    with suppress(AudioError), _open_with_ffmpeg(file) as container:
        return [
            (float(chapter["start"] * chapter["time_base"]), chapter["metadata"].get("title", ""))
            for chapter in getattr(container, "chapters", list)()
        ]
    return []


@dataclass(frozen=True)
class DecoderTrial:
    name: str
    version: str
    fault: str | None


def try_decoders() -> list[DecoderTrial]:
    """Have each library write a short tone, and read that back as any file is read."""
    rate_hz = 44100
    tone = np.sin(np.arange(rate_hz // 4, dtype=np.float32) / 16) / 2

    def libsndfile(file: io.BytesIO) -> str:
        import soundfile

        soundfile.write(file, tone, rate_hz, format="FLAC")
        return str(soundfile.__libsndfile_version__)

    def ffmpeg(file: io.BytesIO) -> str:
        import av

        frame = av.AudioFrame.from_ndarray(tone[None], format="fltp", layout="mono")
        frame.sample_rate, frame.pts = rate_hz, 0
        with av.open(file, "w", format="ipod") as container:
            stream = container.add_stream("aac", rate=rate_hz, layout="mono")
            container.mux([*stream.encode(frame), *stream.encode(None)])
        return f"PyAV {av.__version__}"

    trials = []
    for name, write in (("libsndfile (FLAC, Ogg, MP3)", libsndfile), ("FFmpeg (M4A, WavPack, WMA)", ffmpeg)):
        version, fault = "", None
        try:
            version = write(file := io.BytesIO())
            with closing(open_decoder(Source(file))[0]) as decoder:
                heard = np.concatenate(list(decoder.blocks(0, rate_hz)))
            if not 0.8 < np.linalg.norm(heard) / np.linalg.norm(tone) < 1.2:
                fault = "it decodes a test tone wrongly"
        except Exception as error:  # noqa: BLE001 - a broken install can fail in any way
            fault = f"it cannot decode a test tone ({type(error).__name__}: {error})"
        trials.append(DecoderTrial(name, version, fault))
    return trials
