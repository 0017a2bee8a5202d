"""What a file holds, going by its first bytes and never by its extension."""

from typing import BinaryIO, Literal

from analysis.errors import AudioError

Container = Literal["wav", "aiff", "other"]

_ID3_HEADER_BYTES = 10
_ID3_HAS_FOOTER = 0x10
_SEARCHED_BYTES = 4096
_OTHER_SIGNATURES = (
    b"RF64", b"BW64", b"RIFX", b"riff", b"caff", b".snd", b"fLaC", b"OggS", b"wvpk", b"MAC ",
    b"\x30\x26\xb2\x75",  # Windows Media
    b"\x1a\x45\xdf\xa3",  # Matroska and WebM
)  # fmt: skip
_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free")


def sniff(file: BinaryIO) -> tuple[Container, int]:
    """The container, and the offset at which it starts after any ID3 tags."""
    start = 0
    file.seek(0)
    head = file.read(_SEARCHED_BYTES)
    if not head:
        raise AudioError("the file is empty")
    while head.startswith(b"ID3") and len(head) >= _ID3_HEADER_BYTES:
        start += _id3_size(head)
        file.seek(start)
        head = file.read(_SEARCHED_BYTES)
    if head[:4] == b"RIFF" and head[8:12] == b"WAVE":
        return "wav", start
    if head[:4] == b"FORM" and head[8:12] in (b"AIFF", b"AIFC"):
        return "aiff", start
    if head.startswith(_OTHER_SIGNATURES) or head[4:8] in _MP4_BOXES:
        return "other", start
    padding = len(head) - len(head.lstrip(b"\0"))
    if _starts_mpeg_frame(head[padding:]):
        return "other", start + padding
    # A tag promises audio, and a ripped stream may begin in the middle of a frame.
    if (start and head) or _holds_mpeg_frames(head):
        return "other", start
    raise AudioError(f"it is not audio{_guess(head)}")


def _id3_size(head: bytes) -> int:
    body = 0
    for byte in head[6:10]:
        body = body << 7 | byte & 0x7F
    return body + _ID3_HEADER_BYTES * (2 if head[5] & _ID3_HAS_FOOTER else 1)


def _starts_mpeg_frame(data: bytes) -> bool:
    # FF FE is also how UTF-16 text starts; as audio it would be the long-gone layer I.
    return len(data) > 1 and data[0] == 0xFF and 0xE0 <= data[1] < 0xFE


def _holds_mpeg_frames(head: bytes) -> bool:
    return any(head.count(sync) >= 3 for sync in (b"\xff\xfb", b"\xff\xfa", b"\xff\xf3"))


def _guess(head: bytes) -> str:
    if head.lstrip()[:1] == b"<":
        return " but a web page; the download probably failed"
    if head.startswith(b"version https://git-lfs"):
        return " but a Git LFS pointer; run `git lfs pull`"
    if not head.strip(b"\0"):
        return ": it starts with nothing but zeros, like an unfinished download"
    return " in any format that hitcrate knows"
