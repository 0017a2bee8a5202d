"""Makes a mix look like white noise, so that a correlation with it reads in standard deviations.

Every moment and frequency is brought to one level. A loud bass then counts for no more than a faint hat,
and only the phase, which is the sample's own, is left to agree or not.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.dsp.arrays import unit_rows
from analysis.dsp.rhythm import band_rises
from analysis.dsp.spectrum import FFT_LANES, frames, frames_at
from analysis.dsp.units import RATE_HZ
from analysis.recognition.one_shots.attacks import low_band_of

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

PADDING = 16384
"""Silence on both sides, so that an excerpt around any stroke lies inside. Positions include it."""

_MOST_KEPT_SPECTRA = 1000  # 40 MB
_BLOCK = 65536
_STEP = _BLOCK - PADDING
_BAND_EDGES = np.unique(np.geomspace(1, KEPT_BINS, 20).astype(int))[:-1]
_BAND_WEIGHTS = np.sqrt(np.diff(_BAND_EDGES, append=KEPT_BINS))
_LEAST_RISE = 0.15  # mean rise of the bands' log power
_STROKE_GAP_FRAMES = 7  # 40 ms
_MOST_STROKES_PER_S = 8
_STROKE_PIECE = 4096 * HOP


def spectrogram(samples: np.ndarray, frames_per_step: int = 1) -> np.ndarray:
    """Map (..., n_samples) to complex (..., n_frames, KEPT_BINS), pre-emphasised.

    Frame i is centred on i × HOP.
    """
    *sounds, count = samples.shape
    emphasised = np.zeros((*sounds, HOP + count + FRAME), np.float32)
    emphasised[..., HOP : HOP + count] = samples
    emphasised[..., HOP + 1 : HOP + 1 + count] -= _EMPHASIS * samples
    framed = sliding_window_view(emphasised, FRAME, axis=-1)[..., :: HOP * frames_per_step, :]
    return fft.rfft(framed * _WINDOW)[..., :KEPT_BINS]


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


def matched_filter(sounds: np.ndarray, typical: np.ndarray, depth_db: float) -> np.ndarray:
    """What to correlate a whitened mix with to find each of `sounds`, (..., n_samples); it has unit energy.

    Parts of a sound count in full down to `depth_db` below its most prominent one, measured against the
    mix's typical spectrum. Fainter parts are likely masked, and fade out.
    """
    cells = spectrogram(sounds)
    power = _local_power(cells)
    prominences = (power / typical).reshape(*sounds.shape[:-1], -1)
    prominence = np.partition(prominences, -_PROMINENT_CELLS)[..., -_PROMINENT_CELLS, None, None]
    power += typical * (prominence * 10 ** (-depth_db / 10)) + np.float32(1e-20)
    return unit_rows(_levelled(cells, power, sounds.shape[-1]))


def _local_power(cells: np.ndarray) -> np.ndarray:
    quarter = np.square(np.abs(cells) / 2)
    smooth = 2 * quarter
    smooth[..., 1:] += quarter[..., :-1]
    smooth[..., :-1] += quarter[..., 1:]
    return smooth


def _levelled(cells: np.ndarray, power: np.ndarray, n_samples: int) -> np.ndarray:
    pieces = fft.irfft(cells * np.sqrt(FRAME / power), FRAME)
    pieces *= _WINDOW
    overlapped = pieces[..., :-1, HOP:] + pieces[..., 1:, :HOP]
    samples = overlapped.reshape(*cells.shape[:-2], -1)[..., :n_samples]
    # A click fills a whole frame's spectrum and would match any other click. Limiting it in time leaves it
    # no more weight than its length deserves.
    return samples / np.sqrt(np.maximum(ndimage.uniform_filter1d(samples**2, _LIMITER_SAMPLES), 1))


class Mix:
    """`samples`, `white` and the slower `low` line up; `strokes` are where something seems to begin."""

    def __init__(self, mono: np.ndarray) -> None:
        self.samples = np.pad(mono.astype(np.float32, copy=False), PADDING)
        self.typical = typical_power(self.samples)
        self.white = whiten(self.samples, self.typical)
        self.low = low_band_of(self.samples)
        self.strokes = _likely_strokes(self.samples, self.typical)
        blocks = frames(np.pad(self.white, (0, _BLOCK)), _BLOCK, _STEP)
        self._spectra = fft.rfft(blocks)
        self._probed: dict[tuple[int, int], np.ndarray] = {}

    def white_spectra(self, starts: np.ndarray, length: int) -> np.ndarray:
        """Of whitened excerpts, (n_starts, length // 2 + 1). Many sounds are tried at the same strokes."""
        if len(kept := self._probed) > _MOST_KEPT_SPECTRA:
            kept = self._probed = {}  # not cleared, as another thread may be reading it
        if new := [start for start in starts.tolist() if (start, length) not in kept]:
            spectra = fft.rfft(excerpts(self.white, np.array(new), length))
            kept.update(zip(((start, length) for start in new), spectra, strict=True))
        return np.array([kept[start, length] for start in starts.tolist()])

    def correlate(self, pattern: np.ndarray) -> np.ndarray:
        """The score of a matched filter, at most `PADDING` long, that starts at each position."""
        spectrum = fft.rfft(pattern, _BLOCK).conj()
        scores = np.empty((len(self._spectra), _STEP), np.float32)
        for start in range(0, len(scores), FFT_LANES):
            rows = slice(start, start + FFT_LANES)
            np.abs(fft.irfft(self._spectra[rows] * spectrum)[:, :_STEP], out=scores[rows])
        return scores.ravel()[: len(self.white)]


def excerpts(samples: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """A copy of `length` samples from each start, (n_starts, length)."""
    return frames_at(samples, np.clip(starts, 0, len(samples) - length), length)


def _likely_strokes(samples: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """Places worth a look. Unlike onset markers, they favour the faintest tick of a hat over being right."""
    bands = []
    for start in range(0, len(samples), _STROKE_PIECE):
        margin = min(start, HOP)
        cells = spectrogram(samples[start - margin : start + _STROKE_PIECE + HOP])[margin // HOP :][
            : _STROKE_PIECE // HOP
        ]
        bands.append(np.add.reduceat(np.abs(cells) ** 2 + typical / 100, _BAND_EDGES, axis=1))
    rise = band_rises(np.log(np.concatenate(bands)), lag=2, memory=2) @ (_BAND_WEIGHTS / _BAND_WEIGHTS.sum())
    is_peak = rise == ndimage.maximum_filter1d(rise, 2 * _STROKE_GAP_FRAMES + 1)
    peaks = np.flatnonzero(is_peak & (rise > _LEAST_RISE))
    strongest = peaks[np.argsort(-rise[peaks])[: _MOST_STROKES_PER_S * len(samples) // RATE_HZ]]
    # The rise peaks in the frame after the one that first hears the stroke.
    return (np.sort(strongest) + 2) * HOP + HOP // 4
