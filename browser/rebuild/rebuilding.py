"""`rebuild`: a track's strokes replayed with the user's samples, as audio, a MIDI file and a kit."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.errors import HitcrateError
from analysis.progress import Progress, no_progress, part_of
from browser.exports.atomic import check_not_source, check_target
from browser.exports.midi import Note, write_midi
from browser.kits.kit import HIGHEST_NOTE, Kit, Pad
from browser.kits.names import portable_name
from browser.kits.staging import staged_folder
from browser.kits.writing import stage_kit, write_wav
from browser.rebuild.casting import Part, cast
from browser.rebuild.rendering import played_frames, write_mix
from index.library import Library
from index.recognition.strokes import one_shots
from index.tracks.marking import mark_track
from index.tracks.track import DEFAULT_SENSITIVITY

# General MIDI, so that the file also drives any other drum kit.
_DRUM_NOTES = {
    "kick": (36, 35),
    "snare": (38, 40, 39, 37),
    "hat": (42, 44, 46),
    "tom": (45, 47, 43, 48, 41, 50),
    "cymbal": (49, 51),
}
_FIRST_SPARE_NOTE = 52
_NOTE_S = 0.1
_LOUDEST_VELOCITY = 127


@dataclass(frozen=True)
class Rebuild:
    """The files written, of which `kit` is the SFZ preset, and the part on each MIDI note."""

    audio: Path
    midi: Path
    kit: Path
    parts: dict[int, Part]


def rebuild(
    library: Library,
    track: Path,
    folder: Path,
    query: str | None = None,
    progress: Progress = no_progress,
    overwrite: bool = False,
    sensitivity: float = DEFAULT_SENSITIVITY,
) -> Rebuild:
    """Write the rebuild into `folder`, all or nothing, using only the one-shots that fit `query`."""
    allowed = set(one_shots(library, query or ""))
    if not allowed:
        raise HitcrateError(
            f"No one-shot fits the query {query!r}. Try it with `hitcrate list`."
            if query
            else "The library has no one-shots to play. Add some with `hitcrate index FOLDER`."
        )
    name = portable_name(f"{portable_name(track.stem)} rebuild")
    audio, midi = folder / f"{name}.wav", folder / f"{name}.mid"
    check_not_source(audio, track)  # a very long name is cut, and may lose its " rebuild"
    check_target(audio, overwrite)
    marked = mark_track(library, track, ("onset", "match"), part_of(progress, 0, 0.7))
    parts = cast(library, track, marked.markers(sensitivity), allowed, part_of(progress, 0.7, 0.9))
    if not parts:
        raise HitcrateError(f"{track} has no strokes to replay. Choose a track or loop with drums or notes.")
    notes = list(_notes_for(parts))
    frames = [played_frames(part) for part in parts]
    loudest = max(float(part.gains.max()) for part in parts) or 1.0
    keys = [key for note, part in zip(notes, parts, strict=True) for key in _keys(note, part, loudest)]
    with staged_folder(folder, overwrite, sparing=library) as stage:
        write_mix(stage / audio.name, parts, frames, marked.seconds, part_of(progress, 0.9, 1))
        write_midi(
            stage / midi.name,
            {name: keys},
            bpm=marked.grid.bpm if marked.grid else None,
            beats_per_bar=marked.grid.beats_per_bar if marked.grid else 4,
        )
        preset = _stage_kit(name, notes, parts, frames, stage)
    return Rebuild(audio, midi, folder / preset, dict(sorted(zip(notes, parts, strict=True))))


def _notes_for(parts: list[Part]) -> Iterator[int]:
    own = {drum: iter(notes) for drum, notes in _DRUM_NOTES.items()}
    # Up the keyboard from the drums, and only then below them.
    spare = iter([*range(_FIRST_SPARE_NOTE, HIGHEST_NOTE + 1), *range(min(_DRUM_NOTES["kick"]))])
    for part in parts:
        yield next(own.get(part.drum, iter(())), None) or next(spare)


def _keys(note: int, part: Part, loudest: float) -> Iterator[Note]:
    """A sampler's gain is the square of the velocity, so the kit plays these with the audio's balance."""
    velocities = np.rint(_LOUDEST_VELOCITY * np.sqrt(part.gains / loudest))
    for attack_s, velocity in zip(part.attacks_s.tolist(), velocities, strict=True):
        yield Note(max(0.0, attack_s - part.lead_in_s), _NOTE_S, note, int(velocity))


def _stage_kit(name: str, notes: list[int], parts: list[Part], frames: list[np.ndarray], stage: Path) -> str:
    """Return the SFZ preset's name. A transposed sample goes into the kit as a copy at that pitch."""
    with tempfile.TemporaryDirectory() as copies:
        pads = []
        for note, part, played in zip(notes, parts, frames, strict=True):
            pad = Pad(note, part.sample.name, part.sample.path)
            if part.semitones:
                pad = Pad(note, f"{pad.name} {part.semitones:+}", Path(copies, f"{note}.wav"))
                write_wav(pad.path, played, RATE_HZ)
            pads.append(pad)
        return stage_kit(Kit(name, tuple(sorted(pads, key=lambda pad: pad.note))), stage)[0]
