"""Spectral ripple: the fine structure of a spectrum, with its envelope divided out.

It belongs to one recording, as the waveform does, but it needs no phase. So it outlives an equaliser, a
compressor, reverb and time-stretching, and repitching only moves it along the frequency axis.
"""

import numpy as np

from analysis.dsp.arrays import moving_mean
from analysis.dsp.spectrum import frames, hann, magnitudes, padded
from analysis.dsp.units import RATE_HZ

TABLE = "signatures"
HIGHEST_HZ = 15_000  # lossy codecs keep what lies below

SIGNATURE_WINDOW = 8192  # 186 ms
SIGNATURE_HOP = SIGNATURE_WINDOW // 2
SIGNATURE_BINS = SIGNATURE_WINDOW * HIGHEST_HZ // RATE_HZ
SIGNATURE_ENVELOPE_BINS = 15

_HIGHEST_PEAK = 1.5  # over the envelope; a pure tone would otherwise outweigh all else
_SILENCE = np.float32(1e-7)
_BATCH_SAMPLES = 1 << 16  # stays in the processor's cache
_SHORTEST_SAMPLES, _SIGNATURE_SAMPLES = round(1.2 * RATE_HZ), 30 * RATE_HZ
_AUDIBLE_SHARE = 0.03  # of the highest envelope, once the spectrum's usual slope is taken out
_SLOPE = np.sqrt(np.arange(SIGNATURE_BINS, dtype=np.float32) + 10)
_LEVELLING_BINS = 101


def ripple_of(
    samples: np.ndarray, window: int, hop: int, envelope_bins: int, oversampling: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Map (n_samples,) to ripple about zero and its envelope, each (n_frames, n_bins).

    Frame i is centred on sample i × `hop`.
    """
    framed = frames(padded(samples, window // 2, len(samples) + window), window, hop)
    fft_size, width = window * oversampling, envelope_bins * oversampling | 1
    n_bins = fft_size * HIGHEST_HZ // RATE_HZ
    ripple, envelope = np.empty((2, len(framed), n_bins), np.float32)
    batch = _BATCH_SAMPLES // fft_size
    for start in range(0, len(framed), batch):
        rows = slice(start, start + batch)
        spectra = magnitudes(framed[rows], hann(window), fft_size)[:, : n_bins + width // 2] + _SILENCE
        envelope[rows] = moving_mean(spectra, width)[:, :n_bins]
        np.divide(spectra[:, :n_bins], envelope[rows], out=ripple[rows])
        np.minimum(ripple[rows] - 1, _HIGHEST_PEAK, out=ripple[rows])
    return ripple, envelope


def levelled(ripple: np.ndarray, width_bins: int, power: float = 1) -> np.ndarray:
    """Mean ripple, (..., n_bins), brought towards one depth at every frequency."""
    depth = moving_mean(np.square(ripple), width_bins)
    return ripple / (depth + 0.01 * depth.mean(axis=-1, keepdims=True) + 1e-12) ** (power / 2)


def stored_signature(samples: np.ndarray) -> dict[str, bytes]:
    """A loop's mean ripple, as `SIGNATURE_BINS` of int8. Neither chopping nor stretching changes it."""
    if len(samples) < _SHORTEST_SAMPLES:
        return {}
    opening = samples[:_SIGNATURE_SAMPLES]
    ripple, envelope = ripple_of(opening, SIGNATURE_WINDOW, SIGNATURE_HOP, SIGNATURE_ENVELOPE_BINS)
    # Only what stands out of a mix counts: each band's loud moments, in the bands that the loop fills.
    loudest = envelope.max(axis=0)
    mean = np.einsum("ij,ij->j", ripple, np.minimum(envelope, loudest / 2)) / loudest
    audible = np.square(loudest * _SLOPE)
    mean *= audible / (audible + _AUDIBLE_SHARE**2 * audible.max())
    signature = levelled(mean, _LEVELLING_BINS, power=0.5)
    return {TABLE: np.rint(signature * (127 / (np.abs(signature).max() + 1e-9))).astype(np.int8).tobytes()}
