"""The spectrogram of a stroke: its level in bands of even pitch and in slots of growing length.

The slots grow geometrically, so the attack gets most of them. Treble is measured in short windows, for
timing. Bass is measured on a decimated copy in long windows, which tells a kick's pitch from a tom's.
"""

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.dsp.filter_banks import pitch_bank
from analysis.dsp.spectrum import frames_at, hann, magnitudes, padded
from analysis.dsp.units import power_to_db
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
FILTER_PHASES = 4
# Room for half a bass window and half the decimation filter at each end of the sound.
MARGIN = (BASS_WINDOW + FILTER_PHASES) * DECIMATION // 2


def _frame_plan() -> tuple[np.ndarray, np.ndarray]:
    """The centre of each frame in samples, and the weights (N_SLOTS, n_frames) that average frames."""
    lengths_s = np.diff(SLOT_EDGES_S)
    counts = np.clip(np.round(lengths_s / FRAME_SPACING_S), 1, MOST_FRAMES_PER_SLOT).astype(int)
    slots = np.repeat(np.arange(N_SLOTS), counts)
    within_slot = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    centres_s = SLOT_EDGES_S[slots] + within_slot * lengths_s[slots]
    weights = (slots == np.arange(N_SLOTS)[:, None]) / counts[:, None]
    return np.round(centres_s * RATE_HZ).astype(int), weights.astype(np.float32)


def _decimation_filter() -> np.ndarray:
    """A windowed-sinc low-pass, folded into (DECIMATION, FILTER_PHASES)."""
    size = DECIMATION * FILTER_PHASES
    taps = np.sinc((np.arange(size) - (size - 1) / 2) / DECIMATION) * np.kaiser(size, 6)
    return np.ascontiguousarray((taps / taps.sum()).reshape(FILTER_PHASES, DECIMATION).T, np.float32)


def _band_weights(centres_hz: np.ndarray, window: int, fft_size: int, rate_hz: float) -> np.ndarray:
    """Scaled so that a sine gives the same power whatever the window."""
    return pitch_bank(centres_hz, fft_size, rate_hz) / np.float32(window * fft_size)


_CENTRES, _SLOT_WEIGHTS = _frame_plan()
_FILTER = _decimation_filter()
_BASS_BANDS = _band_weights(BAND_CENTRES_HZ[:N_BASS_BANDS], BASS_WINDOW, BASS_FFT_SIZE, BASS_RATE_HZ)
_TREBLE_BANDS = _band_weights(BAND_CENTRES_HZ[N_BASS_BANDS:], TREBLE_WINDOW, TREBLE_WINDOW, RATE_HZ)


def spectrogram_db(samples: np.ndarray) -> np.ndarray:
    """Levels (N_SLOTS, N_BANDS) from 0, which is RANGE_DB below the loudest cell, up to RANGE_DB."""
    centres = _CENTRES[: max(1, int(np.searchsorted(_CENTRES, len(samples))))]
    n_blocks = (centres[-1] + 2 * MARGIN) // DECIMATION + 1
    signal = padded(samples, MARGIN, n_blocks * DECIMATION)

    bass_frames = frames_at(_decimated(signal), centres // DECIMATION, BASS_WINDOW)
    treble_frames = frames_at(signal, centres + (MARGIN - TREBLE_WINDOW // 2), TREBLE_WINDOW)
    bass = magnitudes(bass_frames, hann(BASS_WINDOW, "inner"), BASS_FFT_SIZE) ** 2 @ _BASS_BANDS
    treble = magnitudes(treble_frames, hann(TREBLE_WINDOW, "inner")) ** 2 @ _TREBLE_BANDS

    return above_floor_db(_SLOT_WEIGHTS[:, : len(centres)] @ np.hstack([bass, treble]), RANGE_DB)


def above_floor_db(power: np.ndarray, range_db: float) -> np.ndarray:
    """Levels from 0, which is `range_db` below the highest, up to `range_db`."""
    levels_db = power_to_db(power, soft=True)
    return np.maximum(levels_db - (levels_db.max() - range_db), 0)


def _decimated(signal: np.ndarray) -> np.ndarray:
    phases = signal.reshape(-1, DECIMATION) @ _FILTER
    length = len(phases) - FILTER_PHASES + 1
    out = phases[:length, 0].copy()
    for phase in range(1, FILTER_PHASES):
        out += phases[phase : phase + length, phase]
    return out
