"""Exporting a track's markers and its pieces of music."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.stated import KEYS
from analysis.errors import HitcrateError, UsageError
from analysis.markers.marker import Marker
from analysis.progress import Progress, no_progress, part_of
from browser.config.storage import load_config
from browser.exports import tables
from browser.exports.edl import DEFAULT_FPS, FRAME_RATES, resolve_edl
from browser.exports.rekordbox import MOST_MEMORY_CUES, rekordbox_xml
from browser.exports.sheet import Sheet
from browser.files import (
    check_not_audio,
    check_not_source,
    check_target,
    refuse_library_files,
    write_atomically,
)
from browser.operations.samples import corrected_statement
from index.library import Library

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

_MOST_WAV_CUES = 2500  # programs built on libsndfile show no cue at all beyond this
_LONGEST_STEM = 60  # a name has 255 bytes, and a section's number and suffix need some of them

Writer = Callable[[Sheet, Path, bool, Progress], None]


@dataclass(frozen=True)
class Format:
    """`warning` is for an export of more than `most` markers."""

    title: str
    suffix: str
    write: Writer
    most: int = 0
    warning: str = ""
    has_grid: bool = False
    has_key: bool = False


def _text_writer(render: Callable[[Sheet], str]) -> Writer:
    def write(sheet: Sheet, to: Path, overwrite: bool, _progress: Progress) -> None:
        with write_atomically(to, overwrite) as file:
            file.write(render(sheet).encode())

    return write


def _write_midi(sheet: Sheet, to: Path, overwrite: bool, _progress: Progress) -> None:
    from browser.exports.midi import write_cue_midi

    write_cue_midi(sheet, to, overwrite)


def _write_wav(sheet: Sheet, to: Path, overwrite: bool, progress: Progress) -> None:
    from browser.exports.wav import write_wav_cues

    write_wav_cues(sheet, to, overwrite, progress)


MARKER_FORMATS = {
    "midi": Format("MIDI notes and markers", ".mid", _write_midi, has_grid=True, has_key=True),
    "audacity": Format("Audacity labels", ".txt", _text_writer(tables.audacity_labels)),
    "wav": Format(
        "WAV copy with cues",
        ".wav",
        _write_wav,
        _MOST_WAV_CUES,
        f"Some programs ignore the cues of a file with more than {_MOST_WAV_CUES:,}.",
        has_key=True,
    ),
    "rekordbox": Format(
        "Rekordbox XML",
        ".xml",
        _text_writer(rekordbox_xml),
        MOST_MEMORY_CUES,
        f"Rekordbox may keep only {MOST_MEMORY_CUES} memory cues of a track. "
        "Export fewer kinds, or lower the sensitivity.",
        has_grid=True,
        has_key=True,
    ),
    "edl": Format("Resolve marker EDL", ".edl", _text_writer(resolve_edl)),
    "csv": Format("CSV table", ".csv", _text_writer(tables.plain_csv)),
    "reaper": Format("REAPER CSV", ".csv", _text_writer(tables.reaper_csv)),
    "json": Format("JSON", ".json", _text_writer(tables.json_line)),
}
"""By name. Of two with one suffix, the first is what that suffix means."""


def check_export(
    library: Library, track: Path, to: Path, format: str | None, fps: float, overwrite: bool
) -> str:
    """The format's name, once all is known to be in order that can be checked before the track is marked."""
    refuse_library_files(library, [to])
    suffix = to.suffix.lower().replace(".midi", ".mid")
    by_suffix = (name for name, known in MARKER_FORMATS.items() if known.suffix == suffix)
    name = format.lower() if format else next(by_suffix, None)
    if name is None or name not in MARKER_FORMATS:
        fault = f"{format[:40]!r} is not a format" if format else f"the name {to.name!r} suggests no format"
        raise UsageError(f"{fault}; choose one with --format: {', '.join(MARKER_FORMATS)}")
    if fps not in FRAME_RATES:
        raise UsageError(f"{fps:g} is not a frame rate; choose from {', '.join(map(str, FRAME_RATES))}")
    check_not_source(to, track)
    if name != "wav":
        check_not_audio(to)
    check_target(to, overwrite)
    load_config(library.home)
    return name


def export_markers(
    library: Library,
    track: "MarkedTrack",
    markers: Iterable[Marker],
    to: Path,
    format: str | None = None,
    *,
    fps: float = DEFAULT_FPS,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> str | None:
    """Write the markers, and return a warning for the user if there is one. `fps` is for an EDL."""
    chosen = MARKER_FORMATS[check_export(library, track.path, to, format, fps, overwrite)]
    in_order = sorted(markers, key=lambda marker: marker.time_s)
    corrected = corrected_statement(library, track.path) if chosen.has_key else None
    key = corrected.key if corrected and corrected.key in KEYS else None
    sheet = Sheet(track, in_order, load_config(library.home).cues, fps, key, corrected)
    chosen.write(sheet, to, overwrite, progress)
    return chosen.warning if 0 < chosen.most < len(in_order) else None


def check_sections_target(to: Path, overwrite: bool) -> None:
    """Refuse what can be refused before the recording is analysed."""
    if _is_list(to):
        check_target(to, overwrite)
    elif to.exists() and not to.is_dir():
        raise HitcrateError(f"{to} is a file. Give a folder for audio files, or a name that ends in .txt.")


def save_sections(
    library: Library,
    track: "MarkedTrack",
    spans: Sequence[Marker],
    to: Path,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> list[Path]:
    """Write a list if `to` ends in .txt, or else WAVs into that folder. Returns each span's file."""
    from analysis.audio.reader import open_audio
    from browser.exports.wav import write_span

    check_sections_target(to, overwrite)
    if _is_list(to):
        numbered = [replace(span, label=f"section {number}") for number, span in enumerate(spans, 1)]
        check_not_source(to, track.path)
        MARKER_FORMATS["audacity"].write(Sheet(track, numbered, {}, DEFAULT_FPS), to, overwrite, progress)
        return [to] * len(spans)

    stem, digits = track.path.stem[:_LONGEST_STEM], max(2, len(str(len(spans))))
    files = [to / f"{stem} {number:0{digits}}.wav" for number in range(1, len(spans) + 1)]
    refuse_library_files(library, files)
    for file in files:
        check_not_source(file, track.path)
        check_target(file, overwrite)
    with open_audio(track.path) as stream:
        for done, (span, file) in enumerate(zip(spans, files, strict=True)):
            stage = part_of(progress, done / len(files), (done + 1) / len(files))
            write_span(stream, span.time_s, span.end_s, file, overwrite, stage)
    return files


def _is_list(to: Path) -> bool:
    return to.suffix.lower() == ".txt"
