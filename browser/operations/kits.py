"""Filling a kit, slicing a loop into one, rebuilding a track with one, and writing them out."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.formats import is_audio_name
from analysis.errors import AudioError, HitcrateError, UsageError
from analysis.progress import Progress, no_progress, part_of
from browser.files import check_not_source, check_target, refuse_library_files, staged_folder
from browser.operations.samples import corrected_statement
from browser.operations.sending import record_use
from browser.pads import HIGHEST_NOTE, PAD_NOTES, Kit, Pad
from browser.text import portable_name
from index.library import Library
from index.samples import Sample

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from browser.kits.writing import KitFiles
    from browser.rebuild.writing import Rebuild
    from index.similarity.neighbours import Neighbours

KIT_FORMATS = {
    "sampler": "SFZ and Decent Sampler",
    "mpc": "Akai MPC drum program",
    "flat": "Numbered 16-bit files, for an SP-404 or a Drum Rack",
}
LONGEST_LOOP_S = 120
MOST_SLICES = HIGHEST_NOTE + 1 - PAD_NOTES.start
NOTE_VALUES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64)
"""How many fit in a whole note. Multiples of three are triplets."""

_SWAP_CANDIDATES = 40
_FULL_VELOCITY = 127


@dataclass(frozen=True)
class WrittenSlices:
    """The pads of `kit` name the copies. `midi` replays the loop."""

    kit: Kit
    presets: list[Path]
    midi: Path


@dataclass(frozen=True)
class Slices:
    """The pads of `kit` are spans of the loop, cut `by` a rule. `uncut` places found no free note."""

    kit: Kit
    by: str
    uncut: int
    grid: "TempoMap | None"

    @property
    def starts_s(self) -> list[float]:
        return [pad.start_s for pad in self.kit.pads]


def fill_kit(library: Library, path: Path, variation: int = 0) -> Kit:
    """A kit around that sound. Each `variation` is another fill."""
    from browser.kits.filling import kit_around

    return kit_around(library, path, variation)


def swap_candidate(neighbours: "Neighbours", sample: Sample, tried: Collection[Path]) -> Sample:
    """The nearest sample that a pad has not held yet, of the same label if there is one."""
    from index.similarity.neighbours import NeighbourQuery

    found = neighbours.of_samples([sample], NeighbourQuery(_SWAP_CANDIDATES, fold=True))
    fresh = [each.sample for each in found if each.sample.path not in tried and each.sample.online]
    if not fresh:
        raise HitcrateError("The pad has tried every sample that is like it.")
    return min(fresh, key=lambda each: (each.kind != sample.kind, each.label != sample.label))


def export_kit(
    library: Library, kit: Kit, folder: Path, format: str = "sampler", overwrite: bool = False
) -> list[Path]:
    """Write the kit into `folder` and under that folder's name, all or nothing. Returns its presets."""
    with _staged_kit(library, replace(kit, name=folder.name), folder, format, overwrite) as (_, files):
        presets = [folder / preset for preset in files.presets]
    record_use(library, [pad.path for pad in kit.pads])
    return presets


def check_kit_format(format: str) -> str:
    if format.lower() not in KIT_FORMATS:
        raise UsageError(f"{format[:40]!r} is not a format of kit; choose from {', '.join(KIT_FORMATS)}")
    return format.lower()


def parse_note_value(text: str) -> int:
    """16 from "1/16", "16" or "16th", and 12 from the triplet "1/8T"."""
    match = re.fullmatch(r"(?:1/)?(\d{1,2})(?:th|nd)?s?(t?)", text.strip().lower(), re.ASCII)
    value = int(match[1]) * (1.5 if match[2] else 1) if match else 0
    if value not in NOTE_VALUES:
        raise UsageError(f"{text[:40]!r} is not a note value; write 1/1 to 1/64, or a triplet such as 1/8T")
    return int(value)


def plan_slices(
    library: Library,
    path: Path,
    sensitivity: float = 0.5,
    *,
    note: int | None = None,
    count: int | None = None,
    by_onsets: bool = False,
    progress: Progress = no_progress,
) -> Slices:
    """Where a loop would be cut. Nothing is written, and the kit can be played as it is.

    With no rule given, the cuts are the file's own slice points if it has any, and else its onsets. `count`
    makes equal slices, or with `by_onsets` keeps that many of the strongest.
    """
    from analysis.audio.cues import slice_points
    from analysis.audio.reader import open_audio, read_audio
    from browser.kits import slicing
    from index.lookup import describe_file
    from index.tracks.marking import mark_track

    if note and (count or by_onsets):
        raise UsageError("slice by a note value, or by onsets or a count, but not both")
    if count is not None and not 1 <= count <= MOST_SLICES:
        raise UsageError(f"a loop can be cut into 1 to {MOST_SLICES} slices")
    with open_audio(path) as stream:
        if stream.seconds > LONGEST_LOOP_S:
            raise AudioError(f"it is longer than {LONGEST_LOOP_S} s; cut a loop out of it and slice that")
    loop = describe_file(library, path).sample
    track = mark_track(library, path, ["onset"], progress)
    onsets, audio = track.markers(sensitivity, ["onset"]), read_audio(path)
    grid = _loop_grid(loop, track.grid)

    if note:
        if grid is None:
            raise AudioError("it has no tempo to count notes by; correct its tempo, or slice it by a count")
        times_s = slicing.note_times(grid, audio.seconds, note)
        if len(times_s) >= MOST_SLICES:
            raise AudioError(f"that makes {len(times_s) + 1} slices, and a kit holds {MOST_SLICES}")
        by, found = "note value", slicing.cuts_at_times(audio, times_s, onsets)
    elif count and not by_onsets:
        if audio.seconds / count < slicing.SHORTEST_SLICE_S:
            raise AudioError(f"it is too short for {count} slices")
        times_s = [audio.seconds * number / count for number in range(count)]
        by, found = "count", slicing.cuts_at_times(audio, times_s, onsets)
    elif not by_onsets and (times_s := slice_points(path)):
        by, found = "cue points", slicing.cuts_at_times(audio, times_s, onsets)
    elif onsets:
        by, found = "onsets", slicing.cuts_at_onsets(audio, onsets)
    else:
        raise AudioError("it has no onsets to cut at; try a higher sensitivity, or slice it by a count")

    cuts = slicing.strongest(found, count or MOST_SLICES)
    spans_s = pairwise([*(cut.frame / audio.rate_hz for cut in cuts), audio.seconds])
    pads = (
        Pad(PAD_NOTES.start + number, cut.name, path, start_s=start_s, end_s=end_s)
        for number, (cut, (start_s, end_s)) in enumerate(zip(cuts, spans_s, strict=True))
    )
    return Slices(Kit(path.stem, tuple(pads)), by, 0 if count else len(found) - len(cuts), grid)


def write_slices(
    library: Library, slices: Slices, folder: Path, format: str = "sampler", overwrite: bool = False
) -> WrittenSlices:
    """Write the slices, their presets and the MIDI file that replays them, all or nothing."""
    from browser.exports.midi import Note, write_midi

    kit = slices.kit
    notes = [
        Note(pad.start_s, (pad.end_s or 0) - pad.start_s, pad.note, _FULL_VELOCITY, channel=0)
        for pad in kit.pads
    ]
    midi = f"{portable_name(kit.name)}.mid"
    with _staged_kit(library, kit, folder, format, overwrite) as (stage, files):
        write_midi(stage / midi, {kit.name: notes}, slices.grid)
    copies = tuple(Pad(pad.note, pad.name, folder / files.samples[pad.note]) for pad in kit.pads)
    return WrittenSlices(replace(kit, pads=copies), [folder / name for name in files.presets], folder / midi)


def rebuild_name(track: Path) -> str:
    """For the folder of a rebuild, and for the files in it."""
    return portable_name(f"{portable_name(track.stem)} rebuild")


def rebuild_track(
    library: Library,
    track: Path,
    folder: Path,
    query: str | None = None,
    sensitivity: float = 0.5,
    overwrite: bool = False,
    progress: Progress = no_progress,
) -> "Rebuild":
    """Replay a track's strokes with the one-shots that fit `query`, and write that, all or nothing."""
    from browser.rebuild.assignment import assign_samples
    from browser.rebuild.writing import write_rebuild
    from index.recognition.strokes import one_shots
    from index.tracks.marking import mark_track

    allowed = set(one_shots(library, query or ""))
    if not allowed:
        raise HitcrateError(
            f"No one-shot fits the query {query!r}. Try it with `hitcrate list`."
            if query
            else "The library has no one-shots to play. Add some with `hitcrate index FOLDER`."
        )
    audio = folder / f"{rebuild_name(track)}.wav"
    check_not_source(audio, track)  # a very long name is cut, and may lose its " rebuild"
    refuse_library_files(library, [audio])
    check_target(audio, overwrite)
    marked = mark_track(library, track, ("onset", "match"), part_of(progress, 0, 0.7))
    voices = assign_samples(library, track, marked.markers(sensitivity), allowed, part_of(progress, 0.7, 0.9))
    if not voices:
        raise HitcrateError(f"{track} has no strokes to replay. Choose a track or loop with drums or notes.")
    with staged_folder(folder, overwrite, sparing=library) as stage:
        corrected = partial(corrected_statement, library)
        made = write_rebuild(marked, voices, audio.stem, stage, corrected, part_of(progress, 0.9, 1))
    return made.moved_to(folder)


def _loop_grid(loop: Sample, detected: "TempoMap | None") -> "TempoMap | None":
    """A loop's tempo, as stated, measured or corrected, outranks the beats found in its few seconds."""
    from analysis.markers.grid.tempo_map import TempoMap

    if not loop.bpm or (detected and loop.kind == "track" and abs(detected.bpm / loop.bpm - 1) < 0.02):
        return detected
    return TempoMap(loop.bpm, 0, detected.beats_per_bar if detected else 4)


@contextmanager
def _staged_kit(
    library: Library, kit: Kit, folder: Path, format: str, overwrite: bool
) -> Iterator[tuple[Path, "KitFiles"]]:
    from browser.kits.writing import write_flat_kit, write_mpc_kit, write_sampler_kit

    write_sampler = partial(write_sampler_kit, corrected=partial(corrected_statement, library))
    writers: dict[str, Callable[[Kit, Path], KitFiles]] = {
        "sampler": write_sampler,
        "mpc": write_mpc_kit,
        "flat": write_flat_kit,
    }
    write = writers[check_kit_format(format)]
    if not kit.pads:
        raise HitcrateError("The kit is empty. Put a sample on a pad first.")
    with staged_folder(folder, overwrite, sparing=library) as stage:
        yield stage, write(kit, stage)
        if write is write_flat_kit and folder.is_dir():
            others = set(filter(is_audio_name, os.listdir(folder))) - set(os.listdir(stage))
            if others:
                raise HitcrateError(
                    f"{folder} holds other audio, such as {min(others)}, which would upset the order of the "
                    "pads. Choose an empty folder."
                )
