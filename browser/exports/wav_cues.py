"""A WAV copy of the track with its markers inside, as cues and regions."""

import io
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from analysis.audio.files import open_file
from analysis.audio.reader import open_audio
from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.exports.atomic import write_atomically
from browser.exports.sheet import Label, Sheet

MOST_CUES_READ_EVERYWHERE = 2500
"""Programs built on libsndfile show no cue at all beyond this."""

_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}
_LARGEST_FILE_BYTES = 2**32 - 1
_HEADER_ALLOWANCE_BYTES = 1024


def write_wav_cues(sheet: Sheet, to: Path, overwrite: bool, progress: Progress) -> None:
    with open_audio(sheet.track.path) as stream, write_atomically(to, overwrite) as file:
        encoding = _lossless_encoding(sheet.track.path)
        chunks = _cue_chunks(sheet.labels(), stream.rate_hz)
        n_frames = stream.seconds * stream.rate_hz
        _check_size(
            n_frames * stream.channels * _SAMPLE_BYTES[encoding] + len(chunks) + _HEADER_ALLOWANCE_BYTES
        )
        with soundfile.SoundFile(file, "w", stream.rate_hz, stream.channels, encoding, format="WAV") as copy:
            for block in stream.blocks():
                # Integers pass through libsndfile unscaled, so the copy is exact.
                copy.write(block if encoding == "FLOAT" else (block * 2.0**31).astype(np.int32))
                progress(min(1.0, copy.frames / max(n_frames, 1)))
        _append(file, chunks)


def _lossless_encoding(path: Path) -> str:
    with open_file(path) as file:
        try:
            encoding = soundfile.info(file).subtype
        except soundfile.SoundFileError:
            return "FLOAT"
    return encoding if encoding in _SAMPLE_BYTES else "FLOAT"


def _check_size(size_bytes: float) -> None:
    if size_bytes > _LARGEST_FILE_BYTES:
        raise HitcrateError(
            "The track is too long for a WAV file, which ends at 4 GB. Choose another format."
        )


def _cue_chunks(labels: list[Label], rate_hz: int) -> bytes:
    points, texts = [], []
    for number, label in enumerate(labels, start=1):
        start, end = round(label.start_s * rate_hz), round(label.end_s * rate_hz)
        points.append(struct.pack("<II4sIII", number, start, b"data", 0, 0, start))
        texts.append(_chunk(b"labl", struct.pack("<I", number) + label.name.encode() + b"\0"))
        if label.is_span:
            texts.append(_chunk(b"ltxt", struct.pack("<II4s8x", number, end - start, b"rgn ")))
    cues = _chunk(b"cue ", struct.pack("<I", len(points)) + b"".join(points))
    return cues + _chunk(b"LIST", b"adtl" + b"".join(texts)) if labels else b""


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def _append(file: BinaryIO, chunks: bytes) -> None:
    """Add chunks to a finished WAV, and count them in the size at its head."""
    file.write(b"\0" * (file.seek(0, io.SEEK_END) % 2) + chunks)
    size_bytes = file.tell()
    _check_size(size_bytes)
    file.seek(4)
    file.write(struct.pack("<I", max(0, size_bytes - 8)))
