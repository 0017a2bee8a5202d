"""The parts of a generated song: an instrument, a level and a pattern for each.

Drums come from sample folders, and the rest from a small wavetable synthesiser.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.audio.mono import read_mono
from analysis.dsp.units import note_hz
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import normalised, times_s
from analysis.training.draws import pick

# Maps a MIDI note and a length in seconds to the note's samples.
Instrument = Callable[[int, float], np.ndarray]

_NAME_HINTS = {
    "kick": ("kick", "bassdrum", "bd_"),
    "snare": ("snare", "clap", "sn_"),
    "hat": ("hat", "closed", "shaker"),
    "crash": ("crash", "splash", "cymbal"),
}
_LONGEST_SAMPLE_S = 3.0
_TABLE_SAMPLES = 2048

STEPS_PER_BAR = 16
# The share of songs that have each part. Parts named twice can be there twice.
_LINE_UP = (
    *(("kick", 0.9), ("snare", 0.85), ("hat", 0.85), ("hat", 0.3), ("percussion", 0.5), ("percussion", 0.25)),
    *(("bass", 0.9), ("pad", 0.6), ("chords", 0.5), ("lead", 0.75), ("lead", 0.35), ("arpeggio", 0.4)),
    *(("crash", 0.6), ("accent", 0.4), ("stab", 0.3), ("riser", 0.3)),
)


class SampleBank:
    """Sample files by the role that their names suggest; the rest are "other"."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths: dict[str, list[Path]] = {}
        for path in paths:
            name = f"{path.parent.name}/{path.name}".lower()
            roles = (role for role, hints in _NAME_HINTS.items() if any(hint in name for hint in hints))
            self._paths.setdefault(next(roles, "other"), []).append(path)
        self._all = list(paths)

    def drum(self, role: str, rng: np.random.Generator) -> Instrument:
        """One sample of that role, which ignores pitch and length."""
        paths = self._paths.get(role, self._all)
        samples = normalised(read_mono(pick(rng, paths), TRACK_RATE_HZ, 0, _LONGEST_SAMPLE_S))
        return lambda note, length_s: samples


def synthesiser(rng: np.random.Generator, attack_s: float, decay_s: float) -> Instrument:
    """A random timbre that grows duller as it decays, sometimes with a second, detuned oscillator."""
    harmonics = np.arange(1, 200)
    bright = rng.uniform(0.3, 1, len(harmonics)) / harmonics ** rng.uniform(0.6, 2.2)
    bright[1::2] *= rng.choice([0.1, 1.0])
    dull = bright / (1 + (harmonics / rng.uniform(2, 20)) ** 2)
    detunings = [1.0, 1 + rng.uniform(0.002, 0.01)][: rng.integers(1, 3)]
    release_s = rng.uniform(0.01, 0.15)

    @cache
    def play(note: int, length_s: float) -> np.ndarray:
        freq_hz = note_hz(note)
        unaliased = harmonics * freq_hz < TRACK_RATE_HZ / 2
        tables = [np.fft.irfft(np.r_[0, 1j * gains * unaliased], _TABLE_SAMPLES) for gains in (bright, dull)]
        time_s = times_s(length_s + release_s, TRACK_RATE_HZ)
        decay = np.exp(-time_s / decay_s)
        wave = np.zeros(len(time_s))
        for detuning in detunings:
            phases = (time_s * freq_hz * detuning * _TABLE_SAMPLES).astype(int) % _TABLE_SAMPLES
            wave += decay * tables[0][phases] + (1 - decay) * tables[1][phases]
        gate = np.minimum(time_s / attack_s, (length_s + release_s - time_s) / release_s).clip(0, 1)
        return normalised(wave * decay * gate)

    return play


def riser(rng: np.random.Generator) -> Instrument:
    """Noise that swells for as long as it is held."""
    seed = rng.integers(2**32)

    @cache
    def play(note: int, length_s: float) -> np.ndarray:
        noise = np.random.default_rng(seed).standard_normal(round(length_s * TRACK_RATE_HZ))
        return normalised(noise * np.linspace(0, 1, len(noise)) ** 3)

    return play


class Note(NamedTuple):
    step: int
    steps: int = 1
    degree: int = 0
    """Steps of the scale above the root of the bar's chord."""


@dataclass(frozen=True)
class Part:
    role: str
    instrument: Instrument
    level_db: float
    pattern: list[Note]
    pattern_bars: int = 1
    lowest_note: int = 0
    """The MIDI note of the key's root in this part's register; 0 for drums."""


def random_parts(bank: SampleBank, rng: np.random.Generator) -> list[Part]:
    """Three parts or more, as in a sparse sketch or a full production."""
    fullness = rng.uniform(0.6, 1.3)
    roles = [role for role, share in _LINE_UP if rng.random() < share * fullness]
    roles += ["lead", "bass", "hat"][len(roles) :]
    return [_PART_MAKERS.get(role, _drum_part)(role, bank, rng) for role in roles]


def _drum_part(role: str, bank: SampleBank, rng: np.random.Generator) -> Part:
    drum = bank.drum(role if role in ("kick", "snare", "hat", "crash") else "other", rng)
    if role in ("crash", "accent"):
        step = 0 if role == "crash" or rng.random() < 0.5 else 2 * int(rng.integers(STEPS_PER_BAR))
        return Part(role, drum, rng.uniform(-14, -3), [Note(step)], int(rng.choice([2, 4, 4, 8, 8])))
    backbones: dict[str, list[list[int]]] = {
        "kick": [[0, 4, 8, 12], [0, 4, 8, 12], [0, 8], [0, 10], [0, 6, 10]],
        "snare": [[4, 12], [4, 12], [8], [3, 6, 11, 14]],
        "hat": [list(range(0, 16, 2)), list(range(16)), [2, 6, 10, 14]],
        "percussion": [[2], [0, 3, 6], [7, 10]],
    }
    backbone = pick(rng, backbones[role])
    bars, extra_share = int(rng.choice([1, 2, 4])), rng.choice([0, 0.04, 0.12])
    steps = [
        s for s in range(bars * STEPS_PER_BAR) if s % STEPS_PER_BAR in backbone or rng.random() < extra_share
    ]
    loudest_db = {"kick": 0, "snare": -3}.get(role, -9)
    return Part(role, drum, loudest_db - rng.uniform(0, 10), [Note(step) for step in steps], bars)


def _melodic_part(role: str, bank: SampleBank, rng: np.random.Generator) -> Part:
    # A pattern of 16 bars stands for a solo, whose notes are new although the part is not.
    bars = int(rng.choice([2, 4, 8, 16] if role == "lead" else [1, 2]))
    lengths = {"bass": [1, 2, 2, 3, 4, 8], "lead": [1, 2, 2, 3, 4, 6, 8], "arpeggio": [1, 2]}[role]
    lengths = list(rng.choice(lengths, 1 if role == "arpeggio" else 3))
    degrees = {"bass": [0, 0, 0, 4, 7], "lead": list(range(9)), "arpeggio": [0, 2, 4, 7, 9]}[role]
    rest_share = rng.uniform(0, 0.35)
    pattern: list[Note] = []
    step = int(rng.choice([0, 0, 0, 0, 2, 4]))
    while step < bars * STEPS_PER_BAR:
        length = int(rng.choice(lengths))
        if not pattern or rng.random() > rest_share:
            pattern.append(Note(step, length, int(rng.choice(degrees))))
        step += length
    instrument = synthesiser(rng, rng.choice([0.002, 0.005, 0.03]), rng.choice([0.1, 0.3, 1.0, 5.0]))
    if role == "bass":
        return Part(role, instrument, rng.uniform(-14, -4), pattern, bars, 28)
    return Part(role, instrument, rng.uniform(-22, -8), pattern, bars, int(rng.choice([52, 64])))


def _chord_part(role: str, bank: SampleBank, rng: np.random.Generator) -> Part:
    if role == "pad":
        instrument = synthesiser(rng, rng.choice([0.01, 0.1, 0.5]), rng.uniform(2, 20))
        starts, length, bars = [0], STEPS_PER_BAR, 1
    elif role == "stab":
        instrument = synthesiser(rng, 0.003, rng.uniform(0.2, 2))
        starts, length, bars = [0], int(rng.choice([2, 4, 8])), int(rng.choice([2, 4]))
    else:
        instrument = synthesiser(rng, 0.003, rng.uniform(0.1, 1))
        rhythms = [[2, 6, 10, 14], [0, 3, 6, 10, 12], [0, 8], [0, 4, 8, 12]]
        starts, length, bars = pick(rng, rhythms), 2, 1
    pattern = [Note(start, length, degree) for start in starts for degree in (0, 2, 4)]
    loudest_db = -8 if role == "stab" else -14
    return Part(role, instrument, loudest_db - rng.uniform(0, 12), pattern, bars, int(rng.choice([40, 52])))


def _riser_part(role: str, bank: SampleBank, rng: np.random.Generator) -> Part:
    steps = STEPS_PER_BAR * int(rng.choice([1, 2]))
    return Part(role, riser(rng), rng.uniform(-20, -8), [Note(8 * STEPS_PER_BAR - steps, steps)], 8)


_PART_MAKERS = {
    **dict.fromkeys(("bass", "lead", "arpeggio"), _melodic_part),
    **dict.fromkeys(("pad", "chords", "stab"), _chord_part),
    "riser": _riser_part,
}
