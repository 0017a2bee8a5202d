"""`kit` and `slice`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from analysis.errors import UsageError
from browser.cli.options import JsonFlag, OverwriteFlag, SensitivityOption, path_argument, path_option
from browser.cli.output import Output, say
from browser.kits.kit import PAD_NOTES, kit_of
from browser.text import clock, counted
from index.system.paths import absolute

FolderOption = Annotated[Path, path_option("--to", help="The folder to write.", metavar="FOLDER")]


def kit(
    to: FolderOption,
    files: Annotated[
        list[Path] | None, path_argument(metavar="FILE", help="Samples for the pads, from note 36 up.")
    ] = None,
    around: Annotated[
        Path | None,
        path_option(
            metavar="FILE", help="Fill the pads with the library's drums that are nearest to this sound."
        ),
    ] = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a sampler kit as SFZ and Decent Sampler, with its samples copied, named after its folder."""
    if bool(files) == (around is not None):
        raise UsageError("give either the samples for the pads, or --around and one sound")

    from browser.kits.writing import write_kit
    from index.library import Library

    folder = absolute(to)
    with Library.open() as library:
        if around is None:
            chosen = kit_of(folder.name, [absolute(file) for file in files or []])
        else:
            from browser.kits.filling import kit_around

            chosen = replace(kit_around(library, absolute(around)), name=folder.name)
        presets = write_kit(chosen, folder, overwrite, sparing=library)
    if around and (empty := len(PAD_NOTES) - len(chosen.pads)):
        say(f"The library has no drums for {counted(empty, 'pad')}. `hitcrate index FOLDER` adds more.")
    with Output(as_json) as output:
        output.row(
            {"presets": presets, "pads": [{"note": pad.note, "path": pad.path} for pad in chosen.pads]},
            *(f"{pad.note:3}  {pad.path}" for pad in chosen.pads),
            *(f"Wrote {preset}" for preset in presets),
        )


def slice_command(
    loop: Annotated[Path, path_argument(help="The loop to cut.")],
    to: FolderOption,
    sensitivity: SensitivityOption = 0.5,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Cut a loop at its onsets into a kit, and write the MIDI file that replays it."""
    from browser.kits.slicing import slice_loop
    from index.library import Library

    path = absolute(loop)
    with Library.open() as library, Output(as_json) as output, output.each_file(path):
        slices = slice_loop(library, path, absolute(to), sensitivity, overwrite)
        if slices.uncut:
            say(f"MIDI has no notes left for the weakest {counted(slices.uncut, 'onset')}, which stay uncut.")
        placed = list(zip(slices.kit.pads, slices.starts_s, strict=True))
        pads = [{"note": pad.note, "path": pad.path, "time": round(start_s, 4)} for pad, start_s in placed]
        output.row(
            {"path": path, "presets": slices.presets, "midi": slices.midi, "pads": pads},
            *(f"{pad.note:3}  {clock(start_s, 3)}  {pad.name}" for pad, start_s in placed),
            *(f"Wrote {file}" for file in (*slices.presets, slices.midi)),
        )
