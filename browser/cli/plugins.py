"""The commands for VST3 and Audio Unit plugins: plugins, chain and perform."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.audio.stated import parse_note
from analysis.errors import UsageError
from browser.cli.options import (
    JsonFlag,
    KindOption,
    OverwriteFlag,
    SensitivityOption,
    parse_kinds,
    path_option,
)
from browser.cli.output import Output, progress_bar, say
from browser.cli.rendering import FromOption, UntilOption, WavOption
from browser.config.storage import load_config
from browser.operations import plugins as hosting
from browser.operations.rendering import sample_of
from browser.plugins.chain import Chain
from browser.plugins.finding import find_plugins
from browser.plugins.host import PluginHost
from browser.rendering.recipe import Edit
from index.library import Library
from index.system.paths import absolute, home_folder
from index.tracks.times import parse_time
from index.userdata.tags import checked_name

_MIDDLE_C = 60


def plugins(as_json: JsonFlag = False) -> None:
    """List the VST3 and Audio Unit plugins that are installed."""
    paths = find_plugins(load_config(home_folder()).plugins)
    with Output(as_json) as output:
        for path in paths:
            output.row({"name": path.stem, "path": path}, f"{path.stem:24}  {path}")
    if not paths:
        say("No plugin is in the usual folders. `plugins` in config.toml names others.")


def chain(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Without it, list the chains.")] = None,
    add: Annotated[
        list[str] | None, typer.Option(metavar="PLUGIN", help="Add a plugin, by its name or path.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="N:PARAMETER=V", help="Set a parameter of plugin N, from 0 to 1."),
    ] = None,
    window: Annotated[
        int | None, typer.Option(metavar="N", help="Open its own window, and keep what you set there.")
    ] = None,
    bypass: Annotated[list[int] | None, typer.Option(metavar="N", help="Leave this plugin out.")] = None,
    enable: Annotated[list[int] | None, typer.Option(metavar="N", help="Put it back in.")] = None,
    move: Annotated[str | None, typer.Option(metavar="N:M", help="Move plugin N to place M.")] = None,
    remove: Annotated[int | None, typer.Option(metavar="N", help="Remove it.")] = None,
    parameters: Annotated[bool, typer.Option("--parameters", help="List each plugin's parameters.")] = False,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the chain.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Make, change or list named chains of plugins, for `render`, `layers`, `perform` and the screen."""
    with Library.open() as library, Output(as_json) as output, PluginHost() as host:
        if name is None:
            if add or settings or bypass or enable or delete or (window, move, remove) != (None,) * 3:
                raise UsageError("give the name of the chain to change")
            for each in hosting.saved_chains(library).values():
                _show(output, each, host if parameters else None)
            return
        if delete:
            hosting.delete_chain(library, name)
            return
        before = hosting.chain_named(library, name) if add else hosting.need_chain(library, name)
        new = before or Chain(checked_name(name, "chain"))
        for text in add or []:
            new = new.added(host.load(hosting.plugin_path(text, load_config(library.home).plugins)))
        for text in settings or []:
            new = _with_setting(host, new, text)
        for number in [*(bypass or []), *(enable or [])]:
            if new.plugins[_index(new, number)].bypassed == (number in (enable or [])):
                new = new.toggled(number - 1)
        if window is not None:
            at, opened = _index(new, window), new
            say(f"Close the window of {new.plugins[at].name} to keep its settings.")
            shown = host.show_window(
                new.plugins[at], lambda now: hosting.save_chain(library, opened.replaced(at, now))
            )
            new = new.replaced(at, shown)
        if move is not None:
            source, _, place = move.partition(":")
            new = new.moved(_index(new, source), _index(new, place))
        if remove is not None:
            new = new.without(_index(new, remove))
        if new != before:
            hosting.save_chain(library, new)
        _show(output, new, host if parameters else None)


def perform(
    instrument: Annotated[
        str,
        typer.Argument(metavar="INSTRUMENT", help="A saved chain that has one, or a plugin's name or path."),
    ],
    to: WavOption,
    note: Annotated[
        str | None, typer.Option(metavar="N", help="The note to play, such as C2 or 36. C4 by default.")
    ] = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long a single note is held.")] = 2.0,
    cues: Annotated[Path | None, path_option(metavar="TRACK", help="Play this track's cues.")] = None,
    kind: KindOption = None,
    start: FromOption = None,
    end: UntilOption = None,
    slices: Annotated[
        Path | None,
        path_option(metavar="LOOP", help="Play this loop's slices: on --note, or rising from 36."),
    ] = None,
    sensitivity: SensitivityOption = 0.5,
    overwrite: OverwriteFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Have an instrument plugin play a note, a track's cues or a loop's slices, and save that as a sample."""
    from browser.operations.kits import plan_slices
    from index.tracks.marking import mark_track

    number = None if note is None else parse_note(note)
    if note is not None and number is None:
        raise UsageError(f"{note[:40]!r} is not a note; write one as in C#2, or as a number from 0 to 127")
    if (cues and (slices or note)) or (not cues and (kind or start or end)):
        raise UsageError("--cues goes with --kind, --from and --until, and not with --slices or --note")
    cut = Edit(parse_time(start or "0"), None if end is None else parse_time(end))
    source = absolute(given) if (given := cues or slices) else None
    with Library.open() as library, Output(as_json) as output, output.each_file(source or to):
        config = load_config(library.home)
        if not (chosen := hosting.saved_chains(library).get(instrument)):
            with PluginHost() as host:
                chosen = Chain().added(host.load(hosting.plugin_path(instrument, config.plugins)))
        with progress_bar("Listening") as progress:
            if source and cues:
                track = mark_track(library, source, parse_kinds(kind, ["onset"]), progress, with_grid=True)
                span = (cut.start_s, min(cut.end_s or track.seconds, track.seconds)) if start or end else None
                phrase = hosting.cue_notes(
                    track.markers(sensitivity), config.cues, track.seconds, track.grid, span
                )
            elif source:
                pads = plan_slices(library, source, sensitivity, progress=progress).kit.pads
                spans = [(pad.start_s, pad.end_s) for pad in pads]
                phrase = hosting.slice_notes(spans, sample_of(library, source), number)
            else:
                phrase = hosting.one_note(_MIDDLE_C if number is None else number, seconds)
        written = hosting.save_phrase(
            library, chosen, phrase, absolute(to), overwrite, filter(None, [source])
        )
        output.row({"path": source, "to": written, "notes": len(phrase.notes)}, f"Wrote {written}")


def _index(chain: Chain, number: int | str) -> int:
    if str(number) not in map(str, range(1, len(chain.plugins) + 1)):
        raise UsageError(f"{chain.name} has no plugin {str(number)[:20]!r}; `hitcrate chain NAME` lists them")
    return int(number) - 1


def _with_setting(host: PluginHost, chain: Chain, text: str) -> Chain:
    number, _, rest = text.partition(":")
    name, _, value_text = rest.rpartition("=")
    try:
        value = float(value_text)
    except ValueError:
        value = -1.0
    if not 0 <= value <= 1:
        raise UsageError(
            f"{text[:60]!r} is not a plugin's number, a parameter and a value from 0 to 1: 1:Time=0.3"
        )
    plugin = chain.plugins[at := _index(chain, number)]
    keys = {each.name.casefold(): each.key for each in host.parameters(plugin)}
    if name.casefold() not in keys:
        raise UsageError(f"{plugin.name} has no parameter {name!r}; --parameters lists them")
    return chain.replaced(at, host.set(plugin, keys[name.casefold()], value)[0])


def _show(output: Output, chain: Chain, host: PluginHost | None) -> None:
    rows, lines = [], []
    for number, plugin in enumerate(chain.plugins, 1):
        row: dict[str, object] = {"name": plugin.name, "path": plugin.path}
        rows.append(row | {"instrument": plugin.is_instrument, "bypassed": plugin.bypassed})
        notes = [*["instrument"] * plugin.is_instrument, *["bypassed"] * plugin.bypassed]
        lines.append(f"  {number}  {plugin.name}" + f"  ({', '.join(notes)})" * bool(notes))
        if host:
            found = host.parameters(plugin)
            rows[-1]["parameters"] = [
                {"name": each.name, "value": each.value, "text": each.text} for each in found
            ]
            lines += [f"       {each.name:24} {each.value:5.3f}  {each.text}" for each in found]
    output.row({"name": chain.name, "plugins": rows}, chain.name, *lines)
