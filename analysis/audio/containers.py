"""Choosing a decoder for a file, and repairing its container on the way."""

import io
import struct
from typing import BinaryIO

from analysis.audio.decoders import Decoder, FfmpegDecoder, PcmDecoder, SndfileDecoder
from analysis.audio.formats import check_format
from analysis.audio.riff import Chunk, walk_chunks
from analysis.audio.sniff import sniff
from analysis.audio.window import Window
from analysis.errors import AudioError

_FORMAT = struct.Struct("<HHI4xHH")  # tag, channels, rate, bytes per frame, bits
_MAX_FORMAT_BYTES = 4096
_EXTENSIBLE = 0xFFFE
_SUBFORMAT = slice(24, 26)
_PCM_TAGS = {1: "int", 3: "float"}
_VORBIS_TAGS = (0x674F, 0x6750, 0x6751, 0x676F, 0x6770, 0x6771)
_AIFC_COMPRESSION = slice(18, 22)
_MAX_RIFF_BYTES = 0xFFFFFFFF


def open_decoder(file: BinaryIO, tolerant: bool = False) -> tuple[Decoder, dict[bytes, Chunk]]:
    """The decoder and the file's chunks. `tolerant` prefers FFmpeg, which reads up to any damage."""
    container, start = sniff(file)
    if container == "wav":
        chunks = walk_chunks(file, start, "little")
        return _wav_decoder(file, chunks, tolerant), chunks
    chunks = walk_chunks(file, start, "big") if container == "aiff" else {}
    if b"COMM" in chunks and chunks[b"COMM"].read(file, 22)[_AIFC_COMPRESSION] == b"able":
        raise AudioError("Ableton encrypted it, so only Live can read it; export it from Live as WAV")
    return _library_decoder(Window(file, start, file.seek(0, io.SEEK_END) - start), tolerant), chunks


def _wav_decoder(file: BinaryIO, chunks: dict[bytes, Chunk], tolerant: bool) -> Decoder:
    description = chunks[b"fmt "].read(file, _MAX_FORMAT_BYTES) if b"fmt " in chunks else b""
    if len(description) < _FORMAT.size:
        raise AudioError("its WAV header is damaged: it does not give the format")
    data = chunks.get(b"data")
    if data is None or not data.size:
        raise AudioError("it has a header but no audio")
    tag, channels, rate_hz, _, bits = _FORMAT.unpack_from(description)
    if tag in _VORBIS_TAGS and data.read(file, 4) == b"OggS":
        return _library_decoder(Window(file, *data), tolerant)
    check_format(rate_hz, channels)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(description[_SUBFORMAT], "little")
    encoding = (_PCM_TAGS.get(tag, ""), _sample_bytes(description, bits))
    if encoding in PcmDecoder.ENCODINGS:
        return PcmDecoder(file, data, encoding, rate_hz, channels)
    return _library_decoder(Window(file, *data, _clean_header(description, data.size)), tolerant)


def _sample_bytes(description: bytes, bits: int) -> int:
    """Some writers put 24 bits in four bytes and say so only in the frame size. Others botch that size."""
    _, channels, _, frame_bytes, _ = _FORMAT.unpack_from(description)
    return 4 if bits == 24 and frame_bytes == 4 * channels else (bits + 7) // 8


def _clean_header(description: bytes, data_size: int) -> bytes:
    def size(count: int) -> bytes:
        return min(count, _MAX_RIFF_BYTES).to_bytes(4, "little")

    description += bytes(len(description) % 2)
    body = b"WAVEfmt " + size(len(description)) + description + b"data" + size(data_size)
    return b"RIFF" + size(len(body) + data_size) + body


def _library_decoder(window: Window, tolerant: bool) -> Decoder:
    if tolerant:
        return FfmpegDecoder(window)
    try:
        return SndfileDecoder(window)
    except AudioError:
        return FfmpegDecoder(window)
