"""Spans of music as a text list, or each as an audio file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import soundfile

from analysis.audio.reader import AudioStream, open_audio
from analysis.errors import HitcrateError
from analysis.markers.marker import Marker
from analysis.progress import Progress, no_progress, part_of
from browser.exports.atomic import check_not_source, check_target, write_atomically
from browser.exports.guard import refuse_library_files
from browser.exports.markers import export_markers
from index.library import Library
from index.tracks.track import MarkedTrack

_LARGEST_WAV_BYTES = 2**32 - 2**16
_FLOAT_BYTES = 4
# A name has 255 bytes, and the number and suffix need some of them.
_LONGEST_STEM = 60


def _is_list(to: Path) -> bool:
    return to.suffix.lower() == ".txt"


def check_destination(to: Path, overwrite: bool) -> None:
    """Refuse what can be refused before the recording is analysed."""
    if _is_list(to):
        check_target(to, overwrite)
    elif to.exists() and not to.is_dir():
        raise HitcrateError(f"{to} is a file. Give a folder for audio files, or a name that ends in .txt.")


def save_sections(
    track: MarkedTrack,
    spans: Sequence[Marker],
    to: Path,
    overwrite: bool = False,
    progress: Progress = no_progress,
    *,
    sparing: Library,
) -> list[Path]:
    """Write a list if `to` ends in .txt, or else WAVs into that folder. Returns each span's file."""
    check_destination(to, overwrite)
    if _is_list(to):
        numbered = [replace(span, label=f"section {number}") for number, span in enumerate(spans, 1)]
        export_markers(track, numbered, to, "audacity", overwrite=overwrite)
        return [to] * len(spans)

    stem, digits = track.path.stem[:_LONGEST_STEM], max(2, len(str(len(spans))))
    files = [to / f"{stem} {number:0{digits}}.wav" for number in range(1, len(spans) + 1)]
    refuse_library_files(sparing, files)
    for file in files:
        check_not_source(file, track.path)
        check_target(file, overwrite)
    with open_audio(track.path) as stream:
        for done, (span, file) in enumerate(zip(spans, files, strict=True)):
            _copy_span(
                stream, span, file, overwrite, part_of(progress, done / len(files), (done + 1) / len(files))
            )
    return files


def _copy_span(stream: AudioStream, span: Marker, to: Path, overwrite: bool, progress: Progress) -> None:
    """As floats, which hold every source exactly, a field recorder's peaks above full scale included."""
    n_frames = max(1.0, ((span.end_s or stream.seconds) - span.time_s) * stream.rate_hz)
    container = "WAV" if n_frames * stream.channels * _FLOAT_BYTES < _LARGEST_WAV_BYTES else "RF64"
    with (
        write_atomically(to, overwrite) as file,
        soundfile.SoundFile(file, "w", stream.rate_hz, stream.channels, "FLOAT", format=container) as copy,
    ):
        for block in stream.blocks(span.time_s, span.end_s):
            copy.write(block)
            progress(min(1.0, copy.frames / n_frames))
