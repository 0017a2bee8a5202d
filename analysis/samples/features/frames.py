"""The whole sound frame by frame: its spectrum, and what a spectrum hides, such as how its pitch moves.

A long sound is heard in a few stretches from all along it, so the cost has a bound.
"""

import numpy as np

from analysis.dsp.arrays import unit_rows
from analysis.dsp.decimation import decimate
from analysis.dsp.filter_banks import pitch_bank, triangles
from analysis.dsp.spectrum import frames, hann, magnitudes, padded
from analysis.dsp.units import RATE_HZ, hz_to_note
from analysis.samples.features.spectrogram import above_floor_db
from analysis.samples.features.stroke import Strokes

DECIMATION = 4
LOW_RATE_HZ = RATE_HZ // DECIMATION
WINDOW = 1024  # 93 ms
HOP = 256  # 23 ms
TREBLE_WINDOW = 256
FRAMES_PER_STRETCH = 24
MOST_STRETCHES = 4
TAIL_KEPT = 1.15  # of the time in which nearly all the energy passes
# The network takes this many frames in one step.
FRAMES_PER_STEP = 4

N_BANDS = 40
TREBLE_CENTRES_HZ = np.geomspace(5000, 13_000, 4)
RANGE_DB = 60.0
PITCH_RANGE_HZ = (30, 1400)
# Of two periods that fit nearly alike, the shorter is the pitch: this much is taken off for each octave down.
OCTAVE_COST = 0.04
N_HARMONICS = 8
REGISTER_EDGES_HZ = (60, 400, 1000, 2200, 4500)
LAGS = (1, 4)

_BINS_HZ = np.fft.rfftfreq(WINDOW, 1 / LOW_RATE_HZ)
_BANDS = triangles(np.geomspace(20 + 120, 5000 + 120, N_BANDS + 2) - 120, WINDOW, LOW_RATE_HZ) / WINDOW**2
_TREBLE_BANDS = pitch_bank(TREBLE_CENTRES_HZ, TREBLE_WINDOW, RATE_HZ) / TREBLE_WINDOW**2
_EDGES = np.searchsorted(_BINS_HZ, REGISTER_EDGES_HZ)
_REGISTERS = (np.digitize(_BINS_HZ, REGISTER_EDGES_HZ)[:, None] == np.arange(1, len(_EDGES))).astype(
    np.float32
)
_REGISTERS /= _REGISTERS.sum(axis=0)
_PERIODS = np.arange(LOW_RATE_HZ // PITCH_RANGE_HZ[1] - 1, LOW_RATE_HZ // PITCH_RANGE_HZ[0] + 2)
_WINDOW_FIT = np.fft.irfft(np.abs(np.fft.rfft(hann(WINDOW))) ** 2)
_TAPER = (_WINDOW_FIT[_PERIODS] / _WINDOW_FIT[0]).astype(np.float32) ** 0.7
_OCTAVE_COSTS = (OCTAVE_COST * np.log2(_PERIODS)).astype(np.float32)
_PITCH_CLASSES = np.round(hz_to_note(np.maximum(_BINS_HZ, 1)))[:, None] % 12 == np.arange(12)
_CHROMA = (_PITCH_CLASSES & ((_BINS_HZ > 150) & (_BINS_HZ < 2500))[:, None]).astype(np.float32)


def frame_features(strokes: Strokes, row: int) -> np.ndarray:
    """(n_steps, FRAMES_PER_STEP * n_features), each of about unit size. A faint tail is left out."""
    samples = strokes.samples[row]
    seconds = min(len(samples) / RATE_HZ, TAIL_KEPT * strokes.energy_times_s[row, -1])
    step = HOP * DECIMATION
    wanted = FRAMES_PER_STEP * max(2, round(seconds * RATE_HZ / step / FRAMES_PER_STEP))
    if wanted <= FRAMES_PER_STRETCH * MOST_STRETCHES:
        firsts, count = np.zeros(1, int), wanted
    else:
        firsts, count = (
            np.linspace(0, wanted - FRAMES_PER_STRETCH, MOST_STRETCHES, dtype=int),
            FRAMES_PER_STRETCH,
        )
    half, span = WINDOW * DECIMATION // 2, (count - 1) * step + WINDOW * DECIMATION
    stretches = [
        padded(samples[max(0, s - half) :], max(0, half - s), span) for s in (firsts * step).tolist()
    ]
    low = np.concatenate([frames(decimate(each, DECIMATION), WINDOW, HOP) for each in stretches])
    full = np.concatenate([frames(each[half:], TREBLE_WINDOW, step)[:count] for each in stretches])

    spectra = magnitudes(low, hann(WINDOW))
    spectra += spectra.max() * np.float32(10 ** (-RANGE_DB / 20)) + np.float32(1e-9)
    treble = magnitudes(full, hann(TREBLE_WINDOW)) ** 2 @ _TREBLE_BANDS
    bins = spectra * spectra
    power = np.hstack([bins @ _BANDS, treble])
    logs = np.log(spectra)
    pitch_hz, clarity = _pitch(spectra)
    moves = 12 * np.diff(np.log2(pitch_hz), prepend=np.log2(pitch_hz[0]))
    moves *= np.abs(moves) < 3  # semitones; more is a new note, or a slip
    harmonics = np.rint(pitch_hz[:, None] * np.arange(1, N_HARMONICS + 1) / _BINS_HZ[1]).astype(int)
    harmonic_logs = logs[np.arange(len(logs))[:, None], np.minimum(harmonics, WINDOW // 2)]
    chroma = np.sort(unit_rows(bins @ _CHROMA), axis=1)[:, -5:]
    middle = low[:, WINDOW // 2 - HOP : WINDOW // 2 + HOP]
    rms = np.sqrt(np.einsum("ij,ij->i", middle, middle) / middle.shape[1]) + np.float32(1e-4)
    columns = (
        above_floor_db(power[None], RANGE_DB)[0] / 20 - 1,
        above_floor_db(power.sum(axis=1)[None], RANGE_DB)[0] / 15 - 3,
        (firsts[:, None] + np.arange(count)).ravel() * (2 / wanted) - 1,
        np.log2(pitch_hz / 200) * 0.7,
        3 * clarity - 2,
        np.tanh(2 * moves),
        np.log10(np.abs(moves) + 0.01) + 1,
        (harmonic_logs - logs.max(axis=1, keepdims=True)) / 2 + 1,
        2 * (np.log(spectra @ _REGISTERS) - logs @ _REGISTERS) - 1,
        *_steadiness(logs),
        3 * np.sqrt(chroma) - 1.5,
        2 * np.log((np.abs(middle).max(axis=1) + np.float32(1e-4)) / rms) - 1.5,
    )
    return np.column_stack(columns).astype(np.float32).reshape(len(low) // FRAMES_PER_STEP, -1)


def _pitch(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's pitch in Hz, and how periodic it is, by the autocorrelation of its magnitudes."""
    fits = np.fft.irfft(spectra)
    fits = fits[:, _PERIODS[0] : _PERIODS[-1] + 1] / fits[:, :1] / _TAPER
    inner = fits[:, 1:-1]
    is_peak = (inner > fits[:, :-2]) & (inner >= fits[:, 2:])
    best = (is_peak * (inner + (1 - _OCTAVE_COSTS[1:-1]))).argmax(axis=1)
    before, at, after = (fits[np.arange(len(fits)), best + offset] for offset in range(3))
    shift = ((before - after) / np.minimum(2 * (before - 2 * at + after), -1e-6)).clip(-0.5, 0.5)
    return LOW_RATE_HZ / (_PERIODS[best + 1] + shift), at.clip(0, 1)


def _steadiness(logs: np.ndarray) -> list[np.ndarray]:
    """For each of LAGS, how well the partials of each register stay in place: a voice's never do."""
    ripple = np.zeros_like(logs)
    ripple[:, 3:-3] = logs[:, 3:-3] - (logs[:, :-6] + logs[:, 6:]) / 2
    sizes = np.sqrt((ripple * ripple) @ _REGISTERS) + np.float32(0.05)
    steadiness = [np.zeros_like(sizes) for _ in LAGS]
    for kept, lag in zip(steadiness, LAGS, strict=True):
        kept[lag:] = 2 * ((ripple[lag:] * ripple[:-lag]) @ _REGISTERS) / (sizes[lag:] * sizes[:-lag]) - 0.7
    return steadiness
