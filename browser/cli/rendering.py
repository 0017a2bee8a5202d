"""The commands that save sound as it is heard: render and layers."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import UsageError
from browser.cli.options import JsonFlag, OverwriteFlag, path_argument, path_option
from browser.cli.output import Output, progress_bar, say
from browser.config.storage import load_config
from browser.operations.layers import recall_stack, remember_stack, save_mix, save_stems, swapped
from browser.operations.plugins import need_chain
from browser.operations.rendering import checked_bpm, checked_key, sample_of, save_rendered
from browser.plugins.chain import NO_CHAIN
from browser.rendering.layers import Layer, Stack
from browser.rendering.recipe import Context, Edit, Region, fit, has_pitch
from index.library import Library
from index.system.paths import absolute
from index.tracks.times import parse_time

WavOption = Annotated[
    Path,
    path_option(
        "--to", metavar="FILE", help="A WAV file, or a folder for one that is named with tempo and key."
    ),
]
BpmOption = Annotated[
    float | None, typer.Option("--bpm", metavar="B", help="Stretch to this tempo, or to half or double it.")
]
KeyOption = Annotated[
    str | None, typer.Option("--key", metavar="K", help="Transpose into this key, such as 'F minor' or F#m.")
]
FromOption = Annotated[str | None, typer.Option("--from", metavar="TIME", help="Start here, in s or m:ss.")]
UntilOption = Annotated[str | None, typer.Option("--until", metavar="TIME", help="End here.")]
ChainOption = Annotated[
    str | None, typer.Option("--chain", metavar="NAME", help="Pass it through this saved chain of effects.")
]


def render(
    file: Annotated[Path, path_argument(metavar="FILE", help="An audio file, in the library or not.")],
    to: WavOption,
    bpm: BpmOption = None,
    key: KeyOption = None,
    semitones: Annotated[float, typer.Option(metavar="N", help="Transpose by this much more.")] = 0.0,
    start: FromOption = None,
    end: UntilOption = None,
    reverse: Annotated[bool, typer.Option("--reverse", help="Play it backwards.")] = False,
    speed: Annotated[
        float, typer.Option(metavar="X", help="Without --bpm: play it X times as fast, at the same pitch.")
    ] = 1.0,
    gain: Annotated[float, typer.Option(metavar="DB", help="Change its level.")] = 0.0,
    chain: ChainOption = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Save a sample, or a part of a track, as it would be heard: in a tempo and key, cut or reversed."""
    if bpm is not None and speed != 1:
        raise UsageError("give --bpm or --speed, but not both")
    edit = Edit(
        parse_time(start or "0"), None if end is None else parse_time(end), reverse, semitones, gain, speed
    )
    context, path = Context(checked_bpm(bpm), checked_key(key)), absolute(file)
    with Library.open() as library, Output(as_json) as output, output.each_file(path):
        context = replace(context, chain=need_chain(library, chain) if chain else NO_CHAIN)
        with progress_bar("Rendering") as progress:
            sample = sample_of(library, path)
            if bpm and sample.kind == "track" and (edit.start_s or edit.end_s):
                from index.tracks.marking import mark_track

                grid = mark_track(library, path, (), progress, with_grid=True).grid
                recipe = fit(Region(path, 0.0, sample.seconds, grid, sample.key), edit, context)
            else:
                recipe = fit(sample, edit, context)
            written = save_rendered(library, recipe, absolute(to), overwrite, progress)
        if bpm and not recipe.bpm:
            say(f"{path.name} has no tempo, so it keeps its length. --speed stretches it all the same.")
        if context.key and not has_pitch(sample):
            say(f"{path.name} has no key or root note, so --key leaves it. --semitones transposes it.")
        facts = {"bpm": recipe.stated.bpm, "key": recipe.key, "beats": recipe.beats}
        output.row({"path": path, "to": written, **facts}, f"Wrote {written} ({recipe.summary})")


def layers(
    files: Annotated[
        list[Path] | None, path_argument(metavar="FILE", help="Loops to add, in the library or not.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove all the layers first.")] = False,
    bpm: BpmOption = None,
    key: KeyOption = None,
    chain: ChainOption = None,
    level: Annotated[
        list[str] | None, typer.Option(metavar="N:DB", help="Set a layer's level, as in 2:-6.")
    ] = None,
    mute: Annotated[list[int] | None, typer.Option(metavar="N", help="Mute this layer.")] = None,
    unmute: Annotated[list[int] | None, typer.Option(metavar="N", help="Hear it again.")] = None,
    swap: Annotated[list[int] | None, typer.Option(metavar="N", help="Swap it for a similar loop.")] = None,
    remove: Annotated[list[int] | None, typer.Option(metavar="N", help="Remove it.")] = None,
    mix: Annotated[Path | None, path_option(metavar="FILE", help="Save them as one loop.")] = None,
    stems: Annotated[Path | None, path_option(metavar="FOLDER", help="Save each, all of one length.")] = None,
    play: Annotated[bool, typer.Option("--play", help="Play them until Ctrl-C.")] = False,
    follow: Annotated[
        str | None, typer.Option(metavar="PORT", help="Play them to the MIDI clock of this port.")
    ] = None,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """List, change, play or save the layers: up to eight loops in one tempo and key, as on the screen."""
    with Library.open() as library, Output(as_json) as output:
        config = load_config(library.home)
        before = Stack() if clear else recall_stack(library, say)
        stack = replace(
            before, bpm=checked_bpm(bpm) or before.bpm, key=checked_key(key) if key else before.key
        )
        effects = need_chain(library, chain) if chain else NO_CHAIN
        for path in map(absolute, files or []):
            with output.each_file(path):
                stack = replace(stack, layers=(*stack.layers, Layer(sample_of(library, path), chain=effects)))
        changed = list(stack.layers)
        for number, level_db in map(_parse_level, level or []):
            at = _index(stack, number)
            changed[at] = replace(changed[at], level_db=level_db)
        for number in [*(mute or []), *(unmute or [])]:
            at = _index(stack, number)
            changed[at] = replace(changed[at], muted=number not in (unmute or []))
        for number in swap or []:
            changed = list(swapped(library, changed, _index(stack, number)))
        gone = {_index(stack, number) for number in remove or []}
        stack = replace(stack, layers=tuple(layer for at, layer in enumerate(changed) if at not in gone))
        if clear or stack != before:
            remember_stack(library, stack)

        stack = replace(stack, match_levels=config.audio.match_levels)
        with progress_bar("Rendering") as progress:
            mixed = mix and save_mix(library, stack, absolute(mix), overwrite, progress)
            saved = save_stems(library, stack, absolute(stems), overwrite, progress) if stems else []
        _show(output, stack, mixed, saved)
    if play or follow is not None:
        from browser.cli.playing import play_stack

        play_stack(config, stack, follow)


def _parse_level(text: str) -> tuple[int, float]:
    number, _, level_db = text.partition(":")
    try:
        return int(number), float(level_db)
    except ValueError:
        raise UsageError(f"{text[:40]!r} is not a layer's number and level, as in 2:-6") from None


def _index(stack: Stack, number: int) -> int:
    if not 1 <= number <= len(stack.layers):
        raise UsageError(f"there is no layer {number}; `hitcrate layers` lists them")
    return number - 1


def _show(output: Output, stack: Stack, mix: Path | None, stems: list[Path]) -> None:
    rows, lines = [], []
    for number, layer in enumerate(stack.layers, 1):
        recipe = stack.recipe(layer)
        facts = {"beats": recipe.beats, "key": recipe.key, "semitones": round(recipe.semitones, 2)}
        rows.append({"path": recipe.path, "level_db": layer.level_db, "muted": layer.muted, **facts})
        heard = "muted" if layer.muted else f"{layer.level_db:+.1f} dB"
        lines.append(f"{number}  {heard:>8}  {layer.sample.name}  ({recipe.summary})")
    heading = ", ".join(filter(None, [f"{stack.tempo:g} BPM", stack.key]))
    output.row(
        {
            "bpm": stack.tempo if rows else stack.bpm,
            "key": stack.key,
            "layers": rows,
            "mix": mix,
            "stems": stems,
        },
        heading if rows else "There are no layers. `hitcrate layers LOOP…` adds some.",
        *lines,
        *(f"Wrote {path}" for path in filter(None, (mix, *stems))),
    )
