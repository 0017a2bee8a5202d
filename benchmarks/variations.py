"""Large sample folders made from small ones, by changing pitch, tone and decay."""

from pathlib import Path

import numpy as np
import soundfile

from analysis.audio.formats import is_audio_name
from analysis.audio.sound import load_sound
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError

PACK_SIZE = 500
_LONGEST_S = 1.0
_ADJECTIVES = ("Dusty", "Tight", "Deep", "Bright", "Vinyl", "Hard", "Soft", "Wide", "Dry", "Crushed")

Source = tuple[str, np.ndarray]


def audio_below(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if is_audio_name(path.name))


def load_sources(folders: list[Path]) -> list[Source]:
    """The opening of each sound, with the name of its folder."""
    sources = []
    for path in (path for folder in folders for path in audio_below(folder)):
        try:
            sources.append((path.parent.name, load_sound(path).samples[: round(_LONGEST_S * RATE_HZ)]))
        except AudioError:
            continue
    return sources


def write_pack(parent: Path, number: int, sources: list[Source]) -> Path:
    """The same number always gives the same pack. One that exists is kept."""
    pack = parent / f"Pack {number:03}"
    if pack.exists():
        return pack
    rng = np.random.default_rng(number)
    unfinished = parent / f".{pack.name}"
    for take in range(PACK_SIZE):
        kind, samples = sources[rng.integers(len(sources))]
        (unfinished / kind).mkdir(parents=True, exist_ok=True)
        name = f"{rng.choice(_ADJECTIVES)} {kind} {number:03}{take:03}.wav"
        soundfile.write(unfinished / kind / name, _varied(samples, rng), RATE_HZ, "PCM_16")
    return unfinished.rename(pack)


def _varied(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    positions = np.arange(0, len(samples), 2 ** (rng.uniform(-4, 4) / 12))
    pitched = np.interp(positions, np.arange(len(samples)), samples)
    toned = pitched + rng.uniform(-0.8, 0.8) * np.r_[0, pitched[:-1]]
    shaped = np.tanh(rng.uniform(0.3, 2) * toned) * np.exp(-rng.uniform(0, 8) * positions / RATE_HZ)
    return 0.9 * shaped / np.abs(shaped).max()
