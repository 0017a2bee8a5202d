"""Samples played by the `fluidsynth` program from sound fonts, whose voices General MIDI names."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile

from analysis.audio.sound import RATE_HZ, sound_from
from analysis.errors import HitcrateError, SilentError
from analysis.training.samples.recordings import Recording

DRUM_CHANNEL = 9
ALL_SOUND_OFF = 120
SLOT_S = 3
TICKS_PER_SECOND = 960  # mido's default resolution at MIDI's default tempo

# Standard, room, power, electronic, analogue and jazz. A font that lacks one plays its standard kit.
KITS = (0, 8, 16, 24, 25, 32)
DRUM_KEYS = {
    "kick": (35, 36),
    "rim": (37,),
    "snare": (38, 40),
    "clap": (39,),
    "tom": (41, 43, 45, 47, 48, 50),
    "closed hat": (42, 44),
    "open hat": (46,),
    "crash": (49, 55, 57),
    "ride": (51, 53, 59),
    "tambourine": (54,),
    "cowbell": (56, 67, 68),
    "hand drum": (60, 61, 62, 63, 64),
    "shaker": (69, 70, 82),
    "wood": (75, 76, 77),
    "bell": (80, 81),
}
# Each voice's programs, its range of keys, and the range of seconds for which a key is held.
PROGRAMS = {
    "bass": ((*range(32, 40), 38, 39, 87), (28, 45), (0.2, 1.8)),
    "pluck": ((0, 2, 4, 5, 6, 7, 11, 12, 24, 26, 27, 28, 45, 46, 55), (48, 80), (0.15, 1.5)),
    "lead": ((16, 18, 29, 30, 56, 61, 62, 63, 65, 73, 80, 81, 82, 83, 84, 86), (50, 82), (0.3, 1.8)),
    "pad": ((44, 48, 49, 50, 51, *range(88, 96), 97, 99, 101), (48, 72), (1.8, 2.6)),
    "vocal": ((52, 53), (52, 72), (0.4, 1.8)),
    "fx": (tuple(range(119, 128)), (48, 72), (1.0, 2.5)),
}


@dataclass(frozen=True)
class _Note:
    voice: str
    channel: int
    program: int
    key: int
    held_s: float


def play_soundfonts(folder: Path, random: np.random.Generator) -> Iterator[Recording]:
    for font in sorted(folder.rglob("*.sf[23]")):
        if font.is_symlink():
            continue
        notes = list(_notes(random))
        heard = set()
        for note, slot in zip(notes, _rendered(font, notes), strict=True):
            try:
                samples = sound_from(slot).samples
            except SilentError:
                continue
            # Kits share many of their drums.
            outline = (note.key, round(float(np.abs(samples[:4096]).mean()), 3), len(samples) // 512)
            if outline not in heard:
                heard.add(outline)
                yield Recording(note.voice, f"{font.name}/{note.program}/{note.voice}", samples)


def _notes(random: np.random.Generator) -> Iterator[_Note]:
    for voice, keys in DRUM_KEYS.items():
        yield from (_Note(voice, DRUM_CHANNEL, kit, key, SLOT_S - 0.2) for kit in KITS for key in keys)
    for voice, (programs, key_range, held_range_s) in PROGRAMS.items():
        for program in programs:
            yield _Note(voice, 0, program, int(random.integers(*key_range)), random.uniform(*held_range_s))


def _rendered(font: Path, notes: list[_Note]) -> np.ndarray:
    """Mono audio (n_notes, SLOT_S * RATE_HZ)."""
    if not shutil.which("fluidsynth"):
        raise HitcrateError("Playing sound fonts needs the fluidsynth program. Install it and try again.")
    with tempfile.TemporaryDirectory() as folder:
        score, audio = Path(folder, "notes.mid"), Path(folder, "notes.wav")
        mido.MidiFile(tracks=[mido.MidiTrack(_messages(notes))]).save(score)
        dry = ["--reverb=0", "--chorus=0", f"--sample-rate={RATE_HZ}", "--audio-file-format=float"]
        subprocess.run(
            ["fluidsynth", "-niq", *dry, "-F", audio, font, score], check=True, capture_output=True
        )
        stereo, _ = soundfile.read(audio, len(notes) * SLOT_S * RATE_HZ, dtype="float32", fill_value=0)
    return (stereo[:, 0] + stereo[:, 1]).reshape(len(notes), -1)


def _messages(notes: list[_Note]) -> Iterator[mido.Message]:
    # A short rest at each end of a slot keeps the player's coarse timing from spilling into the next.
    rest = TICKS_PER_SECOND // 20
    for note in notes:
        held = round(note.held_s * TICKS_PER_SECOND)
        ringing = SLOT_S * TICKS_PER_SECOND - held - 2 * rest
        yield mido.Message("program_change", channel=note.channel, program=note.program, time=rest)
        yield mido.Message("note_on", channel=note.channel, note=note.key, velocity=115)
        yield mido.Message("note_off", channel=note.channel, note=note.key, time=held)
        yield mido.Message("control_change", channel=note.channel, control=ALL_SOUND_OFF, time=ringing)
        yield mido.Message("control_change", channel=note.channel, control=ALL_SOUND_OFF, time=rest)
