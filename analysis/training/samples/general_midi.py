"""Which of General MIDI's programs and drum keys play each instrument."""

from collections.abc import Iterator

import numpy as np

from analysis.audio.sound import sound_from
from analysis.errors import SilentError
from analysis.training.samples.recordings import Recording
from analysis.training.soundfont import DRUM_BANK, KITS, SoundFont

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


def is_one_kit(font: SoundFont) -> bool:
    return not font.has(1)


def drums_of(font: SoundFont) -> Iterator[Recording]:
    heard = set()
    bank = 0 if is_one_kit(font) else DRUM_BANK
    for kit in (kit for kit in KITS if font.has(kit, bank)):
        for instrument, key in ((name, key) for name, keys in DRUM_KEYS.items() for key in keys):
            if is_one_kit(font) and key not in ONE_KIT_KEYS:
                continue
            try:
                samples = sound_from(font.play(kit, key, DRUM_S, 115, bank, RELEASE_S)).samples
            except SilentError:
                continue
            # Kits share many of their drums.
            outline = (key, round(float(np.abs(samples[:4096]).mean()), 3), len(samples) // 512)
            if outline not in heard:
                heard.add(outline)
                yield Recording(instrument, f"{font.name}/{kit}", samples)
