"""The recordings and SoundFonts that songs are played with, sorted by their names."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import faded, normalised
from analysis.training.songs.kits import DRUMS, GENERAL_MIDI_DRUMS, Layers
from analysis.training.soundfont import DRUM_BANK, KITS, SoundFont
from analysis.training.sources import opening_of

NOTE_S = 3.0

# The first pattern that a file's folders and name match tells what it is.
_KINDS = (
    ("loop", r"loop_(amen|breakbeat|compus|mika)|beats/(break|house|909|electro)|loops/\d.*beat|_smb_"),
    ("speech", r"vocal/.*(spoken|shouts|orks)|vocals/"),
    ("singing", r"(^|/)vocal/"),
    ("guitar", r"/guitar/(karoryfer|keyboardia|discord-gm-martin)"),
    ("bass", r"/bass/|basses/"),
    ("note", r"/(keys|mallet|strings|brass|wind|synth|pad)/|instruments/|stringsnpads/"),
    ("effect", r"/fx/|effects/|vinyl_"),
    (None, r"loop|roll|beats/|swirl|revers|cresc|bow-|rub|taps|/drums/sonic-pi"),
    ("stick", r"stick|rim ?(click|tap|0)|rimshot"),
    ("shaker", r"tamb|shaker|cabasa|maraca"),
    ("percussion", r"cow ?bell|conga|bongo|clave|wood ?block|tabla|djembe|darbuka"),
    ("clap", r"clap"),
    ("kick", r"kick|(?<!orch )bass ?drum(?! 1/)|\bbd_|drum_bass"),
    ("snare", r"snare|snr|\bsn_"),
    ("pedal_hat", r"(hat|hh|cymbal).*(ped|pe$|foot|pd)|pedal (hh|hat)"),
    ("open_hat", r"(hat|hh).*(open|\bop|free|swis|semi|s[ew]$)|open.*(hat|hh)|cymbal.open|ohh"),
    ("closed_hat", r"hat(?!')|hh|cymbal.closed"),
    ("crash", r"cras|crsh|china|spla"),
    ("ride", r"ride"),
    ("tom", r"(?<!cus)tom"),
)
_LONG_KINDS = ("loop", "speech", "singing")
_LONGEST_S = 20.0
_ATTACK_LEVEL = 0.05
_BRUSH_KIT = 40
# Keys that mean the same drum in kits that follow General MIDI only loosely.
_KIT_KEYS = (35, 36, 37, 38, 39, 40, 41, 42, 44, 45, 46, 49, 51, 54, 56, 57)


class CachedFont(SoundFont):
    """A song plays the same few notes over and over."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, TRACK_RATE_HZ)
        self.note = lru_cache(2000)(self._note)

    def _note(self, program: int, pitch: int, velocity: int = 100, bank: int = 0) -> np.ndarray:
        return self.play(program, pitch, NOTE_S, velocity, bank)


@dataclass
class Sounds:
    """`recordings` has the instruments of each kind, such as "kick". `fonts` are General MIDI."""

    recordings: dict[str, list[Layers]] = field(default_factory=lambda: defaultdict(list))
    fonts: list[CachedFont] = field(default_factory=list)

    def add(self, kind: str, layers: Iterable[np.ndarray]) -> None:
        heard = sorted((layer for layer in layers if layer.any()), key=lambda layer: float(layer @ layer))
        if heard:
            self.recordings[kind].append([layer if kind == "loop" else _trimmed(layer) for layer in heard])


def load_sounds(folders: Iterable[Path]) -> Sounds:
    """Every SoundFont and tellingly named sample under `folders`."""
    sounds = Sounds()
    paths = [path for folder in folders for path in sorted(folder.rglob("*")) if not path.is_symlink()]
    fonts = {path.name: path for path in paths if path.suffix in (".sf2", ".sf3")}
    for path in fonts.values():
        _add_soundfont(sounds, CachedFont(path))
    for path in paths:
        if path.suffix in (".wav", ".flac", ".ogg", ".opus"):
            far, near = "/" + "/".join(path.with_suffix("").parts[-3:]), f"{path.parent.name}/{path.stem}"
            if kind := _kind_named(far, near):
                sounds.add(
                    kind, [opening_of(path, TRACK_RATE_HZ, _LONGEST_S if kind in _LONG_KINDS else NOTE_S)]
                )
    return sounds


def _kind_named(with_folders: str, name: str) -> str | None:
    """Drums go by their own name and folder, and the rest by the folder above too."""
    drums = {drum.recordings for drum in DRUMS.values()}
    matches = (
        kind for kind, words in _KINDS if re.search(words, (name if kind in drums else with_folders).lower())
    )
    return next(matches, None)


def _add_soundfont(sounds: Sounds, font: CachedFont) -> None:
    is_general = font.has(33)
    sounds.fonts += [font] * is_general
    bank = DRUM_BANK if font.has(0, DRUM_BANK) else 0
    keys = GENERAL_MIDI_DRUMS if is_general else _KIT_KEYS
    drums = [(kit, key, DRUMS[GENERAL_MIDI_DRUMS[key]].recordings) for kit in KITS for key in keys]
    seen = set()
    for kit, key, kind in [*drums, (_BRUSH_KIT, 38, "brush"), (_BRUSH_KIT, 39, "brush")]:
        if font.has(kit, bank):
            layers = [font.note(kit, key, velocity, bank) for velocity in (40, 80, 120)]
            # Kits share many of their drums.
            if (outline := layers[-1][:2000].round(3).tobytes()) not in seen:
                seen.add(outline)
                sounds.add(kind, layers if is_general else layers * 2)


def _trimmed(recording: np.ndarray) -> np.ndarray:
    """From its attack until it has died away."""
    sound = normalised(recording)
    start, stop = np.argmax(np.abs(sound) > _ATTACK_LEVEL), np.flatnonzero(np.abs(sound) > 3e-4)[-1] + 1
    sound = sound[max(0, int(start) - 16) : stop]
    # A long fade, as a cut tail would be a click that no label accounts for.
    return faded(sound, TRACK_RATE_HZ, attack_s=0.0005, release_s=min(0.8, 0.3 * len(sound) / TRACK_RATE_HZ))
