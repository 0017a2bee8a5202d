"""The chunks in which a WAV file states its tempo, key, root note and cues."""

import io
import struct
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import BinaryIO

from analysis.audio.bitstreams import id3_size
from analysis.audio.containers import APE_TAG, AUDIO, ID3_TAG, read_streams, subchunks
from analysis.audio.cues import Cue
from analysis.audio.files import open_source
from analysis.audio.metadata import ACID, ACID_ONE_SHOT, ACID_ROOT_IS_SET, ACID_STRETCH, IXML_FIELD
from analysis.audio.reader import open_audio
from analysis.audio.stated import Stated, key_name, parse_key
from analysis.errors import HitcrateError

LARGEST_WAV_BYTES = 2**32 - 1

# These describe how the source's samples are stored, are padding, or are written anew.
_NOT_KEPT = {
    AUDIO, APE_TAG, b"fmt ", b"fact", b"ds64", b"PEAK", b"JUNK", b"junk", b"PAD ", b"FLLR", b"cue ",
    b"RIFF", b"RF64", b"STRM",
}  # fmt: skip


def chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def append_chunks(file: BinaryIO, chunks: bytes) -> None:
    """Add chunks to a finished WAV, and count them in the size at its head."""
    end = file.seek(0, io.SEEK_END)
    check_wav_size(end + end % 2 + len(chunks))
    file.write(bytes(end % 2) + chunks)
    file.seek(4)
    file.write(struct.pack("<I", end + end % 2 + len(chunks) - 8))


def check_wav_size(size_bytes: float) -> None:
    if size_bytes > LARGEST_WAV_BYTES:
        raise HitcrateError(
            "The track is too long for a WAV file, which ends at 4 GB. Choose another format."
        )


def cue_chunks(cues: Sequence[Cue], rate_hz: int) -> bytes:
    """A cue keeps the number that it had in its own file."""
    taken = {cue.number for cue in cues}
    free = (number for number in count(1) if number not in taken)
    points, texts = [], []
    for cue in cues:
        number, start = next(free) if cue.number is None else cue.number, round(cue.start_s * rate_hz)
        points.append(struct.pack("<II4sIII", number, start, b"data", 0, 0, start))
        if cue.name:
            texts.append(
                chunk(b"labl", struct.pack("<I", number) + cue.name.encode(errors="replace") + b"\0")
            )
        if cue.end_s is not None:
            length = max(0, round(cue.end_s * rate_hz) - start)
            texts.append(chunk(b"ltxt", struct.pack("<II4s8x", number, length, b"rgn ")))
    if not points:
        return b""
    labels = chunk(b"LIST", b"adtl" + b"".join(texts)) if texts else b""
    return chunk(b"cue ", struct.pack("<I", len(points)) + b"".join(points)) + labels


def stated_chunks(stated: Stated, seconds: float) -> bytes:
    """ACID for DAWs, a sampler chunk for samplers, and ID3, which alone has room for a key's mode."""
    return b"".join(chunk(name, body) for name, body in _stating(stated, seconds).items())


def kept_chunks(path: Path, corrected: Stated | None = None) -> bytes:
    """What a WAV copy of the whole file should carry over, apart from its cues.

    That is a WAV file's own chunks, any ID3 tag, and whatever else the file states in other ways.
    With `corrected`, the copy states that instead.
    """
    with open_audio(path) as audio:
        stating = _stating(corrected or audio.stated, audio.seconds)
    with open_source(path) as source:
        stream = next(read_streams(source))
        is_riff = bool(stream.named(b"fmt "))  # a FLAC file may have kept them too
        kept = [
            (each.name, stream.read(each))
            for each in stream.chunks
            if each.name == ID3_TAG or (is_riff and each.name not in _NOT_KEPT)
        ]
    kept = [(name, body) for name, body in kept if not (name == b"LIST" and body.startswith(b"adtl"))]
    if corrected:
        kept = [
            (name, _restated(name, body, stating)) for name, body in kept if name not in (b"acid", b"inst")
        ]
    if corrected or stream.container not in ("wav", "w64"):
        kept += [(name, body) for name, body in stating.items() if name not in dict(kept)]
    return b"".join(chunk(name, body) for name, body in kept)


def _restated(name: bytes, body: bytes, stating: dict[bytes, bytes]) -> bytes:
    """A chunk with its tempo, key and root note replaced, and its loops and other tags as they were."""
    if name == b"smpl":
        return body[:12] + stating.get(name, bytes(20))[12:20] + body[20:]
    if name == b"iXML":
        return IXML_FIELD.sub(rb"<\1><", body)
    if name == b"LIST" and body.startswith(b"INFO"):
        return b"INFO" + b"".join(chunk(*field) for field in subchunks(body[4:]) if field[0] != b"IBPM")
    if name != ID3_TAG:
        return body
    frames, position = [stating.get(name, b"")[10:]], 10
    is_plain = body[3:6] in (b"\3\0\0", b"\4\0\0")  # other layouts are rare, and are not carried over
    while is_plain and (head := body[position : position + 10])[:4].isalnum():
        size = id3_size(b"ID3\4\0\0" + head[4:8]) if body[3] == 4 else 10 + int.from_bytes(head[4:8])
        if head[:4] not in (b"TBPM", b"TKEY"):
            frames.append(body[position : position + size])
        position += max(size, 10)
    return _id3_tag(b"".join(frames), body[3] if is_plain else 3)


def _id3_tag(frames: bytes, version: int = 3) -> bytes:
    return (
        b"ID3" + bytes([version, 0, 0, *(len(frames) >> shift & 0x7F for shift in (21, 14, 7, 0))]) + frames
    )


def _stating(stated: Stated, seconds: float) -> dict[bytes, bytes]:
    bodies = {}
    key = parse_key(stated.key or "")
    pitch_class = key[0] if key else stated.pitch_class
    is_loop = bool(stated.bpm) and stated.kind == "loop"
    if is_loop or stated.kind == "one-shot" or (pitch_class is not None and not stated.bpm):
        flags = ACID_STRETCH if is_loop else ACID_ONE_SHOT if stated.kind == "one-shot" else 0
        flags |= 0 if pitch_class is None else ACID_ROOT_IS_SET
        bpm = stated.bpm or 0
        bodies[b"acid"] = ACID.pack(
            flags, 48 + (pitch_class or 0), 0x8000, 0, round(seconds * bpm / 60), 4, 4, bpm
        )
    if stated.root_note is not None:
        note, fraction = divmod(max(0, stated.root_note + (stated.cents or 0) / 100), 1)
        bodies[b"smpl"] = struct.pack("<12xII16x", int(note), int(fraction * 2**32))
    texts = {b"TBPM": f"{stated.bpm:g}"} if stated.bpm else {}
    if key and key[1]:
        texts[b"TKEY"] = key_name(*key).replace(" major", "").replace(" minor", "m")
    if texts:
        frames = b"".join(
            name + struct.pack(">IHB", len(text) + 1, 0, 0) + text.encode() for name, text in texts.items()
        )
        bodies[ID3_TAG] = _id3_tag(frames)
    return bodies
