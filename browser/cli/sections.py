"""The command that cuts a recording into its pieces of music."""

from pathlib import Path
from typing import Annotated

import typer

from browser.cli.options import JsonFlag, OverwriteFlag, SensitivityOption, path_argument, path_option
from browser.cli.output import Output, progress_bar, say
from browser.text import clock
from index.system.paths import absolute


def sections(
    recording: Annotated[Path, path_argument(metavar="TRACK", help="A rehearsal, a show or a stream.")],
    count: Annotated[
        int | None, typer.Option("-n", min=1, metavar="N", help="Exactly this many sections.")
    ] = None,
    to: Annotated[
        Path | None,
        path_option(metavar="FOLDER|FILE.txt", help="Save each section as a WAV file, or all as a list."),
    ] = None,
    sensitivity: SensitivityOption = 0.5,
    paper: Annotated[bool, typer.Option("--paper", help="Use the paper's own method.")] = False,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """List the pieces of music in a recording, without the talk and noise between them."""
    from browser.exports.sections import check_destination, save_sections
    from index.library import Library
    from index.tracks.marking import mark_track

    path, target = absolute(recording), to and absolute(to)
    if target:
        check_destination(target, overwrite)
    with Library.open() as library, Output(as_json) as output, output.each_file(path):
        with progress_bar("Listening") as progress:
            track = mark_track(
                library, path, ["music"], progress, paper=paper, sections=count, with_grid=False
            )
        spans = track.strongest(count) if count else track.markers(sensitivity)
        files: list[Path | None] = [None] * len(spans)
        if not spans:
            say("No music was found. A higher --sensitivity also shows doubtful spans.")
        elif target:
            with progress_bar("Saving") as progress:
                files = [*save_sections(track, spans, target, overwrite, progress, sparing=library)]
        for number, (span, file) in enumerate(zip(spans, files, strict=True), 1):
            marker = span.as_json()
            start_s, end_s, confidence = marker["time"], marker["end"], marker["confidence"]
            line = f"{number:3}  {clock(start_s):>10} to {clock(end_s):>10}  {confidence:4.0%}  {file or ''}"
            output.row(
                {"path": path, "time": start_s, "end": end_s, "confidence": confidence, "saved": file},
                line.rstrip(),
            )
