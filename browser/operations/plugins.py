"""Chains of plugins kept under a name, and notes for an instrument to play into a new sample."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.stated import Stated
from analysis.errors import HitcrateError, UsageError
from browser.config.routing import CueRule
from browser.files import read_json, write_json
from browser.operations.rendering import checked_target
from browser.pads import PAD_NOTES
from browser.plugins.chain import Chain, Note, Phrase
from browser.plugins.finding import find_plugins
from browser.rendering.recipe import Region, fit, stating_name
from browser.rendering.renderer import LONGEST_MINUTES, Renderer
from index.library import Library
from index.system.paths import absolute
from index.userdata.tags import checked_name

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from analysis.markers.marker import Marker
    from index.samples import Sample

_FILE = "chains.json"
_SHORTEST_NOTE_S = 0.01


def saved_chains(library: Library) -> dict[str, Chain]:
    chains = read_json(library.home / _FILE, lambda records: [*map(Chain.from_record, records)]) or []
    return {chain.name: chain for chain in sorted(chains, key=lambda chain: chain.name.casefold())}


def chain_named(library: Library, name: str) -> Chain | None:
    """Whatever its case."""
    wanted = checked_name(name, "chain").casefold()
    return next((chain for known, chain in saved_chains(library).items() if known.casefold() == wanted), None)


def need_chain(library: Library, name: str) -> Chain:
    if not (chain := chain_named(library, name)):
        known = ", ".join(saved_chains(library))
        raise UsageError(f"no chain is called {name!r}; {f'there are {known}' if known else 'none is saved'}")
    return chain


def save_chain(library: Library, chain: Chain) -> None:
    """In place of any other of its name."""
    name = checked_name(chain.name, "chain")
    _keep(library, name, [Chain(name, chain.effects, chain.instrument)])


def delete_chain(library: Library, name: str) -> None:
    _keep(library, need_chain(library, name).name, [])


def plugin_path(text: str, extra: Iterable[Path]) -> Path:
    """A plugin by its path, or by a part of the name of one that is installed."""
    from browser.transport.devices.naming import best_match

    if os.path.lexists(path := absolute(text)) and path.suffix:
        return path
    paths = find_plugins(extra)
    if (index := best_match(text, [each.stem for each in paths])) is None:
        raise UsageError(f'no plugin has "{text}" in its name; `hitcrate plugins` lists them')
    return paths[index]


def one_note(number: int, seconds: float) -> Phrase:
    if not _SHORTEST_NOTE_S <= seconds <= 60 * LONGEST_MINUTES:
        raise UsageError(f"a note lasts from {_SHORTEST_NOTE_S} s to {LONGEST_MINUTES} minutes")
    return Phrase("", (Note(0.0, seconds, number),), seconds, root_note=number)


def cue_notes(
    markers: Iterable["Marker"],
    rules: Mapping[str, CueRule],
    seconds: float,
    grid: "TempoMap | None",
    span: tuple[float, float] | None = None,
) -> Phrase:
    """The notes that a track of `seconds` sends. A `span` of whole beats gives a loop."""
    from browser.transport.midi.cues import CueList
    from browser.transport.midi.events import NOTE_ON

    start_s, end_s = span or (0.0, seconds)
    notes, held = [], {}
    for time_s, message, _ in CueList(markers, rules).between(start_s, math.inf):
        if not isinstance(message, bytes) or message[0] & 0xF0 != NOTE_ON:
            continue
        if message[2] and time_s < end_s:
            held[message[:2]] = time_s, message[2]
        elif not message[2] and (began := held.pop(message[:2], None)):
            notes.append(Note(began[0] - start_s, min(time_s, end_s) - start_s, message[1], began[1]))
    timing = fit(Region(Path(), start_s, end_s, grid))
    return Phrase("cues", tuple(notes), end_s - start_s, timing.bpm, timing.beats if span else None)


def slice_notes(
    spans: Sequence[tuple[float, float | None]], sample: "Sample", number: int | None = None
) -> Phrase:
    """A note for each slice of a loop: all on `number`, or else rising from the first pad's."""
    timing = fit(sample)
    numbers = range(PAD_NOTES.start, 128) if number is None else [number] * len(spans)
    notes = tuple(
        Note(start_s, min(end_s or math.inf, timing.seconds), each)
        for (start_s, end_s), each in zip(spans, numbers, strict=False)
        if start_s < timing.seconds
    )
    return Phrase("slices", notes, timing.seconds, timing.bpm, timing.beats)


def save_phrase(
    library: Library,
    chain: Chain,
    phrase: Phrase,
    to: Path,
    overwrite: bool = False,
    sources: Iterable[Path] = (),
) -> Path:
    """As the chain's instrument plays it. `to` is a WAV file or a folder, and never one of `sources`."""
    from browser.exports.wav import write_wav

    if not chain.instrument or chain.instrument.bypassed:
        raise UsageError("There is no instrument to play it. Add one to the chain.")
    if not phrase.notes:
        raise HitcrateError("There are no notes to play.")
    kind = "loop" if phrase.beats else None if phrase.root_note is None else "one-shot"
    stated = Stated(kind, phrase.bpm and round(phrase.bpm, 2), root_note=phrase.root_note)
    name = stating_name(f"{chain.name or chain.instrument.name} {phrase.name}", stated)
    target = checked_target(library, to, name, overwrite, sources)
    with Renderer() as renderer:
        audio = renderer.render_phrase(phrase, chain)
    if not audio.frames.any():
        raise HitcrateError(
            f"{chain.instrument.name} made no sound on these notes. Choose a preset in its window."
        )
    write_wav(target, audio.frames, audio.rate_hz, stated=stated, overwrite=overwrite)
    return target


def _keep(library: Library, name: str, new: list[Chain]) -> None:
    others = [chain for known, chain in saved_chains(library).items() if known.casefold() != name.casefold()]
    write_json(library.home / _FILE, [chain.record() for chain in (*others, *new)])
