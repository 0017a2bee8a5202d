"""The `identify` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import UsageError
from browser.cli.options import JsonFlag, path_argument
from browser.cli.output import Output, say
from browser.text import clock
from index.system.paths import absolute

if TYPE_CHECKING:
    from index.recognition.fingerprints import Match

LISTEN_S = 8
_AUDIBLE_SPEED_CHANGE = 0.005


def identify(
    clips: Annotated[
        list[Path] | None, path_argument(metavar="CLIP", help="Two seconds or more of each.")
    ] = None,
    listen: Annotated[bool, typer.Option("--listen", help=f"Record {LISTEN_S} s from the input.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Name the loop or track that a clip comes from, and say where in it."""
    if listen == bool(clips):
        raise UsageError("give either some clips or --listen")
    from index.library import Library
    from index.recognition.fingerprints import Fingerprints, identify_file, identify_recording

    with Library.open() as library, Output(as_json) as output:
        fingerprints = Fingerprints(library)
        if not fingerprints:
            say("The library has no loops or tracks yet. Add some with `hitcrate index FOLDER`.")
        if listen:
            from browser.config.storage import load_config
            from browser.transport.recording import record

            devices = load_config(library.home).audio
            say(f"Listening for {LISTEN_S} s…")
            _report(output, None, identify_recording(fingerprints, record(LISTEN_S, devices)))
        for clip in map(absolute, clips or ()):
            with output.each_file(clip):
                _report(output, clip, identify_file(fingerprints, clip))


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
