"""The commands that mark tracks: `markers`, `grid` and `sync`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import AudioError
from analysis.markers.marker import Marker
from analysis.progress import part_of
from browser.cli.options import JsonFlag, KindOption, SensitivityOption, parse_kinds, path_argument
from browser.cli.output import Output, progress_bar, say
from browser.text import clock, counted
from index.system.paths import absolute


def markers(
    tracks: Annotated[list[Path], path_argument(metavar="TRACK", help="Audio files, in the library or not.")],
    kind: KindOption = None,
    sensitivity: SensitivityOption = 0.5,
    count: Annotated[
        int | None,
        typer.Option(
            "-n", min=1, metavar="N", help="The N strongest of each kind; music is cut into N sections."
        ),
    ] = None,
    paper: Annotated[
        bool, typer.Option("--paper", help="Find hits, events and music by the papers' own methods.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Mark what happens when in tracks. Without --kind, all kinds."""
    from index.library import Library
    from index.tracks.marking import mark_track

    kinds = parse_kinds(kind)
    with Library.open() as library, Output(as_json) as output, progress_bar("Marking") as progress:
        for done, path in enumerate(map(absolute, tracks)):
            with output.each_file(path):
                stage = part_of(progress, done / len(tracks), (done + 1) / len(tracks))
                track = mark_track(library, path, kinds, stage, paper=paper, sections=count, with_grid=False)
                found = track.strongest(count) if count else track.markers(sensitivity)
                lines = [] if as_json else [f"{path}: {counted(len(found), 'marker')}", *map(_line, found)]
                output.row({"path": path, "markers": [marker.as_json() for marker in found]}, *lines)


def _line(marker: Marker) -> str:
    details = [
        f"to {clock(marker.end_s, 3)}" if marker.end_s is not None else "",
        str(marker.sample or marker.label or ""),
        f"{marker.semitones:+g} semitones" if marker.semitones else "",
    ]
    columns = [f"{clock(marker.time_s, 3):>12}", f"{marker.kind:5}", f"{marker.confidence:4.0%}", *details]
    return "  ".join(filter(None, columns))


def grid(
    track: Annotated[Path, path_argument(metavar="TRACK", help="An audio file, in the library or not.")],
    bpm: Annotated[float | None, typer.Option(metavar="B", help="Set the tempo.")] = None,
    downbeat: Annotated[
        str | None, typer.Option(metavar="TIME", help="Put a bar line here, in seconds or m:ss.")
    ] = None,
    beats_per_bar: Annotated[int | None, typer.Option(metavar="N", help="Set the length of a bar.")] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Go back to the detected grid first.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show or correct a track's tempo and bar lines."""
    from index.library import Library
    from index.tracks.edits import correct_grid, reset_grid
    from index.tracks.marking import mark_track
    from index.tracks.times import parse_time

    path = absolute(track)
    corrections = bpm, None if downbeat is None else parse_time(downbeat), beats_per_bar
    with Library.open() as library, Output(as_json) as output, output.each_file(path):
        with progress_bar("Finding the beat") as progress:
            marked = mark_track(library, path, [], progress)
        with library.transaction():  # a correction that is refused resets nothing
            if reset:
                marked = reset_grid(library, marked)
            if any(value is not None for value in corrections):
                marked = correct_grid(library, marked, *corrections)
        if beats := marked.grid:
            bpm, first_s = round(beats.bpm, 3), round(beats.first_downbeat_s, 4)
            output.row(
                {"path": path, "bpm": bpm, "downbeat": first_s, "beats_per_bar": beats.beats_per_bar},
                f"{bpm:g} BPM, {counted(beats.beats_per_bar, 'beat')} a bar, bar 1 at {clock(first_s, 3)}",
            )
        else:
            nothing = dict.fromkeys(["bpm", "downbeat", "beats_per_bar"])
            output.row({"path": path, **nothing}, "No steady tempo; set one with --bpm.")


def sync(
    times: Annotated[list[str], typer.Argument(metavar="TIME", help="Moments in seconds or m:ss.")],
    count: Annotated[int, typer.Option("-k", min=1, metavar="N", help="How many tracks to list.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Rank the library's tracks by how well their events fit moments, such as the cuts of a video."""
    from index.library import Library
    from index.tracks.sync import rank_tracks
    from index.tracks.times import parse_time

    times_s = [parse_time(time) for text in times for time in text.rstrip(",").split(",")]
    failures: dict[Path, AudioError] = {}
    with Library.open() as library, Output(as_json) as output:
        with progress_bar("Finding events") as progress:
            fits = rank_tracks(library, times_s, progress, failures.__setitem__)
        for fit in fits[:count]:
            start = (
                f"play from {clock(fit.offset_s)}"
                if fit.offset_s >= 0
                else f"delay by {clock(-fit.offset_s)}"
            )
            output.row(
                {"path": fit.path, "offset": round(fit.offset_s, 3), "score": round(fit.score, 3)},
                f"{fit.score:4.0%}  {start:18}  {fit.path}",
            )
        if not fits:
            say("No track in the library has events.")
        for path, error in failures.items():
            output.fail(path, error)
