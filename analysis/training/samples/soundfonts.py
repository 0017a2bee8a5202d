"""Notes and drums from SoundFonts, whose instruments General MIDI names."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.audio.sound import RATE_HZ, sound_from
from analysis.errors import SilentError
from analysis.training.samples.recordings import Recording

DRUM_BANK = 128
DRUM_S = 3
RELEASE_S = 0.8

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
# Standard, room, power, electronic, analogue and jazz.
KITS = (0, 8, 16, 24, 25, 32)
# A font of one kit, such as AVL's, follows General MIDI only on these.
ONE_KIT_KEYS = (*range(36, 48), 49, 51, 53, 54, 56, 57)
PROGRAMS = {
    "piano": (0, 1, 2, 3),
    "keys": (4, 4, 4, 5, 5, 6, 7),
    "mallet": (8, 9, 10, 11, 12, 13, 14, 108, 114),
    "organ": (16, 17, 18, 19, 20, 21),
    "guitar": (24, 24, 25, 25, 26, 27, 27, 28, 29, 30, 105),
    "bass guitar": (32, 33, 33, 34, 35, 36, 37),
    "synth bass": (38, 39),
    "strings": (40, 41, 42, 44, 48, 48, 49, 49),
    "pluck": (45, 46, 55),
    "brass": (56, 57, 59, 60, 61, 61),
    "wind": (64, 65, 66, 68, 71, 73, 73, 74, 75, 77),
    "lead": (62, 63, 80, 81, 82, 83, 84, 86, 87),
    "pad": (50, 51, 54, 88, 89, 90, 91, 92, 93, 94, 95, 97, 99, 100, 101),
}
DISTORTED_PROGRAMS = (29, 30)


class SoundFont:
    def __init__(self, path: Path) -> None:
        import tinysoundfont

        self.name = path.stem
        self._synth = tinysoundfont.Synth(samplerate=RATE_HZ)
        self._font = self._synth.sfload(str(path))
        self.is_one_kit = not self.has(1)

    def has(self, program: int, bank: int = 0) -> bool:
        return self._synth.sfpreset_name(self._font, bank, program) is not None

    def play(self, program: int, key: int, held_s: float, velocity: int, bank: int = 0) -> np.ndarray:
        synth = self._synth
        synth.program_select(0, self._font, bank, program)
        synth.noteon(0, key, velocity)
        held = self._next(held_s)
        synth.noteoff(0, key)
        released = self._next(RELEASE_S)
        synth.sounds_off()
        self._next(0.05)  # which the player takes to fall silent
        return np.concatenate([held, released * np.linspace(1, 0, len(released), dtype=np.float32)])

    def drums(self) -> Iterator[Recording]:
        heard = set()
        bank = 0 if self.is_one_kit else DRUM_BANK
        for kit in (kit for kit in KITS if self.has(kit, bank)):
            for instrument, key in ((name, key) for name, keys in DRUM_KEYS.items() for key in keys):
                if self.is_one_kit and key not in ONE_KIT_KEYS:
                    continue
                try:
                    samples = sound_from(self.play(kit, key, DRUM_S, 115, bank)).samples
                except SilentError:
                    continue
                # Kits share many of their drums.
                outline = (key, round(float(np.abs(samples[:4096]).mean()), 3), len(samples) // 512)
                if outline not in heard:
                    heard.add(outline)
                    yield Recording(instrument, f"{self.name}/{kit}", samples)

    def _next(self, seconds: float) -> np.ndarray:
        stereo = np.frombuffer(self._synth.generate_simple(round(seconds * RATE_HZ)), np.float32)
        return stereo[::2] + stereo[1::2]
