"""WAV files: a copy of a track with its markers inside, a span of a track, and a sample."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from analysis.audio.cues import Cue, read_cues
from analysis.audio.files import open_file
from analysis.audio.reader import AudioStream, open_audio
from analysis.audio.stated import Stated
from analysis.audio.writing import (
    LARGEST_WAV_BYTES,
    append_chunks,
    check_wav_size,
    cue_chunks,
    kept_chunks,
    stated_chunks,
)
from analysis.progress import Progress, no_progress
from browser.exports.sheet import Sheet
from browser.files import write_atomically

_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}
_HEADER_BYTES = 2**16  # at most


def write_wav_cues(sheet: Sheet, to: Path, overwrite: bool, progress: Progress) -> None:
    """The source's own chunks and cues stay."""
    source = sheet.track.path
    own = [cue for cue in read_cues(source) if cue.kind == "cue"]
    # Markers that came from the file, or from an earlier export, are in it already.
    known = {(round(cue.start_s, 3), cue.name or "embedded") for cue in own}
    added = [
        Cue(label.start_s, label.end_s if label.is_span else None, label.name)
        for label in sheet.labels()
        if (round(label.start_s, 3), label.name) not in known
    ]
    write_copy(source, to, [*own, *added], sheet.corrected, overwrite, progress)


def write_copy(
    source: Path,
    to: Path,
    cues: Sequence[Cue],
    corrected: Stated | None,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> None:
    """The same audio and chunks as a WAV file, with these cues, stating what the user has `corrected`."""
    with open_audio(source) as stream, write_atomically(to, overwrite) as file:
        encoding = _lossless_encoding(source)
        chunks = kept_chunks(source, corrected) + cue_chunks(cues, stream.rate_hz)
        n_frames = stream.seconds * stream.rate_hz
        check_wav_size(n_frames * stream.channels * _SAMPLE_BYTES[encoding] + len(chunks) + _HEADER_BYTES)
        with soundfile.SoundFile(file, "w", stream.rate_hz, stream.channels, encoding, format="WAV") as copy:
            for block in stream.blocks():
                # Integers pass through libsndfile unscaled, so the copy is exact.
                copy.write(block if encoding == "FLOAT" else (block * 2.0**31).astype(np.int32))
                progress(min(1.0, copy.frames / max(n_frames, 1)))
        append_chunks(file, chunks)


def write_span(
    stream: AudioStream, start_s: float, end_s: float | None, to: Path, overwrite: bool, progress: Progress
) -> None:
    """As floats, which hold every source exactly, a field recorder's peaks above full scale included."""
    n_frames = max(1.0, ((end_s or stream.seconds) - start_s) * stream.rate_hz)
    size_bytes = n_frames * stream.channels * _SAMPLE_BYTES["FLOAT"] + _HEADER_BYTES
    container = "WAV" if size_bytes < LARGEST_WAV_BYTES else "RF64"
    with (
        write_atomically(to, overwrite) as file,
        soundfile.SoundFile(file, "w", stream.rate_hz, stream.channels, "FLOAT", format=container) as copy,
    ):
        for block in stream.blocks(start_s, end_s):
            copy.write(block)
            progress(min(1.0, copy.frames / n_frames))


def write_wav(
    path: Path,
    frames: np.ndarray,
    rate_hz: int,
    bits: int | None = None,
    *,
    stated: Stated | None = None,
    overwrite: bool = False,
) -> None:
    """Save a sample in 24 bits, or as floats if that would clip, as decoded audio may.

    Given `bits`, it is turned down instead of clipping, and dithered if it has more than 16 to lose.
    """
    peak = float(np.abs(frames).max(initial=0))
    encoding = "FLOAT" if peak > 1 and not bits else f"PCM_{bits or 24}"
    if bits and peak > 1:
        frames = frames / peak
    with write_atomically(path, overwrite) as file:
        soundfile.write(file, _in_16_bits(frames) if bits == 16 else frames, rate_hz, encoding, format="WAV")
        if stated:
            append_chunks(file, stated_chunks(stated, len(frames) / rate_hz))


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
