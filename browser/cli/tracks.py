"""The commands that say what happens in a track, and that find tracks."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import AudioError, UsageError
from analysis.progress import part_of
from browser.cli.options import (
    JsonFlag,
    KindOption,
    OverwriteFlag,
    SensitivityOption,
    parse_kinds,
    path_argument,
    path_option,
)
from browser.cli.output import Output, marker_line, progress_bar, say
from browser.operations.finding import LISTEN_S, identify_clip, identify_input, parse_moments
from browser.text import clock, counted
from index.library import Library
from index.system.paths import absolute
from index.tracks.times import parse_time

if TYPE_CHECKING:
    from index.recognition.fingerprints import Match

_AUDIBLE_SPEED_CHANGE = 0.005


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
    """Mark what happens when in tracks. Without --kind, all kinds but parts and embedded cues."""
    from index.tracks.marking import mark_track

    kinds = parse_kinds(kind)
    with Library.open() as library, Output(as_json) as output, progress_bar("Marking") as progress:
        for done, path in enumerate(map(absolute, tracks)):
            with output.each_file(path):
                stage = part_of(progress, done / len(tracks), (done + 1) / len(tracks))
                track = mark_track(library, path, kinds, stage, paper=paper, sections=count, with_grid=False)
                found = track.strongest(count) if count else track.markers(sensitivity)
                lines = (
                    [] if as_json else [f"{path}: {counted(len(found), 'marker')}", *map(marker_line, found)]
                )
                output.row({"path": path, "markers": [marker.as_json() for marker in found]}, *lines)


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
    from browser.operations.exporting import check_sections_target, save_sections
    from index.tracks.marking import mark_track

    path, target = absolute(recording), to and absolute(to)
    if target:
        check_sections_target(target, overwrite)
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
                files = [*save_sections(library, track, spans, target, overwrite, progress)]
        for number, (span, file) in enumerate(zip(spans, files, strict=True), 1):
            marker = span.as_json()
            start_s, end_s, confidence = marker["time"], marker["end"], marker["confidence"]
            line = f"{number:3}  {clock(start_s):>10} to {clock(end_s):>10}  {confidence:4.0%}  {file or ''}"
            output.row(
                {"path": path, "time": start_s, "end": end_s, "confidence": confidence, "saved": file},
                line.rstrip(),
            )


def sync(
    times: Annotated[list[str], typer.Argument(metavar="TIME", help="Moments in seconds or m:ss.")],
    count: Annotated[int, typer.Option("-k", min=1, metavar="N", help="How many tracks to list.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Rank the library's tracks by how well their events fit moments, such as the cuts of a video."""
    from index.tracks.sync import rank_tracks

    times_s = parse_moments(" ".join(times))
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


def identify(
    clips: Annotated[
        list[Path] | None, path_argument(metavar="CLIP", help="Two seconds or more of each.")
    ] = None,
    listen: Annotated[bool, typer.Option("--listen", help=f"Record {LISTEN_S} s from the input.")] = False,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Hear each clip from here.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Hear each clip up to here.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Name the loop or track that a clip comes from, and say where in it."""
    if listen == bool(clips) or (listen and (start or until)):
        raise UsageError("give either some clips or --listen")
    start_s, end_s = parse_time(start or "0"), None if until is None else parse_time(until)
    from index.recognition.fingerprints import Fingerprints

    with Library.open() as library, Output(as_json) as output:
        fingerprints = Fingerprints(library)
        if not fingerprints:
            say("The library has no loops or tracks yet. Add some with `hitcrate index FOLDER`.")
        if listen:
            from browser.config.storage import load_config

            devices = load_config(library.home).audio
            say(f"Listening for {LISTEN_S} s…")
            _report(output, None, identify_input(library, devices))
        for clip in map(absolute, clips or ()):
            with output.each_file(clip):
                _report(output, clip, identify_clip(library, clip, start_s, end_s, fingerprints))


def _report(output: Output, clip: Path | None, matches: "list[Match]") -> None:
    lines = [f"  {_described(match)}" for match in matches] or ["  no match"]
    fields = {"path": clip, "matches": [match.as_json() for match in matches]}
    output.row(fields, str(clip or "The recording"), *lines)


def _described(match: "Match") -> str:
    change = match.speed - 1
    pace = (
        f", {abs(change):.1%} {'fast' if change > 0 else 'slow'}"
        if abs(change) >= _AUDIBLE_SPEED_CHANGE
        else ""
    )
    return f"{match.confidence:4.0%}  {match.path}  from {clock(match.offset_s)}{pace}"
