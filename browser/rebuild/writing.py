"""A rebuild as audio, mixed a block at a time, with the MIDI file and the kit that play the same."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from analysis.audio.mono import mix_down
from analysis.audio.reader import read_audio
from analysis.audio.sound import EXCERPT_S
from analysis.dsp.resampling import transpose
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError, HitcrateError
from analysis.progress import Progress
from browser.exports.midi import Note, write_midi
from browser.exports.wav import write_wav
from browser.files import write_atomically
from browser.kits.writing import Corrected, write_sampler_kit
from browser.pads import HIGHEST_NOTE, Kit, Pad
from browser.rebuild.assignment import Voice
from index.tracks.track import MarkedTrack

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
_BLOCK = 10 * RATE_HZ
_CEILING = 0.98
_LONGEST_WAV_S = 4 * 3600  # at this rate and depth, a longer one outgrows the format's 4 GB


@dataclass(frozen=True)
class Rebuild:
    """The files written, of which `kit` is the SFZ preset, and the voice on each MIDI note."""

    audio: Path
    midi: Path
    kit: Path
    voices: dict[int, Voice]

    def moved_to(self, folder: Path) -> "Rebuild":
        return Rebuild(folder / self.audio.name, folder / self.midi.name, folder / self.kit.name, self.voices)


def write_rebuild(
    track: MarkedTrack, voices: list[Voice], name: str, folder: Path, corrected: Corrected, progress: Progress
) -> Rebuild:
    notes = list(_notes_for(voices))
    frames = [_played_frames(voice) for voice in voices]
    loudest = max(float(voice.gains.max()) for voice in voices) or 1.0
    keys = [key for note, voice in zip(notes, voices, strict=True) for key in _keys(note, voice, loudest)]
    audio, midi = folder / f"{name}.wav", folder / f"{name}.mid"
    _write_mix(audio, voices, frames, track.seconds, progress)
    write_midi(midi, {name: keys}, track.grid)
    preset = _write_kit(name, notes, voices, frames, folder, corrected)
    return Rebuild(audio, midi, folder / preset, dict(sorted(zip(notes, voices, strict=True))))


def _notes_for(voices: list[Voice]) -> Iterator[int]:
    own = {drum: iter(notes) for drum, notes in _DRUM_NOTES.items()}
    # Up the keyboard from the drums, and only then below them.
    spare = iter([*range(_FIRST_SPARE_NOTE, HIGHEST_NOTE + 1), *range(min(_DRUM_NOTES["kick"]))])
    for voice in voices:
        yield next(own.get(voice.drum, iter(())), None) or next(spare)


def _keys(note: int, voice: Voice, loudest: float) -> Iterator[Note]:
    """A sampler's gain is the square of the velocity, so the kit plays these with the audio's balance."""
    velocities = np.rint(_LOUDEST_VELOCITY * np.sqrt(voice.gains / loudest))
    for attack_s, velocity in zip(voice.attacks_s.tolist(), velocities, strict=True):
        yield Note(max(0.0, attack_s - voice.lead_in_s), _NOTE_S, note, int(velocity))


def _write_kit(
    name: str,
    notes: list[int],
    voices: list[Voice],
    frames: list[np.ndarray],
    folder: Path,
    corrected: Corrected,
) -> str:
    """Return the SFZ preset's name. A transposed sample goes into the kit as a copy at that pitch."""
    with tempfile.TemporaryDirectory() as copies:
        pads = []
        for note, voice, played in zip(notes, voices, frames, strict=True):
            pad = Pad(note, voice.sample.name, voice.sample.path)
            if voice.semitones:
                pad = Pad(note, f"{pad.name} {voice.semitones:+}", Path(copies, f"{note}.wav"))
                write_wav(pad.path, played, RATE_HZ)
            pads.append(pad)
        kit = Kit(name, tuple(sorted(pads, key=lambda pad: pad.note)))
        return write_sampler_kit(kit, folder, corrected).presets[0]


def _played_frames(voice: Voice) -> np.ndarray:
    """The voice's file at its pitch, as (n_frames, 2) at `RATE_HZ`."""
    try:
        audio = read_audio(voice.sample.path, end_s=EXCERPT_S)
    except AudioError as error:
        raise HitcrateError(f"Cannot play {voice.sample.path}: {error}. Index its folder again.") from error
    frames = audio.frames if audio.frames.shape[1] == 2 else np.repeat(mix_down(audio.frames)[:, None], 2, 1)
    return transpose(frames, voice.semitones, audio.rate_hz, RATE_HZ)


def _write_mix(
    path: Path, voices: list[Voice], frames: list[np.ndarray], seconds: float, progress: Progress
) -> None:
    """Exactly `seconds` long, so that it can take the track's place. It is turned down if it would clip."""
    length = round(seconds * RATE_HZ)
    peak = _CEILING
    for start, block in _blocks(voices, frames, length):
        progress(start / length / 2)
        peak = max(peak, float(np.abs(block).max()))
    container = "WAV" if seconds < _LONGEST_WAV_S else "RF64"
    with (
        write_atomically(path) as file,
        soundfile.SoundFile(file, "w", RATE_HZ, 2, "PCM_24", format=container) as sink,
    ):
        for start, block in _blocks(voices, frames, length):
            progress((1 + start / length) / 2)
            sink.write(block * (_CEILING / peak))


def _blocks(voices: list[Voice], frames: list[np.ndarray], length: int) -> Iterator[tuple[int, np.ndarray]]:
    starts = [np.rint((voice.attacks_s - voice.lead_in_s) * RATE_HZ).astype(int) for voice in voices]
    for first in range(0, length, _BLOCK):
        block = np.zeros((min(_BLOCK, length - first), 2), np.float32)
        for voice, sound, at in zip(voices, frames, starts, strict=True):
            is_heard = (at < first + len(block)) & (at + len(sound) > first)
            for offset, gain in zip(at[is_heard] - first, voice.gains[is_heard].tolist(), strict=True):
                heard = sound[max(0, -offset) : len(block) - offset]
                block[max(0, offset) :][: len(heard)] += gain * heard
        yield first, block
