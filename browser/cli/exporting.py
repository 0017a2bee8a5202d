"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer

from browser.cli.options import (
    JsonFlag,
    KindOption,
    OverwriteFlag,
    SensitivityOption,
    parse_kinds,
    path_argument,
    path_option,
)
from browser.cli.output import Output, progress_bar, say
from browser.text import counted
from index.system.paths import absolute

_FORMAT_HELP = (
    "midi (.mid), audacity (.txt), wav, rekordbox (.xml), edl, csv, reaper or json. By default, as FILE ends."
)


def export(
    track: Annotated[Path, path_argument(metavar="TRACK", help="An audio file, in the library or not.")],
    to: Annotated[Path, path_option("--to", metavar="FILE", help="The file to write.")],
    kind: KindOption = None,
    format: Annotated[str | None, typer.Option("--format", metavar="F", help=_FORMAT_HELP)] = None,
    sensitivity: SensitivityOption = 0.5,
    fps: Annotated[float, typer.Option(metavar="N", help="The timeline's frame rate, for an EDL.")] = 24,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a track's markers for a DAW, a DJ program or a video editor. Without --kind, all kinds."""
    from browser.config.storage import load_config
    from browser.exports.guard import refuse_library_files
    from browser.exports.markers import checked_format, export_markers
    from index.library import Library
    from index.tracks.marking import mark_track

    track, to, kinds = absolute(track), absolute(to), parse_kinds(kind)
    with Library.open() as library, Output(as_json) as output, output.each_file(track):
        refuse_library_files(library, [to])
        format = checked_format(track, to, format, fps, overwrite)
        cues = load_config(library.home).cues
        with progress_bar("Marking") as progress:
            marked = mark_track(library, track, kinds, progress, with_grid=format == "midi")
        markers = marked.markers(sensitivity)
        with progress_bar("Writing") as progress:
            warning = export_markers(
                marked, markers, to, format, cues=cues, fps=fps, overwrite=overwrite, progress=progress
            )
        fields = {"path": track, "to": to, "count": len(markers)}
        output.row(fields, f"Wrote {counted(len(markers), 'marker')} to {to}")
        if warning:
            say(warning)
