"""The frames and pages of compressed audio, which tell where a stream ends and how long it really lasts."""

import re
import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from analysis.audio.files import BLOCK_BYTES, Source

# Above this size, a stream whose last bytes agree with its header is not searched for a second one.
_ALWAYS_SEARCHED_BYTES = 32 << 20
_LONGEST_SIGNATURE = 32


class Extent(NamedTuple):
    """`counted_s` is the length that the frames add up to, where the header's may be wrong."""

    end: int
    counted_s: float | None = None


def _matches(source: Source, pattern: re.Pattern[bytes], start: int, end: int) -> Iterator[int]:
    for offset in range(start, end, BLOCK_BYTES):
        block = source.read(offset, min(BLOCK_BYTES + _LONGEST_SIGNATURE, end - offset))
        yield from (
            offset + found.start() for found in pattern.finditer(block) if found.start() < BLOCK_BYTES
        )


def id3_size(head: bytes) -> int:
    """Of the ID3v2 tag that starts here, or 0 if none does."""
    if len(head) < 10 or head[:3] != b"ID3" or head[3] > 4:
        return 0
    body = sum((byte & 0x7F) << shift for byte, shift in zip(head[6:10], (21, 14, 7, 0), strict=True))
    return body + (20 if head[5] & 0x10 else 10)


# MPEG audio, and AAC in ADTS frames

_MPEG_RATES_HZ = (44100, 48000, 32000)
_ADTS_RATES_HZ = (96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350)
_LOW_RATE_KBIT = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_KBIT = {  # by whether it is MPEG-1, and the layer
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 2): _LOW_RATE_KBIT,
    (False, 3): _LOW_RATE_KBIT,
}
_SYNC = re.compile(rb"\xff(?=[\xe2-\xfd])")
_LENGTH_FRAME = re.compile(rb".{13}(?:.{8}|.{23})?(?:..)?(?:Xing|Info|VBRI)", re.DOTALL)
_FRAMES_IN_A_ROW = 3
_FARTHEST_SYNC_BYTES = 1 << 20


class MpegFrame(NamedTuple):
    """`format` is the layer (4 for AAC), the sample rate and whether it is mono."""

    size: int
    seconds: float
    format: tuple[int, int, bool]


def _mpeg_frame(head: bytes) -> MpegFrame | None:
    if len(head) < 7 or head[0] != 0xFF:
        return None
    if head[1] & 0xF6 != 0xF0:
        return _layer_frame(head[1], head[2], head[3] >> 6 == 3)
    rate, size = head[2] >> 2 & 15, int.from_bytes(head[3:6]) >> 5 & 0x1FFF
    if rate >= len(_ADTS_RATES_HZ) or size < 7:
        return None
    rate_hz, is_mono = _ADTS_RATES_HZ[rate], int.from_bytes(head[2:4]) >> 6 & 7 == 1
    return MpegFrame(size, 1024 * (1 + head[6] % 4) / rate_hz, (4, rate_hz, is_mono))


@lru_cache(maxsize=1024)
def _layer_frame(second: int, third: int, is_mono: bool) -> MpegFrame | None:
    version, layer, bit_rate, rate = second >> 3 & 3, 4 - (second >> 1 & 3), third >> 4, third >> 2 & 3
    if second < 0xE0 or version == 1 or layer not in (2, 3) or bit_rate in (0, 15) or rate == 3:
        return None
    rate_hz = _MPEG_RATES_HZ[rate] >> {3: 0, 2: 1, 0: 2}[version]
    samples = 576 if layer == 3 and version != 3 else 1152
    size = samples * 125 * _KBIT[version == 3, layer][bit_rate - 1] // rate_hz + (third >> 1 & 1)
    return MpegFrame(size, samples / rate_hz, (layer, rate_hz, is_mono))


def find_mpeg_frames(source: Source, start: int, end: int) -> int | None:
    """The first place from which frames follow one another, as they do not by chance."""
    for found in _matches(source, _SYNC, start, min(end, start + _FARTHEST_SYNC_BYTES)):
        position = found
        formats: list[tuple[int, int, bool]] = []
        while len(formats) < _FRAMES_IN_A_ROW and (frame := _mpeg_frame(source.read(position, 7))):
            formats.append(frame.format)
            position += frame.size
        if len(formats) == _FRAMES_IN_A_ROW and len(set(formats)) == 1:
            return found
    return None


def length_frame_size(source: Source, start: int) -> int:
    """Of the silent frame in which an encoder notes the length, or 0. Tag editors may rewrite it."""
    head = source.read(start, 64)
    frame = _mpeg_frame(head)
    return frame.size if frame and _LENGTH_FRAME.match(head) else 0


def mpeg_extent(source: Source, start: int, end: int) -> Extent:
    """A stream ends at a tag or other foreign bytes, at a change of format, or at a new length frame."""
    position = find_mpeg_frames(source, start, end)
    if position is None or not (first := _mpeg_frame(head := source.read(position, 64))):
        return Extent(end)
    stated_frames = stated_bytes = None
    if (noted := _LENGTH_FRAME.match(head)) and len(head) == 64:
        flags, frames, size = struct.unpack_from(">3I", head, noted.end())
        if flags & 3 == 3 and not noted[0].endswith(b"VBRI"):
            stated_frames, stated_bytes = frames, size
        if stated_bytes == end - position > _ALWAYS_SEARCHED_BYTES:
            return Extent(end)
        position += first.size
    count, seconds, block, block_start = 0, 0.0, b"", position
    while position < end:
        if position + 64 > block_start + len(block):
            block, block_start = source.read(position, BLOCK_BYTES), position
        head = block[position - block_start : position - block_start + 64]
        frame = _mpeg_frame(head)
        if not frame and first.format[0] == 4 and id3_size(head):  # a broadcast tags every few seconds
            position += id3_size(head)
            continue
        if not frame or frame.format != first.format or _LENGTH_FRAME.match(head):
            break
        count, seconds, position = count + 1, seconds + frame.seconds, position + frame.size
    is_as_stated = stated_frames is not None and abs(count - stated_frames) <= 1
    return Extent(min(position, end), None if is_as_stated else seconds)


# FLAC

_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_FLAC_SYNC = re.compile(rb"\xff[\xf8\xf9]")
_FLAC_TAIL_BYTES = 1 << 17


def flac_extent(source: Source, stream_info: bytes, frames_start: int, end: int) -> Extent:
    block_size, packed = struct.unpack(">2xH6xQ", stream_info[:18])
    rate_hz, stated = packed >> 44, packed & (1 << 36) - 1
    first_head = source.read(frames_start, 16)
    first = _flac_frame(first_head, first_head, block_size)

    def counted(until: int) -> int | None:
        tail_start = max(frames_start, until - _FLAC_TAIL_BYTES)
        tail = source.read(tail_start, until - tail_start)
        position = len(tail)
        while first and (position := tail.rfind(first_head[:2], 0, position)) >= 0:
            if last := _flac_frame(tail[position : position + 16], first_head, block_size):
                return last.stop - first.start
        return None

    if end - frames_start <= _ALWAYS_SEARCHED_BYTES or counted(end) != stated:
        end = next(_matches(source, _FLAC_START, frames_start, end), end)
    frames = counted(end)
    return Extent(end, frames / rate_hz if frames and rate_hz and frames != stated else None)


def _flac_frame(head: bytes, first_head: bytes, usual_size: int) -> range | None:
    """The samples that a frame holds, if `head` is a true frame header of the same format as the first."""
    head = head.ljust(16, b"\0")
    if not _FLAC_SYNC.match(head) or (int.from_bytes(head[2:4]) ^ int.from_bytes(first_head[2:4])) & 0x0F0F:
        return None
    leading_ones = 8 - (head[4] ^ 0xFF).bit_length()  # the number is coded as in UTF-8
    number, position = head[4] & 0x7F >> leading_ones, 4 + max(1, leading_ones)
    for byte in head[5:position]:
        number = number << 6 | byte & 0x3F
    size_code = head[2] >> 4
    size_bytes = {6: 1, 7: 2}.get(size_code, 0)
    if size_bytes:
        size = 1 + int.from_bytes(head[position : position + size_bytes])
    else:
        size = 192 if size_code < 2 else 144 << size_code if size_code < 6 else 1 << size_code
    checksum = 0
    for byte in head[: position + size_bytes + {12: 1, 13: 2, 14: 2}.get(head[2] & 15, 0) + 1]:
        checksum ^= byte
        for _ in range(8):
            checksum = checksum << 1 ^ (0x107 if checksum & 0x80 else 0)
    start = number if head[1] & 1 else number * usual_size
    return None if checksum else range(start, start + size)


# Ogg

_OGG_PAGE = struct.Struct("<4sxBqI8xB")  # signature, flags, granule position, serial number, segments
_OGG_FIRST_PAGE = re.compile(rb"OggS\0\x02\0{8}")
_OGG_BEGINS = 2
_LARGEST_PAGE_BYTES = 65307


class OggPage(NamedTuple):
    """Pages of headers and tags have no `granule` above 0."""

    begins_stream: bool
    granule: int
    serial: int
    body: int
    end: int


def ogg_pages(source: Source, position: int, end: int) -> Iterator[OggPage]:
    """Up to the first bytes that are no page."""
    while position < end and len(head := source.read(position, _OGG_PAGE.size + 255)) >= _OGG_PAGE.size:
        signature, flags, granule, serial, segments = _OGG_PAGE.unpack_from(head)
        if signature != b"OggS":
            return
        body = position + _OGG_PAGE.size + segments
        position = min(end, body + sum(head[_OGG_PAGE.size :][:segments]))
        yield OggPage(bool(flags & _OGG_BEGINS), granule, serial, body, position)


def ogg_extent(source: Source, start: int, end: int) -> Extent:
    """To the next link of a chain. Streams that play together, as in a video, all begin at once."""
    page = next((page for page in ogg_pages(source, start, end) if not page.begins_stream), None)
    if page is None:
        return Extent(end)
    if end - start > _ALWAYS_SEARCHED_BYTES:
        last = end - _LARGEST_PAGE_BYTES
        last += source.read(last, _LARGEST_PAGE_BYTES).rfind(b"OggS\0")
        if any(other.serial == page.serial for other in ogg_pages(source, last, end)):
            return Extent(end)
    return Extent(next(_matches(source, _OGG_FIRST_PAGE, page.end, end), end))


# WavPack


def wavpack_extent(source: Source, start: int, end: int) -> Extent:
    """To the block whose count of samples starts again."""
    position, latest = start, -1
    while position < end and len(head := source.read(position, 28)) == 28 and head.startswith(b"wvpk"):
        size, index, samples, flags = struct.unpack("<4xI8x3I", head)
        if samples and flags & 0x800:  # the first block of its channels
            if index <= latest:
                return Extent(position)
            latest = index
        position += 8 + size
    is_tagged = source.read(position, 8).startswith((b"APETAGEX", b"TAG", b"ID3"))
    return Extent(min(position, end) if is_tagged else end)
