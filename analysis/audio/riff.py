"""The chunks of WAV and AIFF files, read the way a tolerant sampler reads them."""

import io
import re
from typing import BinaryIO, Literal, NamedTuple

FORM_HEADER_BYTES = 12
_CHUNK_HEADER_BYTES = 8
_MAX_CHUNKS = 4096
_CHUNK_NAME = re.compile(rb"[A-Za-z0-9_(][ -~]{3}")


class Chunk(NamedTuple):
    """Where a chunk's body lies. It never runs past the end of the file."""

    offset: int
    size: int

    def read(self, file: BinaryIO, most: int) -> bytes:
        file.seek(self.offset)
        return file.read(min(self.size, most))


def walk_chunks(file: BinaryIO, start: int, order: Literal["little", "big"]) -> dict[bytes, Chunk]:
    """The first chunk of each name. The form's own size is ignored: recorders often leave it wrong."""
    end = file.seek(0, io.SEEK_END)
    chunks: dict[bytes, Chunk] = {}
    position = start + FORM_HEADER_BYTES
    for _ in range(_MAX_CHUNKS):
        file.seek(position)
        header = file.read(_CHUNK_HEADER_BYTES)
        if len(header) < _CHUNK_HEADER_BYTES:
            break
        name, size = header[:4], int.from_bytes(header[4:], order)
        if not _CHUNK_NAME.fullmatch(name) and (b"data" in chunks or b"SSND" in chunks):
            break
        body = position + _CHUNK_HEADER_BYTES
        never_finished = name == b"data" and size == 0 and not _chunk_starts_at(file, body, end, order)
        if never_finished or size > end - body:
            size = end - body
        chunks.setdefault(name, Chunk(body, size))
        position = body + size
        if size % 2 and not _chunk_starts_at(file, position, end, order, may_overrun=True):
            position += 1
    return chunks


def _chunk_starts_at(
    file: BinaryIO, position: int, end: int, order: Literal["little", "big"], may_overrun: bool = False
) -> bool:
    file.seek(position)
    header = file.read(_CHUNK_HEADER_BYTES)
    if len(header) < _CHUNK_HEADER_BYTES or not _CHUNK_NAME.fullmatch(header[:4]):
        return False
    fits = position + _CHUNK_HEADER_BYTES + int.from_bytes(header[4:], order) <= end
    return fits or (may_overrun and header[:4] in (b"data", b"SSND"))
