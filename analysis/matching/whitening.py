"""Makes a mix look like white noise, so that a correlation with it reads in standard deviations.

Every moment and frequency is brought to one level. A loud bass then counts for no more than a faint hat,
and only the phase, which is the sample's own, is left to agree or not.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.audio.sound import RATE_HZ

FRAME = 512
HOP = FRAME // 2
KEPT_BINS = 16_000 * FRAME // RATE_HZ  # lossy codecs drop what lies above

_WINDOW = np.sin(np.pi * (np.arange(FRAME, dtype=np.float32) + 0.5) / FRAME)
_PIECE = 1024 * HOP  # bounds the memory that a long mix takes
_MARGIN = 2 * FRAME
_EMPHASIS = np.float32(0.97)
_MIX_FLOOR = 0.01  # of the typical power; quieter moments are not lifted further
_RANGE = 1e-6  # bands this far below the strongest, and frames below the loudest, are empty
_LIMITER_SAMPLES = 32
_PROMINENT_CELLS = 8


def spectrogram(samples: np.ndarray, frames_per_step: int = 1) -> np.ndarray:
    """Map (n_samples,) to complex (n_frames, KEPT_BINS), pre-emphasised. Frame i is centred on i × HOP."""
    padded = np.pad(samples, (HOP + 1, FRAME))
    emphasised = padded[1:] - _EMPHASIS * padded[:-1]
    frames = sliding_window_view(emphasised, FRAME)[:: HOP * frames_per_step]
    return fft.rfft(frames * _WINDOW)[:, :KEPT_BINS]


def typical_power(mix: np.ndarray) -> np.ndarray:
    """The median spectrum of the frames that are not silent, (KEPT_BINS,)."""
    power = np.abs(spectrogram(mix, frames_per_step=1 + len(mix) // (8 * _PIECE))) ** 2
    loudness = power.sum(axis=1)
    typical = np.median(power[loudness >= _RANGE * loudness.max()], axis=0)
    return typical + _RANGE * typical.max() + np.float32(1e-20)


def whiten(mix: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """The mix at unit variance wherever it sounds, sample for sample."""
    white = np.empty_like(mix)
    for start in range(0, len(mix), _PIECE):
        margin = min(start, _MARGIN)
        piece = mix[start - margin : start + _PIECE + _MARGIN]
        cells = spectrogram(piece)
        levelled = _levelled(cells, _local_power(cells) + _MIX_FLOOR * typical, len(piece))
        white[start : start + _PIECE] = levelled[margin : margin + _PIECE]
    return white


def matched_filter(sound: np.ndarray, typical: np.ndarray, depth_db: float) -> np.ndarray:
    """What to correlate a whitened mix with to find `sound`; it has unit energy.

    Parts of the sound count in full down to `depth_db` below its most prominent one, measured against the
    mix's typical spectrum. Fainter parts are likely masked, and fade out.
    """
    cells = spectrogram(sound)
    power = _local_power(cells)
    prominence = np.partition((power / typical).ravel(), -_PROMINENT_CELLS)[-_PROMINENT_CELLS]
    floor = typical * (prominence * 10 ** (-depth_db / 10)) + np.float32(1e-20)
    levelled = _levelled(cells, power + floor, len(sound))
    return levelled / (np.linalg.norm(levelled) + np.float32(1e-9))


def _local_power(cells: np.ndarray) -> np.ndarray:
    power = cells.real**2 + cells.imag**2
    smooth = power / 2
    smooth[:, 1:] += power[:, :-1] / 4
    smooth[:, :-1] += power[:, 1:] / 4
    return smooth


def _levelled(cells: np.ndarray, power: np.ndarray, n_samples: int) -> np.ndarray:
    frames = fft.irfft(cells * np.sqrt(FRAME / power), FRAME) * _WINDOW
    samples = (frames[:-1, HOP:] + frames[1:, :HOP]).ravel()[:n_samples]
    # A click fills a whole frame's spectrum and would match any other click. Limiting it in time leaves it
    # no more weight than its length deserves.
    return samples / np.sqrt(np.maximum(ndimage.uniform_filter1d(samples**2, _LIMITER_SAMPLES), 1))
