"""The commands that send MIDI cues: play and listen."""

import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import HitcrateError, UsageError
from analysis.markers.kinds import KINDS
from browser.cli.options import JsonFlag, KindOption, SensitivityOption, parse_kinds, path_argument
from browser.cli.output import Output, progress_bar, say
from browser.config.settings import VIRTUAL_PORT, Config
from browser.config.storage import load_config
from browser.text import clock, counted
from browser.transport.client import Transport
from browser.transport.status import Connection
from index.system.paths import absolute

_PLAY_KINDS = ("onset", "hit", "event")
_LIVE_KINDS = tuple(name for name, kind in KINDS.items() if kind.live)
_POLL_S = 0.1

MidiOption = Annotated[
    str | None,
    typer.Option(
        "--midi", metavar="PORT", help="Send cues to the port whose name contains PORT; `virtual` makes one."
    ),
]


def play(
    track: Annotated[Path, path_argument(metavar="TRACK", help="An audio file, in the library or not.")],
    kind: KindOption = None,
    midi: MidiOption = None,
    sensitivity: SensitivityOption = 0.5,
    as_json: Annotated[bool, typer.Option("--json", help="Report a bad file as JSON.")] = False,
) -> None:
    """Play a track and send a MIDI cue at each marker. Without --kind: onsets, hits and events."""
    from index.library import Library
    from index.tracks.marking import mark_track

    kinds, path = parse_kinds(kind, _PLAY_KINDS), absolute(track)
    with Output(as_json) as output, output.each_file(path):
        with Library.open() as library, progress_bar("Marking") as progress:
            config = _with_port(load_config(library.home), midi)
            marked = mark_track(library, path, kinds, progress, with_grid=config.midi.clock)
        markers = marked.markers(sensitivity)
        if config.midi.clock and not marked.grid:
            say("The track has no steady tempo, so no MIDI clock is sent. `hitcrate grid` can give it one.")
        with Transport(config) as transport:
            transport.load(path)
            transport.set_cues(markers)
            transport.set_grid(marked.grid)
            status = transport.settle()
            _insist_on_port(midi, status.midi_out)
            say(f"{path.name}: {clock(marked.seconds, 0)}, {counted(len(markers), 'marker')}. Ctrl-C stops.")
            say(f"Sound: {status.sound.name or 'none'}. MIDI: {status.midi_out.name or 'none'}.")
            if fault := _play_to_end(transport):
                output.fail(path, fault)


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
