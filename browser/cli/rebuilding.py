"""The `rebuild` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import UsageError
from browser.cli.options import JsonFlag, OverwriteFlag, path_argument, path_option
from browser.cli.output import Output, progress_bar
from browser.text import counted
from index.system.paths import absolute

if TYPE_CHECKING:
    from browser.rebuild.casting import Part


def rebuild(
    track: Annotated[Path, path_argument(metavar="TRACK", help="A track or a loop.")],
    to: Annotated[
        Path | None, path_option(metavar="FOLDER", help="Where to write. By default, 'TRACK rebuild' here.")
    ] = None,
    query: Annotated[
        str | None, typer.Option(metavar="Q", help="Use only the samples that this search finds.")
    ] = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Replay a track's strokes with your nearest samples, as audio, a MIDI file and a kit."""
    from browser.kits.names import portable_name
    from browser.rebuild import rebuilding
    from index.folders import is_watched
    from index.library import Library

    track = absolute(track)
    folder = absolute(to or Path(f"{portable_name(track.stem)} rebuild"))
    with Output(as_json) as output, Library.open() as library, output.each_file(track):
        if to is None and is_watched(library, folder):
            raise UsageError("this is a sample folder, which hitcrate leaves alone; choose another with --to")
        with progress_bar(f"Rebuilding {track.name}") as progress:
            made = rebuilding.rebuild(library, track, folder, query, progress, overwrite)
        pads = [
            {"note": note, "sample": part.sample.path, "semitones": part.semitones, "exact": part.is_exact}
            for note, part in made.parts.items()
        ]
        output.row(
            {"path": track, "audio": made.audio, "midi": made.midi, "kit": made.kit, "pads": pads},
            *(_line(note, part) for note, part in made.parts.items()),
            *map(str, (made.audio, made.midi, made.kit)),
        )


def _line(note: int, part: "Part") -> str:
    how = "match" if part.is_exact else f"similar {part.similarity:.0%}"
    pitch = f" {part.semitones:+}" if part.semitones else ""
    strokes = counted(len(part.attacks_s), "stroke")
    return f"{note:3}  {part.drum:6}  {strokes:>13}  {how:12}  {part.sample.name}{pitch}"
