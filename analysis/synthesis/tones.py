"""A subtractive synthesiser, band-limited because it adds up its harmonics one by one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.dsp.units import note_hz
from analysis.synthesis.shaping import decay, faded, normalised, times_s

_MOST_HARMONICS = 40
_VIBRATO_HZ = 5.5


@dataclass(frozen=True)
class Patch:
    """A sawtooth, or a square if `hollow`, through a filter that closes from `open_hz` to `closed_hz`."""

    open_hz: float = 4000
    closed_hz: float = 600
    closing_s: float = 0.8
    attack_s: float = 0.002
    decay_s: float = 3.0
    release_s: float = 0.03
    hollow: bool = False
    detunes_cents: tuple[float, ...] = (0.0,)
    vibrato_cents: float = 0.0


def play(patch: Patch, notes: Sequence[float], seconds: float, rate_hz: int) -> np.ndarray:
    """The MIDI `notes` held together, as (n_samples,) float32 with a peak of 1."""
    time_s = times_s(seconds, rate_hz)
    cutoff_hz = patch.closed_hz + (patch.open_hz - patch.closed_hz) * decay(time_s, patch.closing_s)
    wobble = 2 ** (patch.vibrato_cents / 1200 * np.sin(2 * np.pi * _VIBRATO_HZ * time_s))
    wobbling_time_s = np.cumsum(wobble) / rate_hz
    chord = sum(
        _oscillator(note_hz(note + cents / 100), wobbling_time_s, cutoff_hz, patch.hollow, rate_hz)
        for note in notes
        for cents in patch.detunes_cents
    )
    return normalised(faded(chord * decay(time_s, patch.decay_s), rate_hz, patch.attack_s, patch.release_s))


def _oscillator(
    pitch_hz: float, time_s: np.ndarray, cutoff_hz: np.ndarray, hollow: bool, rate_hz: int
) -> np.ndarray:
    # Wrapped while in double precision; the many sines are then quick in single.
    cycles = pitch_hz * time_s
    phase = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32)
    rolloff = ((pitch_hz / cutoff_hz) ** 2).astype(np.float32)
    highest = min(_MOST_HARMONICS, int(0.45 * rate_hz / pitch_hz))
    wave, partial, loss = np.zeros((3, len(time_s)), np.float32)
    for harmonic in range(1, highest + 1, 2 if hollow else 1):
        np.sin(np.multiply(phase, harmonic, out=partial), out=partial)
        np.multiply(rolloff, harmonic**3, out=loss)
        loss += harmonic
        wave += np.divide(partial, loss, out=partial)
    return wave
