"""The commands that send MIDI cues: play and listen."""

import sys
import time
from contextlib import closing
from dataclasses import replace
from typing import Annotated, NoReturn

import typer

from analysis.errors import HitcrateError, UsageError
from analysis.markers.kinds import KINDS
from browser.cli.options import JsonFlag, KindOption, SensitivityOption, TrackArgument, parse_kinds
from browser.cli.output import Output, progress_bar, say
from browser.config.settings import VIRTUAL_PORT, Config
from browser.config.storage import load_config
from browser.rendering.layers import Layer, Stack
from browser.text import clock, counted
from browser.transport.client import Transport
from browser.transport.status import Connection, Status
from index.system.paths import absolute

_PLAY_KINDS = ("onset", "hit", "event")
_LIVE_KINDS = tuple(name for name, kind in KINDS.items() if kind.live)
_POLL_S = 0.1
_CLOCK_POLL_S = 0.5

MidiOption = Annotated[
    str | None,
    typer.Option(
        "--midi", metavar="PORT", help="Send cues to the port whose name contains PORT; `virtual` makes one."
    ),
]


def play(
    track: TrackArgument,
    kind: KindOption = None,
    midi: MidiOption = None,
    sensitivity: SensitivityOption = 0.5,
    follow: Annotated[
        str | None,
        typer.Option(
            metavar="PORT",
            help="Play to the MIDI clock of the port whose name contains PORT, until Ctrl-C. A loop repeats.",
        ),
    ] = None,
    key: Annotated[
        str | None, typer.Option(metavar="K", help="With --follow: transpose a loop into this key.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Report a bad file as JSON.")] = False,
) -> None:
    """Play a track and send a MIDI cue at each marker. Without --kind: onsets, hits and events."""
    from browser.operations.rendering import checked_key, sample_of
    from index.library import Library
    from index.tracks.marking import mark_track

    kinds, path, key = parse_kinds(kind, _PLAY_KINDS), absolute(track), checked_key(key)
    with Output(as_json) as output, output.each_file(path):
        with Library.open() as library, progress_bar("Marking") as progress:
            config = _with_port(load_config(library.home), midi)
            sample = None if follow is None else sample_of(library, path, progress)
            loop = sample if sample and sample.kind != "track" else None
            if key and not loop:
                raise UsageError("--key is for a loop that plays with --follow")
            with_grid = config.midi.clock or follow is not None
            has_cues = not loop or kind or midi
            marked = mark_track(library, path, kinds, progress, with_grid=with_grid) if has_cues else None
        grid = marked.grid if marked else None
        if follow is not None and not loop and not grid:
            raise HitcrateError(
                "The track has no steady tempo to follow with. `hitcrate grid` can give it one."
            )
        if config.midi.clock and follow is None and not grid:
            say("The track has no steady tempo, so no MIDI clock is sent. `hitcrate grid` can give it one.")
        with Transport(config if marked else _with_port(config, "")) as transport:
            if marked:
                transport.load(path)
                transport.set_cues(markers := marked.markers(sensitivity))
                transport.set_grid(grid)
                _insist_on_port(midi, transport.settle().midi_out)
                length, count = clock(marked.seconds, 0), counted(len(markers), "marker")
                say(f"{path.name}: {length}, {count}. Ctrl-C stops.")
            if loop:
                transport.set_stack(Stack((Layer(loop),), key=key))
                transport.settle()
            if follow is not None:
                _keep_time(transport, follow, moves_track=bool(marked))
            _say_connections(transport.settle())
            if fault := _play_to_end(transport):
                output.fail(path, fault)


def play_stack(config: Config, stack: Stack, follow: str | None) -> None:
    """Until Ctrl-C: to the MIDI clock at `follow`, or else at its own tempo."""
    if not stack.layers:
        raise HitcrateError("There are no layers to play.")
    with Transport(config if config.midi.clock else _with_port(config, "")) as transport:
        transport.set_stack(stack)
        transport.settle()
        _keep_time(transport, follow)


def listen(
    kind: Annotated[
        list[str] | None, typer.Option("--kind", metavar="K,…", help="Kinds of marker: onset, hit.")
    ] = None,
    midi: MidiOption = None,
    sensitivity: SensitivityOption = 0.5,
    as_json: JsonFlag = False,
) -> None:
    """Send a MIDI cue at each onset and hit of the sound input, until Ctrl-C."""
    from analysis.markers.marker import Marker
    from browser.transport.live import Connections, Request, live_markers
    from index.library import Library
    from index.tracks.hit_training import hit_model

    kinds = parse_kinds(kind, _LIVE_KINDS)
    kinds = tuple(each for each in kinds if not KINDS[each].always) or kinds
    if others := [each for each in kinds if not KINDS[each].live]:
        raise UsageError(f"{others[0]} markers need the whole track; a live input gives onset and hit")
    with Library.open() as library:
        config = _with_port(load_config(library.home), midi)
        request = Request(config, kinds, 1 - sensitivity, hit_model(library, "stream"))

    with Output(as_json) as output, closing(live_markers(request)) as reports:
        known = next(reports)
        assert isinstance(known, Connections)
        if known.sound.fault:
            raise HitcrateError(known.sound.fault)
        _insist_on_port(midi, known.midi_out)
        say(f"Listening to {known.sound.name}. MIDI: {known.midi_out.name or 'none'}. Ctrl-C stops.")
        _say_news(known.midi_out, Connection())
        for report in reports:
            if isinstance(report, Marker):
                output.row(report.as_json(), f"{clock(report.time_s, 3):>12}  {report.lane}")
                sys.stdout.flush()
            else:
                _say_news(report.sound, known.sound)
                _say_news(report.midi_out, known.midi_out)
                known = report


def _go_round_silently(transport: Transport) -> None:
    """A loop is heard as a layer, which stretches best. For its cues it is also the track, beat for beat."""
    from analysis.markers.grid.tempo_map import TempoMap

    recipe = transport.stack.recipe(transport.layers[0])
    transport.set_track_gain(0.0)
    transport.set_grid(TempoMap((recipe.beats or 1) * 60 / recipe.seconds, 0.0))
    transport.set_loop((0.0, recipe.seconds))


def _keep_time(transport: Transport, port: str | None, moves_track: bool = False) -> NoReturn:
    """Follow the clock at `port`, or without one run the set tempo, and say what it does."""
    if port is None:
        transport.run_clock(True)
    else:
        transport.set_clock("midi", port=port, moves_track=moves_track)
    status, said = transport.settle(), ""
    if status.clock_in.fault:
        raise HitcrateError(status.clock_in.fault)
    _say_connections(status)
    if port is not None:
        say(f"Following {status.clock_in.name}. Press play in the DAW. Ctrl-C stops.")
    while True:
        for notice in transport.notices():
            say(notice)
        if str(now := transport.status().clock) != said:
            said = str(now)
            if now.bpm:
                say(said)
            if moves_track and transport.layers:
                _go_round_silently(transport)
        time.sleep(_CLOCK_POLL_S)


def _say_connections(status: Status) -> None:
    say(f"Sound: {status.sound.name or 'none'}. MIDI: {status.midi_out.name or 'none'}.")


def _play_to_end(transport: Transport) -> str | None:
    """Returns the fault that ended it early, if any."""
    transport.play()
    with progress_bar("Playing") as progress:
        while (status := transport.status()).playing:
            for notice in transport.notices():
                say(notice)
            progress(min(1.0, status.position_s / status.seconds) if status.seconds else 0.0)
            time.sleep(_POLL_S)
    return status.fault


def _with_port(config: Config, port: str | None) -> Config:
    return config if port is None else replace(config, midi=replace(config.midi, output=port))


def _insist_on_port(wanted: str | None, port: Connection) -> None:
    """A port named on the command line is the point of the run. One from the settings may turn up later."""
    if wanted and wanted.casefold() != VIRTUAL_PORT and port.fault:
        raise HitcrateError(port.fault)


def _say_news(now: Connection, before: Connection) -> None:
    if news := now.news_since(before):
        say(news)
