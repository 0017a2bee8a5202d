"""A track's markers, written in the format of a DAW, a DJ program or a video editor."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import UsageError
from analysis.markers.marker import Marker
from analysis.progress import Progress, no_progress
from browser.config.routing import CueRule
from browser.exports import tables
from browser.exports.atomic import check_not_audio, check_not_source, check_target, write_atomically
from browser.exports.cue_midi import write_cue_midi
from browser.exports.edl import DEFAULT_FPS, FRAME_RATES, resolve_edl
from browser.exports.rekordbox import rekordbox_xml
from browser.exports.sheet import Sheet
from browser.exports.wav_cues import MOST_CUES_READ_EVERYWHERE, write_wav_cues
from index.tracks.track import MarkedTrack

Writer = Callable[[Sheet, Path, bool, Progress], None]


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str
    write: Writer


def _text_writer(render: Callable[[Sheet], str]) -> Writer:
    def write(sheet: Sheet, to: Path, overwrite: bool, _progress: Progress) -> None:
        with write_atomically(to, overwrite) as file:
            file.write(render(sheet).encode())

    return write


FORMATS = {
    "midi": Format("MIDI notes and markers", ".mid", write_cue_midi),
    "audacity": Format("Audacity labels", ".txt", _text_writer(tables.audacity_labels)),
    "wav": Format("WAV copy with cues", ".wav", write_wav_cues),
    "rekordbox": Format("Rekordbox XML", ".xml", _text_writer(rekordbox_xml)),
    "edl": Format("Resolve marker EDL", ".edl", _text_writer(resolve_edl)),
    "csv": Format("CSV table", ".csv", _text_writer(tables.plain_csv)),
    "reaper": Format("REAPER CSV", ".csv", _text_writer(tables.reaper_csv)),
    "json": Format("JSON", ".json", _text_writer(tables.json_line)),
}
"""By name. Of two with one suffix, the first is what that suffix means."""


def export_markers(
    track: MarkedTrack,
    markers: Iterable[Marker],
    to: Path,
    format: str | None = None,
    *,
    cues: Mapping[str, CueRule] | None = None,
    fps: float = DEFAULT_FPS,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> str | None:
    """Write the markers, and return a warning for the user if there is one.

    `cues` is the configuration's routing, for MIDI, and `fps` the timeline's frame rate, for an EDL.
    """
    name = checked_format(track.path, to, format, fps, overwrite)
    sheet = Sheet(track, sorted(markers, key=lambda marker: marker.time_s), cues or {}, fps)
    FORMATS[name].write(sheet, to, overwrite, progress)
    if name == "wav" and len(sheet.markers) > MOST_CUES_READ_EVERYWHERE:
        return f"Some programs ignore the cues of a file with more than {MOST_CUES_READ_EVERYWHERE:,}."
    return None


def checked_format(track: Path, to: Path, format: str | None, fps: float, overwrite: bool) -> str:
    """The format's name, once all is known to be in order that can be checked before the track is marked."""
    suffix = to.suffix.lower().replace(".midi", ".mid")
    by_suffix = (name for name, known in FORMATS.items() if known.suffix == suffix)
    name = format.lower() if format else next(by_suffix, None)
    if name is None or name not in FORMATS:
        fault = f"{format[:40]!r} is not a format" if format else f"the name {to.name!r} suggests no format"
        raise UsageError(f"{fault}; choose one with --format: {', '.join(FORMATS)}")
    if fps not in FRAME_RATES:
        raise UsageError(f"{fps:g} is not a frame rate; choose from {', '.join(map(str, FRAME_RATES))}")
    check_not_source(to, track)
    if name != "wav":
        check_not_audio(to)
    check_target(to, overwrite)
    return name
