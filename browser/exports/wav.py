"""WAV files: a copy of a track with its markers inside, a span of a track, and a sample."""

import io
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from analysis.audio.files import open_file
from analysis.audio.reader import AudioStream, open_audio
from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.exports.sheet import Label, Sheet
from browser.files import write_atomically

_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}
_LARGEST_FILE_BYTES = 2**32 - 1
_HEADER_ALLOWANCE_BYTES = 2**16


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


def write_span(
    stream: AudioStream, start_s: float, end_s: float | None, to: Path, overwrite: bool, progress: Progress
) -> None:
    """As floats, which hold every source exactly, a field recorder's peaks above full scale included."""
    n_frames = max(1.0, ((end_s or stream.seconds) - start_s) * stream.rate_hz)
    size_bytes = n_frames * stream.channels * _SAMPLE_BYTES["FLOAT"] + _HEADER_ALLOWANCE_BYTES
    container = "WAV" if size_bytes < _LARGEST_FILE_BYTES else "RF64"
    with (
        write_atomically(to, overwrite) as file,
        soundfile.SoundFile(file, "w", stream.rate_hz, stream.channels, "FLOAT", format=container) as copy,
    ):
        for block in stream.blocks(start_s, end_s):
            copy.write(block)
            progress(min(1.0, copy.frames / n_frames))


def write_wav(path: Path, frames: np.ndarray, rate_hz: int, bits: int | None = None) -> None:
    """Save a sample in 24 bits, or as floats if that would clip, as decoded audio may.

    Given `bits`, it is turned down instead of clipping, and dithered if it has more than 16 to lose.
    """
    peak = float(np.abs(frames).max(initial=0))
    encoding = "FLOAT" if peak > 1 and not bits else f"PCM_{bits or 24}"
    if bits and peak > 1:
        frames = frames / peak
    with write_atomically(path) as file:
        soundfile.write(file, _in_16_bits(frames) if bits == 16 else frames, rate_hz, encoding, format="WAV")


def _in_16_bits(frames: np.ndarray) -> np.ndarray:
    steps = frames * 2.0**15
    if (steps != np.rint(steps)).any():
        dither = np.random.default_rng(0).triangular(-1, 0, 1, steps.shape)
        steps = steps + dither * (steps != 0)  # silence stays silent
    return np.rint(steps).clip(-(2**15), 2**15 - 1).astype(np.int16)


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
