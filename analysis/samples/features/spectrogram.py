"""The spectrogram of a stroke: its level in bands of even pitch and in slots of growing length.

The slots grow geometrically, so the attack gets most of them. Treble is measured in short windows, for
timing. Bass is measured on a decimated copy in long windows, which tells a kick's pitch from a tom's.
"""

from collections.abc import Sequence

import numpy as np

from analysis.dsp.decimation import Decimator
from analysis.dsp.filter_banks import pitch_bank
from analysis.dsp.spectrum import band_powers, frames_at, hann, padded, stft
from analysis.dsp.units import RATE_HZ, power_to_db
from analysis.samples.record import N_BANDS, N_SLOTS

FIRST_SLOT_S = 0.006
SLOT_GROWTH = 1.3
SLOT_EDGES_S = FIRST_SLOT_S * (SLOT_GROWTH ** np.arange(N_SLOTS + 1) - 1) / (SLOT_GROWTH - 1)
FRAME_SPACING_S = 0.008
MOST_FRAMES_PER_SLOT = 4

N_BASS_BANDS = 20
BAND_CENTRES_HZ = np.geomspace(30, 15_000, N_BANDS)
RANGE_DB = 66.0

TREBLE_WINDOW = 512  # 12 ms
DECIMATION = 16
BASS_WINDOW = 128  # 46 ms
BASS_FFT_SIZE = 512
BASS_RATE_HZ = RATE_HZ / DECIMATION
FILTER_TAPS = 64
# Room for half a bass window and half the decimation filter at each end of the sound.
MARGIN = (BASS_WINDOW * DECIMATION + FILTER_TAPS) // 2


def _frame_plan() -> tuple[np.ndarray, np.ndarray]:
    """The centre of each frame in samples, and the weights (N_SLOTS, n_frames) that average frames."""
    lengths_s = np.diff(SLOT_EDGES_S)
    counts = np.clip(np.round(lengths_s / FRAME_SPACING_S), 1, MOST_FRAMES_PER_SLOT).astype(int)
    slots = np.repeat(np.arange(N_SLOTS), counts)
    within_slot = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    centres_s = SLOT_EDGES_S[slots] + within_slot * lengths_s[slots]
    weights = (slots == np.arange(N_SLOTS)[:, None]) / counts[:, None]
    return np.round(centres_s * RATE_HZ).astype(int), weights.astype(np.float32)


def _band_weights(centres_hz: np.ndarray, window: int, fft_size: int, rate_hz: float) -> np.ndarray:
    """Scaled so that a sine gives the same power whatever the window."""
    return pitch_bank(centres_hz, fft_size, rate_hz) / np.float32(window * fft_size)


_CENTRES, _SLOT_WEIGHTS = _frame_plan()
_SINC = np.sinc((np.arange(FILTER_TAPS) - (FILTER_TAPS - 1) / 2) / DECIMATION)
_DECIMATOR = Decimator(_SINC * np.kaiser(FILTER_TAPS, 6), DECIMATION)
_BASS_BANDS = _band_weights(BAND_CENTRES_HZ[:N_BASS_BANDS], BASS_WINDOW, BASS_FFT_SIZE, BASS_RATE_HZ)
# Only a few bins of the padded bass window count, and a matrix gives those more quickly than the FFT does.
_BASS_BINS = np.flatnonzero(_BASS_BANDS.any(axis=1))
_BASS_DFT = stft(np.eye(BASS_WINDOW), hann(BASS_WINDOW, "inner"), BASS_FFT_SIZE).take(_BASS_BINS, axis=1)
_BASS_WEIGHTS = _BASS_BANDS[_BASS_BINS].repeat(2, axis=0)
_TREBLE_BANDS = _band_weights(BAND_CENTRES_HZ[N_BASS_BANDS:], TREBLE_WINDOW, TREBLE_WINDOW, RATE_HZ)


def spectrograms_db(sounds: Sequence[np.ndarray]) -> np.ndarray:
    """Levels (n_sounds, N_SLOTS, N_BANDS) from 0, which is RANGE_DB below a sound's loudest cell."""
    counts = np.maximum(1, _CENTRES.searchsorted([len(samples) for samples in sounds]))
    bass, treble = [], []
    for samples, count in zip(sounds, counts.tolist(), strict=True):
        centres, last = _CENTRES[:count], int(_CENTRES[count - 1])
        low = _DECIMATOR(samples, MARGIN, last // DECIMATION + BASS_WINDOW)
        bass.append(frames_at(low, centres // DECIMATION, BASS_WINDOW))
        signal = padded(samples, TREBLE_WINDOW // 2, last + TREBLE_WINDOW)
        treble.append(frames_at(signal, centres, TREBLE_WINDOW))
    bass_powers = np.square(np.concatenate(bass) @ _BASS_DFT.view(np.float32)) @ _BASS_WEIGHTS
    treble_powers = band_powers(np.concatenate(treble), hann(TREBLE_WINDOW, "inner"), _TREBLE_BANDS)
    powers = np.zeros((len(sounds), len(_CENTRES), N_BANDS), np.float32)
    powers[np.arange(len(_CENTRES)) < counts[:, None]] = np.hstack([bass_powers, treble_powers])
    return above_floor_db(_SLOT_WEIGHTS @ powers, RANGE_DB)


def above_floor_db(power: np.ndarray, range_db: float) -> np.ndarray:
    """Map (n_sounds, ...) to levels from 0, which is `range_db` below a sound's highest, up to `range_db`."""
    levels_db = power_to_db(power, soft=True)
    levels_db -= levels_db.max(axis=tuple(range(1, power.ndim)), keepdims=True) - range_db
    return np.maximum(levels_db, 0)
