"""Where the audio and the notes about it lie in a file, going by its bytes and never by its extension.

Sizes in headers are often wrong, so everything is read the way a tolerant sampler reads it.
"""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from analysis.audio import bitstreams
from analysis.audio.bitstreams import Extent, id3_size
from analysis.audio.files import Source
from analysis.errors import AudioError

AUDIO, ID3_TAG, APE_TAG = b"data", b"id3 ", b"APE "
"""Names given to these chunks in every container."""

_MAX_STREAMS = 4096
_MAX_CHUNKS = 1 << 16
_MAX_BODY_BYTES = 1 << 24
_SNIFFED_BYTES = 4096
_CHUNK_NAME = re.compile(rb"[A-Za-z0-9_(][ -~]{3}")
_SIGNATURES = re.compile(
    rb"(?P<wav>(?:RIFF|RF64|BW64)....WAVE)|(?P<aiff>FORM....AIF[FC])|(?P<w64>riff\x2e\x91)|(?P<caf>caff)"
    rb"|(?P<rifx>RIFX)|(?P<au>\.snd)|(?P<flac>fLaC)|(?P<ogg>OggS)|(?P<wavpack>wvpk)|(?P<ape>MAC )"
    rb"|(?P<asf>\x30\x26\xb2\x75)|(?P<matroska>\x1a\x45\xdf\xa3)|(?P<mp4>....ftyp)",
    re.DOTALL,
)


class Chunk(NamedTuple):
    """Where a chunk's body lies. It never runs past the end of the file."""

    name: bytes
    start: int
    end: int


class Format(NamedTuple):
    """`codec` is "int" or "float" for plain samples of `width` bytes, and otherwise the container's code."""

    codec: str
    rate_hz: int
    channels: int
    width: int = 0
    order: Literal["<", ">"] = "<"


@dataclass
class Stream:
    """A file holds one, unless several were joined or chained. `format` is given where a header has it."""

    source: Source
    container: str
    start: int
    end: int
    chunks: list[Chunk] = field(default_factory=list)
    format: Format | None = None
    counted_s: float | None = None

    def named(self, name: bytes) -> list[Chunk]:
        return [chunk for chunk in self.chunks if chunk.name == name]

    def read(self, chunk: Chunk) -> bytes:
        return self.source.read(chunk.start, min(chunk.end - chunk.start, _MAX_BODY_BYTES))

    def body(self, name: bytes, prefix: bytes = b"") -> bytes:
        """What follows `prefix` in the first chunk of this name that has it; empty if there is none."""
        for chunk in self.chunks:
            if chunk.name == name and (body := self.read(chunk)).startswith(prefix):
                return body[len(prefix) :]
        return b""


def read_streams(source: Source, count_frames: bool = False) -> Iterator[Stream]:
    """Without `count_frames` only headers are read, and compressed audio runs to the end of the file."""
    position, tags = _past_tags(source, 0)
    container, position = _sniff(source, position)
    end, last_tags = _before_tags(source, position)
    for _ in range(_MAX_STREAMS):
        stream = Stream(source, container, position, end)
        _READERS.get(container, _read_bare)(stream)
        if count_frames:
            stream.end, stream.counted_s = _extent(stream)
        position, following = _past_tags(source, stream.end) if stream.end < end else (end, [])
        stream.chunks += tags + following + last_tags
        yield stream
        if position >= end:
            return
        if signature := _SIGNATURES.match(source.read(position, 12)):
            container = str(signature.lastgroup)
        elif (container == "mpeg" or source.read(position, 1) == b"\xff") and (
            found := bitstreams.find_mpeg_frames(source, position, end)
        ):
            container, position = "mpeg", found
        else:
            return
        if position <= stream.start:
            return


def subchunks(body: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The names and bodies within a WAV file's `LIST` chunk."""
    position = 0
    while position + 8 <= len(body):
        end = position + 8 + int.from_bytes(body[position + 4 : position + 8], "little")
        yield body[position : position + 4], body[position + 8 : end]
        position = end + (body[end : end + 1] == b"\0")


def _extent(stream: Stream) -> Extent:
    source, start, end = stream.source, stream.start, stream.end
    match stream.container:
        case "mpeg":
            return bitstreams.mpeg_extent(source, start, end)
        case "ogg":
            return bitstreams.ogg_extent(source, start, end)
        case "wavpack":
            return bitstreams.wavpack_extent(source, start, end)
        case "flac" if stream.format:
            return bitstreams.flac_extent(source, stream.body(b"STRM"), stream.named(AUDIO)[0].start, end)
    return Extent(end)


# What kind of file it is, and the tags around it


def _sniff(source: Source, start: int) -> tuple[str, int]:
    if not source.size:
        raise AudioError("the file is empty")
    head = source.read(start, _SNIFFED_BYTES)
    if signature := _SIGNATURES.match(head):
        return str(signature.lastgroup), start
    if head[4:8] in (b"moov", b"mdat", b"wide", b"free"):
        return "mp4", start
    content = head.lstrip(b"\0")
    # FF FE is also how UTF-16 text starts; as audio it would be the long-gone layer I.
    if b"\xff\xe0" <= content[:2] < b"\xff\xfe":
        return "mpeg", start + len(head) - len(content)
    # A tag promises audio, and a ripped stream may begin in the middle of a frame.
    if (start and head) or bitstreams.find_mpeg_frames(source, start, start + len(head)) is not None:
        return "mpeg", start
    raise AudioError(f"it is not audio{_guess(head)}")


def _guess(head: bytes) -> str:
    if head.lstrip()[:1] == b"<":
        return " but a web page; the download probably failed"
    if head.startswith(b"version https://git-lfs"):
        return " but a Git LFS pointer; run `git lfs pull`"
    if not head.strip(b"\0"):
        return ": it starts with nothing but zeros, like an unfinished download"
    return " in any format that hitcrate knows"


def _past_tags(source: Source, position: int) -> tuple[int, list[Chunk]]:
    tags = []
    for _ in range(_MAX_STREAMS):
        head = source.read(position, 16)
        if size := id3_size(head):
            tags.append(Chunk(ID3_TAG, position, min(position + size, source.size)))
        elif head.startswith(b"APETAGEX"):
            size = 32 + int.from_bytes(head[12:], "little")
        elif position and head.startswith(b"TAG"):
            size = 128
        else:
            break
        position += size
    return position, tags


def _before_tags(source: Source, start: int) -> tuple[int, list[Chunk]]:
    """Where the file ends without the ID3, APE and Lyrics3 tags that editors append."""
    end, tags = source.size, []
    for _ in range(8):
        tail = source.read(end - 128, 128)
        if tail[-32:-24] == b"APETAGEX":
            items_size, flags = struct.unpack("<12xI4xI8x", tail[-32:])
            tags.append(Chunk(APE_TAG, max(start, end - items_size), end - 32))
            size = items_size + 32 * (flags >> 31)
        elif tail.startswith(b"TAG"):
            size = 128 + 227 * (source.read(end - 355, 4) == b"TAG+")
        elif tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            size = int(tail[-15:-9]) + 15
        elif tail[-10:-7] == b"3DI" and (size := id3_size(b"ID3" + tail[-7:])):
            tags.append(Chunk(ID3_TAG, max(start, end - size), end))
        else:
            break
        if end - size <= start:
            break
        end -= size
    return end, tags


# Containers made of chunks


class _Layout(NamedTuple):
    """`parse` maps a chunk's header to its name and the size of its body."""

    header_bytes: int
    parse: Callable[[bytes], tuple[bytes, int]]
    alignment: int = 1


_RIFF = _Layout(8, lambda head: (head[:4], int.from_bytes(head[4:], "little")), 2)
_IFF = _Layout(8, lambda head: (head[:4], int.from_bytes(head[4:])), 2)
_WAVE64 = _Layout(24, lambda head: (head[:4], max(0, int.from_bytes(head[16:], "little") - 24)), 8)
_CAF = _Layout(12, lambda head: (head[:4], int.from_bytes(head[4:])))
_RENAMED = {b"SSND": AUDIO, b"ID3 ": ID3_TAG, b"list": b"LIST"}


def _walk(stream: Stream, position: int, layout: _Layout) -> None:
    """The form's own size is ignored: recorders often leave it wrong."""
    source, has_audio = stream.source, False

    def starts_chunk(at: int, may_overrun: bool = False) -> bool:
        head = source.read(at, layout.header_bytes)
        name, size = layout.parse(head)
        fits = at + layout.header_bytes + size <= source.size
        return bool(_CHUNK_NAME.fullmatch(name)) and (fits or (may_overrun and name in (AUDIO, b"SSND")))

    while position + layout.header_bytes <= stream.end and len(stream.chunks) < _MAX_CHUNKS:
        head = source.read(position, 24)
        if has_audio and (_SIGNATURES.match(head) or not starts_chunk(position)):
            break
        name, size = layout.parse(head[: layout.header_bytes])
        name, body = _RENAMED.get(name, name), position + layout.header_bytes
        if name == AUDIO:
            has_audio = True
            if size == 0xFFFFFFFF and len(sizes := stream.body(b"ds64")) >= 16:
                size = int.from_bytes(sizes[8:16], "little")
            is_empty = size <= (8 if head.startswith(b"SSND") else 0)
            if is_empty and not starts_chunk(body + size):  # the recorder never came back to write it
                size = stream.end - body
        position = body + size if body + size <= source.size else max(body, stream.end)
        stream.chunks.append(Chunk(name, body, position))
        padding = -size % layout.alignment
        if padding and not (starts_chunk(position, True) or _SIGNATURES.match(source.read(position, 12))):
            position += padding
    stream.end = min(position, source.size)


def _read_wav(stream: Stream) -> None:
    end = stream.end
    _walk(
        stream, *((stream.start + 40, _WAVE64) if stream.container == "w64" else (stream.start + 12, _RIFF))
    )
    description = stream.body(b"fmt ")
    if len(description) < 16:
        raise AudioError("its WAV header is damaged: it does not give the format")
    tag, channels, rate_hz, frame_bytes, bits = struct.unpack_from("<HHI4xHH", description)
    if tag == 0xFFFE:  # extensible
        tag = int.from_bytes(description[24:26], "little")
    # Some writers put 24 bits in four bytes and say so only in the frame size. Others botch that size.
    width = 4 if bits == 24 and frame_bytes == 4 * channels else (bits + 7) // 8
    stream.format = Format({1: "int", 3: "float"}.get(tag, f"{tag:04x}"), rate_hz, channels, width)
    _take_unlisted_samples(stream, stream.format, end)


def _read_aiff(stream: Stream) -> None:
    end = stream.end
    _walk(stream, stream.start + 12, _IFF)
    if len(common := stream.body(b"COMM")) < 18:
        raise AudioError("its AIFF header is damaged: it does not give the format")
    channels, bits, exponent, mantissa = struct.unpack_from(">H4xHHQ", common)
    is_compressed = stream.source.read(stream.start + 8, 4) == b"AIFC"
    code = common[18:22].decode("latin-1") if is_compressed else "NONE"
    if code == "able":
        raise AudioError("Ableton encrypted it, so only Live can read it; export it from Live as WAV")
    codec = {"NONE": "int", "twos": "int", "sowt": "int", "fl32": "float", "FL32": "float"}.get(code, code)
    rate_hz = round(mantissa * 2.0 ** (min(exponent - 16383, 40) - 63))
    stream.format = Format(codec, rate_hz, channels, (bits + 7) // 8, "<" if code == "sowt" else ">")
    for number, (name, start, stop) in enumerate(stream.chunks):
        if name == AUDIO:
            offset = 8 + int.from_bytes(stream.source.read(start, 4))
            stream.chunks[number] = Chunk(name, min(start + offset, stop), stop)
    _take_unlisted_samples(stream, stream.format, end)


def _take_unlisted_samples(stream: Stream, format: Format, end: int) -> None:
    """A recorder that was cut off leaves an old size in the header, and more samples behind it."""
    name, start, stop = stream.chunks[-1]
    if name != AUDIO or end - stop < 4096 or format.codec not in ("int", "float") or format.width < 2:
        return
    position, _ = _past_tags(stream.source, stream.end)
    if position != stream.end or _SIGNATURES.match(stream.source.read(position, 12)):
        return
    first = stop + (start - stop) % format.width
    probe = stream.source.read(first, min(end - first, 1 << 19))
    top_bytes = probe[format.width - 1 if format.order == "<" else 0 :: format.width]
    # Samples mostly lie within half of full scale, which text and packed data do not.
    loud = range(64, 192) if format.codec == "int" else [*range(64, 128), *range(192, 256)]
    if probe.strip(b"\0") and len(top_bytes.translate(None, bytes(loud))) > 0.7 * len(top_bytes):
        stream.chunks[-1], stream.end = Chunk(name, start, end), end


def _read_caf(stream: Stream) -> None:
    _walk(stream, stream.start + 8, _CAF)
    if len(description := stream.body(b"desc")) >= 32:
        rate_hz, code, flags, channels, bits = struct.unpack_from(">d4sI8xII", description)
        rate_hz = round(rate_hz) if 0 < rate_hz < 2**32 else 0
        stream.format = Format(f"{code.hex()}/{flags}", rate_hz, channels, bits // 8)
    # The audio starts with a count of edits.
    stream.chunks = [
        c._replace(start=min(c.start + 4, c.end)) if c.name == AUDIO else c for c in stream.chunks
    ]


def _read_au(stream: Stream) -> None:
    head = stream.source.read(stream.start, 24).ljust(24, b"\0")
    offset, size, code, rate_hz, channels = struct.unpack(">4x5I", head)
    start = min(stream.start + offset, stream.end)
    if size and _SIGNATURES.match(stream.source.read(start + size, 12)):
        stream.end = start + size
    stream.format = Format(f"au{code}", rate_hz, channels)
    stream.chunks.append(Chunk(AUDIO, start, stream.end))


def _read_flac(stream: Stream) -> None:
    """A FLAC file may keep the chunks of the WAV or AIFF file that it was made from."""
    position, is_last = stream.start + 4, False
    while not is_last and len(stream.chunks) < _MAX_CHUNKS:
        head = stream.source.read(position, 16)
        if len(head) < 4 or not any(head):
            break
        is_last, kind, body = head[0] > 127, head[0] & 127, position + 4
        position = min(body + int.from_bytes(head[1:4]), stream.end)
        if kind == 0:
            stream.chunks.append(Chunk(b"STRM", body, position))
        elif kind == 2 and head[4:8] in (b"riff", b"aiff") and head[8:12] not in (AUDIO, b"SSND"):
            stream.chunks.append(Chunk(_RENAMED.get(head[8:12], head[8:12]), body + 12, position))
        is_last |= position == stream.end
    stream.chunks.append(Chunk(AUDIO, position, stream.end))
    if len(info := stream.body(b"STRM")) >= 18:
        packed = int.from_bytes(info[10:14])
        stream.format = Format("flac", packed >> 12, (packed >> 9 & 7) + 1)


def _read_mp4(stream: Stream) -> None:
    position = stream.start
    while position + 8 <= stream.end and len(stream.chunks) < _MAX_CHUNKS:
        head = stream.source.read(position, 16)
        size, name, header_bytes = int.from_bytes(head[:4]), head[4:8], 8
        if name == b"ftyp" and position > stream.start:
            stream.end = position
            return
        if size == 1:
            size, header_bytes = int.from_bytes(head[8:]), 16
        end = min(position + size, stream.end) if size >= header_bytes else stream.end
        stream.chunks.append(Chunk(AUDIO if name == b"mdat" else name, position + header_bytes, end))
        position = end


def _read_asf(stream: Stream) -> None:
    """A header object with the tags, a data object that starts with the file's own number, then indexes."""
    position = stream.start
    while len(head := stream.source.read(position, 24)) == 24 and len(stream.chunks) < _MAX_CHUNKS:
        if position > stream.start and _SIGNATURES.match(head):
            stream.end = position
            return
        size = int.from_bytes(head[16:], "little")
        end = min(position + size, stream.end) if size > 50 else stream.end
        if end <= position:
            return
        stream.chunks.append(
            Chunk(AUDIO if head[:4] == b"\x36\x26\xb2\x75" else head[:4], position + 50, end)
        )
        position = end


def _read_matroska(stream: Stream) -> None:
    """The audio is in the blocks of the clusters of a segment, whose sizes a live recording leaves open."""
    position, parents, blocks = stream.start, (b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"), (b"\xa3", b"\xa0")
    for _ in range(_MAX_CHUNKS):
        head = stream.source.read(position, 12)
        if position > stream.start and head.startswith(b"\x1a\x45\xdf\xa3"):
            stream.end = position
            return
        if len(head) < 6 or head[0] < 16:
            return
        name = head[: 9 - head[0].bit_length()]
        size_bytes = 9 - head[len(name)].bit_length()
        size = int.from_bytes(head[len(name) :][:size_bytes]) & (open_size := (1 << 7 * size_bytes) - 1)
        position += len(name) + size_bytes
        if name == parents[0] or (name == parents[1] and size == open_size):
            continue
        if name == parents[1] or name in blocks:
            stream.chunks.append(Chunk(AUDIO, position, min(position + size, stream.end)))
        position += size
    stream.chunks.append(Chunk(AUDIO, min(position, stream.end), stream.end))


def _read_mpeg(stream: Stream) -> None:
    start = bitstreams.find_mpeg_frames(stream.source, stream.start, stream.end) or stream.start
    start += bitstreams.length_frame_size(stream.source, start)
    stream.chunks.append(Chunk(AUDIO, min(start, stream.end), stream.end))


def _read_bare(stream: Stream) -> None:
    stream.chunks.append(Chunk(AUDIO, stream.start, stream.end))


_READERS: dict[str, Callable[[Stream], None]] = {
    "wav": _read_wav,
    "w64": _read_wav,
    "rifx": lambda stream: _walk(stream, stream.start + 12, _IFF),
    "aiff": _read_aiff,
    "caf": _read_caf,
    "au": _read_au,
    "flac": _read_flac,
    "mp4": _read_mp4,
    "asf": _read_asf,
    "matroska": _read_matroska,
    "mpeg": _read_mpeg,
}
