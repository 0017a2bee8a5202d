"""Instruments for generated songs: drums from sample folders, and a small wavetable synthesiser."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from analysis.audio.mono import read_mono
from analysis.dsp.units import note_hz
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import normalised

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
        samples = normalised(read_mono(paths[rng.integers(len(paths))], TRACK_RATE_HZ, 0, _LONGEST_SAMPLE_S))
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
        times_s = np.arange(round((length_s + release_s) * TRACK_RATE_HZ)) / TRACK_RATE_HZ
        decay = np.exp(-times_s / decay_s)
        wave = np.zeros(len(times_s))
        for detuning in detunings:
            phases = (times_s * freq_hz * detuning * _TABLE_SAMPLES).astype(int) % _TABLE_SAMPLES
            wave += decay * tables[0][phases] + (1 - decay) * tables[1][phases]
        gate = np.minimum(times_s / attack_s, (length_s + release_s - times_s) / release_s).clip(0, 1)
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
