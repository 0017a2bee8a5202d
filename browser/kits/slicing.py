"""A loop cut at its onsets into a kit, with the MIDI file that plays it back together."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from analysis.audio.reader import open_audio, read_audio
from analysis.errors import AudioError
from browser.exports.midi import Note, write_midi
from browser.kits.cuts import find_cuts, strongest
from browser.kits.kit import HIGHEST_NOTE, PAD_NOTES, Kit, Pad
from browser.kits.names import portable_name
from browser.kits.staging import staged_folder
from browser.kits.writing import sample_file, write_presets, write_wav
from index.library import Library
from index.lookup import describe_files
from index.tracks.marking import mark_track

LONGEST_LOOP_S = 120
MOST_SLICES = HIGHEST_NOTE + 1 - PAD_NOTES.start

_FULL_VELOCITY = 127


@dataclass(frozen=True)
class Slices:
    """`starts_s` is where each of the kit's pads begins in the loop. `uncut` onsets found no free note."""

    kit: Kit
    starts_s: list[float]
    presets: list[Path]
    midi: Path
    uncut: int


def slice_loop(
    library: Library, path: Path, folder: Path, sensitivity: float = 0.5, overwrite: bool = False
) -> Slices:
    """Write the slices, their presets and the MIDI file into `folder`, all or nothing."""
    with open_audio(path) as stream:
        if stream.seconds > LONGEST_LOOP_S:
            raise AudioError(f"it is longer than {LONGEST_LOOP_S} s; cut a loop out of it and slice that")
    ((_, described),) = describe_files(library, [path])
    if isinstance(described, AudioError):
        raise described
    track = mark_track(library, path, ["onset"])
    if not (onsets := track.markers(sensitivity)):
        raise AudioError("it has no onsets to cut at; try a higher sensitivity")

    audio = read_audio(path)
    every_cut = find_cuts(audio, onsets)
    cuts = strongest(every_cut, MOST_SLICES)
    bounds = list(pairwise([*(cut.frame for cut in cuts), len(audio.frames)]))
    kit = Kit(path.stem, tuple(Pad(note, cut.name, path) for note, cut in enumerate(cuts, PAD_NOTES.start)))
    files = {pad.note: sample_file(kit, pad, ".wav") for pad in kit.pads}
    notes = [
        Note(start / audio.rate_hz, (stop - start) / audio.rate_hz, pad.note, _FULL_VELOCITY, channel=0)
        for pad, (start, stop) in zip(kit.pads, bounds, strict=True)
    ]
    midi = f"{portable_name(kit.name)}.mid"
    with staged_folder(folder, overwrite, sparing=library) as stage:
        for file, (start, stop) in zip(files.values(), bounds, strict=True):
            write_wav(stage / file, audio.frames[start:stop], audio.rate_hz)
        presets = write_presets(kit, files, stage)
        grid = track.grid
        bpm = described.sample.bpm or (grid.bpm if grid else None)
        write_midi(stage / midi, {kit.name: notes}, bpm=bpm, beats_per_bar=grid.beats_per_bar if grid else 4)
    return Slices(
        replace(kit, pads=tuple(replace(pad, path=folder / files[pad.note]) for pad in kit.pads)),
        [note.time_s for note in notes],
        [folder / preset for preset in presets],
        folder / midi,
        uncut=len(every_cut) - len(cuts),
    )
