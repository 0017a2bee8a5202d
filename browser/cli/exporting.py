"""The commands that hand markers, samples and kits to other programs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import HitcrateError, UsageError
from browser.cli.options import (
    FilesArgument,
    JsonFlag,
    KindOption,
    OverwriteFlag,
    SensitivityOption,
    TrackArgument,
    parse_kinds,
    path_argument,
    path_option,
)
from browser.cli.output import Output, comparable_library, progress_bar, say
from browser.config.storage import load_config
from browser.operations import kits, sending
from browser.operations.exporting import MARKER_FORMATS, check_export, export_markers
from browser.pads import PAD_NOTES, kit_of
from browser.text import clock, counted
from index.folders import is_watched
from index.library import Library
from index.system.paths import absolute

if TYPE_CHECKING:
    from browser.rebuild.assignment import Voice

_FORMATS = ", ".join(f"{name} ({each.suffix})" for name, each in MARKER_FORMATS.items())
_KIT_FORMATS = "; ".join(f"{name}: {title}" for name, title in kits.KIT_FORMATS.items())

KitFormatOption = Annotated[str, typer.Option("--format", metavar="F", help=f"{_KIT_FORMATS}.")]


def send(
    files: FilesArgument,
    to: Annotated[
        Path | None, path_option(metavar="FOLDER", help="Copy here, instead of to the project folder.")
    ] = None,
    clipboard: Annotated[
        bool, typer.Option("--clipboard", help="Put the files on the clipboard instead.")
    ] = False,
    reveal: Annotated[
        bool, typer.Option("--reveal", help="Show the file in the file manager instead.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Copy samples to the project folder or the clipboard. That counts as using them."""
    if clipboard + reveal + (to is not None) > 1 or (reveal and files[1:]):
        raise UsageError("give only one of --to, --clipboard and --reveal, and only one file to reveal")
    paths = [absolute(file) for file in files]
    with Library.open() as library, Output(as_json) as output:
        if clipboard or reveal:
            if clipboard:
                sending.to_clipboard(library, paths)
            else:
                sending.to_file_manager(library, paths[0])
            for path in paths:
                output.row({"path": path, "to": None}, str(path))
            return
        if not (folder := absolute(to) if to else load_config(library.home).project_folder):
            raise UsageError(
                "no project folder is set; give --to FOLDER, or run `hitcrate project --folder FOLDER`"
            )
        if not sending.check_project_folder(folder):
            sending.make_project_folder(folder)
            say(f"Made the folder {folder}.")
        for path in paths:
            try:
                (copy,) = sending.to_project(library, [path], folder)
                output.row({"path": path, "to": copy}, str(copy))
            except HitcrateError as error:
                output.fail(path, error)


def export(
    track: TrackArgument,
    to: Annotated[Path, path_option("--to", metavar="FILE", help="The file to write.")],
    kind: KindOption = None,
    format: Annotated[
        str | None, typer.Option("--format", metavar="F", help=f"{_FORMATS}. By default, as FILE ends.")
    ] = None,
    sensitivity: SensitivityOption = 0.5,
    fps: Annotated[float, typer.Option(metavar="N", help="The timeline's frame rate, for an EDL.")] = 24,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a track's markers for a DAW, a DJ program or a video editor. The kinds are those of `markers`."""
    from index.tracks.marking import mark_track

    track, to, kinds = absolute(track), absolute(to), parse_kinds(kind)
    with Library.open() as library, Output(as_json) as output, output.each_file(track):
        format = check_export(library, track, to, format, fps, overwrite)
        with progress_bar("Marking") as progress:
            marked = mark_track(library, track, kinds, progress, with_grid=MARKER_FORMATS[format].has_grid)
        markers = marked.markers(sensitivity)
        with progress_bar("Writing") as progress:
            warning = export_markers(
                library, marked, markers, to, format, fps=fps, overwrite=overwrite, progress=progress
            )
        fields = {"path": track, "to": to, "count": len(markers)}
        output.row(fields, f"Wrote {counted(len(markers), 'marker')} to {to}")
        if warning:
            say(warning)


def kit(
    to: Annotated[Path, path_option("--to", metavar="FOLDER", help="The folder to write.")],
    files: Annotated[
        list[Path] | None, path_argument(metavar="FILE", help="Samples for the pads, from note 36 up.")
    ] = None,
    around: Annotated[
        Path | None,
        path_option(metavar="FILE", help="Fill the pads with drums that suit this sound."),
    ] = None,
    fill: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="With --around: each number is another fill.")
    ] = 1,
    format: KitFormatOption = "sampler",
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a kit for a sampler, with its samples copied, named after its folder."""
    if bool(files) == (around is not None) or (files and fill > 1):
        raise UsageError("give either the samples for the pads, or --around and one sound")
    folder, format = absolute(to), kits.check_kit_format(format)
    with comparable_library() if around else Library.open() as library, Output(as_json) as output:
        if around is None:
            chosen = kit_of(folder.name, [absolute(file) for file in files or []])
        else:
            chosen = kits.fill_kit(library, absolute(around), fill - 1)
        presets = kits.export_kit(library, chosen, folder, format, overwrite)
        if around and (empty := len(PAD_NOTES) - len(chosen.pads)):
            say(f"The library has no drums for {counted(empty, 'pad')}. `hitcrate index FOLDER` adds more.")
        output.row(
            {"presets": presets, "pads": [{"note": pad.note, "path": pad.path} for pad in chosen.pads]},
            *(f"{pad.note:3}  {pad.path}" for pad in chosen.pads),
            *(f"Wrote {file}" for file in presets or [folder]),
        )


def slice_loop(
    loop: Annotated[Path, path_argument(help="The loop to cut.")],
    to: Annotated[
        Path | None,
        path_option("--to", metavar="FOLDER", help="The folder to write. Without it, only list the cuts."),
    ] = None,
    note: Annotated[
        str | None, typer.Option(metavar="VALUE", help="Cut every 1/4, 1/16, 1/8T… note.")
    ] = None,
    count: Annotated[
        int | None, typer.Option("-n", metavar="N", help="Cut into N equal slices; 16 fill one bank of pads.")
    ] = None,
    onsets: Annotated[
        bool,
        typer.Option(
            "--onsets", help="Cut at onsets, whatever slice points the file has. With -n, the strongest."
        ),
    ] = False,
    sensitivity: SensitivityOption = 0.5,
    format: KitFormatOption = "sampler",
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Cut a loop into a kit, at its own slice points or its onsets, with the MIDI file that replays it."""
    path, format = absolute(loop), kits.check_kit_format(format)
    note_value = None if note is None else kits.parse_note_value(note)
    onsets |= sensitivity != 0.5 and note is None and count is None  # only onsets have a sensitivity
    with Library.open() as library, Output(as_json) as output, output.each_file(path):
        slices = kits.plan_slices(library, path, sensitivity, note=note_value, count=count, by_onsets=onsets)
        if slices.uncut:
            say(f"MIDI has no notes left for the weakest {counted(slices.uncut, 'place')}, left uncut.")
        written = kits.write_slices(library, slices, absolute(to), format, overwrite) if to else None
        files = {pad.note: pad.path for pad in written.kit.pads} if written else {}
        presets, midi = (written.presets, written.midi) if written else ([], None)
        pads = [
            {"note": pad.note, "path": files.get(pad.note), "time": round(pad.start_s, 4)}
            for pad in slices.kit.pads
        ]
        output.row(
            {"path": path, "by": slices.by, "presets": presets, "midi": midi, "pads": pads},
            *(f"{pad.note:3}  {clock(pad.start_s, 3)}  {pad.name}" for pad in slices.kit.pads),
            *(f"Wrote {file}" for file in (*presets, midi) if file),
        )
        if slices.by == "cue points":
            say("These are the file's own slice points. --onsets cuts at the attacks instead.")
        if not written:
            say("Nothing was written. --to FOLDER writes these slices.")


def rebuild(
    track: Annotated[Path, path_argument(metavar="TRACK", help="A track or a loop.")],
    to: Annotated[
        Path | None, path_option(metavar="FOLDER", help="Where to write. By default, 'TRACK rebuild' here.")
    ] = None,
    query: Annotated[
        str | None, typer.Option(metavar="Q", help="Use only the samples that this search finds.")
    ] = None,
    sensitivity: SensitivityOption = 0.5,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Replay a track's strokes with your nearest samples, as audio, a MIDI file and a kit."""
    track = absolute(track)
    folder = absolute(to or Path(kits.rebuild_name(track)))
    with Output(as_json) as output, comparable_library() as library, output.each_file(track):
        if to is None and is_watched(library, folder):
            raise UsageError("this is a sample folder, which hitcrate leaves alone; choose another with --to")
        with progress_bar(f"Rebuilding {track.name}") as progress:
            made = kits.rebuild_track(library, track, folder, query, sensitivity, overwrite, progress)
        pads = [
            {"note": note, "sample": voice.sample.path, "semitones": voice.semitones, "exact": voice.is_exact}
            for note, voice in made.voices.items()
        ]
        output.row(
            {"path": track, "audio": made.audio, "midi": made.midi, "kit": made.kit, "pads": pads},
            *(_line(note, voice) for note, voice in made.voices.items()),
            *map(str, (made.audio, made.midi, made.kit)),
        )


def _line(note: int, voice: "Voice") -> str:
    how = "match" if voice.is_exact else f"similar {voice.similarity:.0%}"
    pitch = f" {voice.semitones:+}" if voice.semitones else ""
    strokes = counted(len(voice.attacks_s), "stroke")
    return f"{note:3}  {voice.drum:6}  {strokes:>13}  {how:12}  {voice.sample.name}{pitch}"
