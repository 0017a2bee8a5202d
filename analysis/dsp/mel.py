"""Bands that are evenly spaced on the mel scale."""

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
