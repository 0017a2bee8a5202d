"""Weights that sum the bins of a spectrum into bands, and bands into a cepstrum."""

import numpy as np

_KNEE_HZ = 700


def mel_corners_hz(low_hz: float, high_hz: float, n_bands: int) -> np.ndarray:
    """(n_bands + 2,): `low_hz`, the centre of each band, and `high_hz`."""
    return np.geomspace(low_hz + _KNEE_HZ, high_hz + _KNEE_HZ, n_bands + 2) - _KNEE_HZ


def triangles(corners_hz: np.ndarray, fft_size: int, rate_hz: int) -> np.ndarray:
    """Weights (n_bins, n_bands) that peak at each inner corner and reach zero at its neighbours."""
    bins_hz = np.fft.rfftfreq(fft_size, 1 / rate_hz)
    bands = [
        np.interp(bins_hz, corners_hz[band : band + 3], [0, 1, 0]) for band in range(len(corners_hz) - 2)
    ]
    return np.stack(bands, axis=1).astype(np.float32)


def mel_bank(low_hz: float, high_hz: float, n_bands: int, fft_size: int, rate_hz: int) -> np.ndarray:
    """Triangles, (n_bins, n_bands), that are evenly spaced on the mel scale."""
    return triangles(mel_corners_hz(low_hz, high_hz, n_bands), fft_size, rate_hz)


def pitch_bank(centres_hz: np.ndarray, fft_size: int, rate_hz: float) -> np.ndarray:
    """Triangles, (n_bins, n_bands), around centres that are evenly spaced in pitch."""
    octaves = np.log2(np.maximum(np.fft.rfftfreq(fft_size, 1 / rate_hz), 1.0))
    spacing = np.log2(centres_hz[1] / centres_hz[0])
    apart = np.abs(octaves[:, None] - np.log2(centres_hz)) / spacing
    return np.maximum(1 - apart, 0).astype(np.float32)


def dct_basis(size: int, kept: int) -> np.ndarray:
    """The first `kept` orthonormal DCT-II vectors, as (size, kept)."""
    basis = np.cos(np.pi * np.outer(np.arange(size) + 0.5, np.arange(kept)) / size)
    return (basis / np.linalg.norm(basis, axis=0)).astype(np.float32)
