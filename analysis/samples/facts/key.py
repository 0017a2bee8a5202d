"""The key of a loop or track, from the pitch classes of its spectral peaks."""

from dataclasses import dataclass

import numpy as np

from analysis.dsp.arrays import unit_rows
from analysis.dsp.decimation import LOW_RATE_HZ
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels
from analysis.dsp.spectrum import frames, hann, magnitudes, padded
from analysis.dsp.units import hz_to_note
from analysis.ml.network import Network, softmax

MODES = ("major", "minor", None)

# A third of a second, which tells semitones apart down to the bass.
_WINDOW = 2048
_HOP = _WINDOW // 2
_BIN_HZ = LOW_RATE_HZ / _WINDOW
_MIDDLE_HZ = 200
_FIRST_BIN, _MIDDLE_BIN, _LAST_BIN = (round(freq_hz / _BIN_HZ) for freq_hz in (30, _MIDDLE_HZ, 2000))

# A steady tone stands this many times above the spectrum a few bins to either side. A short note's is wider.
_STEADY_PROMINENCE, _STEADY_BINS = 5.0, 3
_SHORT_PROMINENCE, _SHORT_BINS = 3.0, 9
_QUIETEST = 0.02
_TRUSTED_HZ = 130
_STRETCH_FRAMES = 4
_OPENING_FRAMES = 5
_BASS_NOTE_SHARE = 0.3  # of the frame's highest peak
# How much each semitone above the tonic speaks for a major and a minor key: tonic, fifth, third, the scale.
_PROFILES = np.array([
    (1.0, 0, 0.4, 0, 0.65, 0.4, 0, 0.8, 0, 0.4, 0, 0.35),
    (1.0, 0, 0.35, 0.65, 0, 0.4, 0, 0.8, 0.35, 0.05, 0.35, 0.1),
])  # fmt: skip
_PROFILE_WEIGHT = 2
# The most that one note's harmonics put on each semitone above it.
_ONE_NOTE = (1, 0.06, 0.12, 0.06, 0.25, 0.06, 0.1, 0.5, 0.06, 0.06, 0.15, 0.06)
_ROTATIONS = (np.arange(12)[:, None] + np.arange(12)) % 12


@dataclass(frozen=True)
class Peaks:
    """Each array has one entry for each spectral peak, in order of frame and then of pitch."""

    frames: np.ndarray
    pitches: np.ndarray
    """In MIDI notes, with fractions."""
    magnitudes: np.ndarray
    is_steady: np.ndarray
    total: float
    """Of the whole magnitude spectrum."""

    @property
    def steady_share(self) -> float:
        return float(self.magnitudes @ self.is_steady) / self.total

    def tuning(self, weights: np.ndarray) -> complex:
        """Its size is 1 if all lie on one grid of semitones, and its angle is that grid's offset."""
        return complex(weights @ np.exp(2j * np.pi * self.pitches) / (weights.sum() + 1e-12))

    def trust(self) -> np.ndarray:
        """A bin is a large part of a semitone in the bass, and kicks ring there."""
        return self.magnitudes * np.minimum(2 ** ((self.pitches - hz_to_note(_TRUSTED_HZ)) / 6), 1)

    def pitch_classes(self) -> np.ndarray:
        tuning = self.tuning(self.trust()) + 0.15  # concert pitch, where the peaks say little
        return np.rint(self.pitches - np.angle(tuning) / (2 * np.pi)).astype(int) % 12

    def movement(self) -> float:
        """0 if the same notes sound throughout, rising towards 1 as they change."""
        if not self.is_steady.any():
            return 0.0
        stretches = self.frames // _STRETCH_FRAMES
        weights = np.sqrt(self.magnitudes) * self.is_steady
        chromas = np.bincount(stretches * 12 + self.pitch_classes(), weights, 12 * (stretches[-1] + 1))
        chromas = chromas.reshape(-1, 12)
        return float(1 - np.linalg.norm(chromas.sum(axis=0)) / np.linalg.norm(chromas, axis=1).sum())


def find_peaks(low: np.ndarray) -> Peaks:
    """Of (n_samples,) at LOW_RATE_HZ."""
    # The first window is centred on the first note, which says most about the key.
    samples = padded(low, _HOP - _HOP // 3, len(low) + _WINDOW)
    spectra = magnitudes(frames(samples, _WINDOW, _HOP), hann(_WINDOW))

    def shifted(bins: int) -> np.ndarray:
        return spectra[:, _FIRST_BIN + bins : _LAST_BIN + bins]

    here = shifted(0)
    # A melody may be faint beside the kick.
    floor = np.full(here.shape[1], _QUIETEST * here.max(), np.float32)
    floor[_MIDDLE_BIN - _FIRST_BIN :] = max(floor[0] / 5, _QUIETEST * spectra[:, _MIDDLE_BIN:_LAST_BIN].max())
    rows, bins = np.nonzero((here > floor) & (here > shifted(-1)) & (here >= shifted(1)))
    bins += _FIRST_BIN

    def stands_out(prominence: float, distance: int) -> np.ndarray:
        return 2 * spectra[rows, bins] > prominence * (
            spectra[rows, bins - distance] + spectra[rows, bins + distance]
        )

    is_steady = stands_out(_STEADY_PROMINENCE, _STEADY_BINS)
    kept = is_steady | stands_out(_SHORT_PROMINENCE, _SHORT_BINS)
    rows, bins = rows[kept], bins[kept]
    before, top, after = (np.log(spectra[rows, bins + step] + 1e-9) for step in (-1, 0, 1))
    offsets = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-6)
    pitches = hz_to_note((bins + offsets) * _BIN_HZ)
    return Peaks(rows, pitches, spectra[rows, bins], is_steady[kept], float(here.sum()) + 1e-12)


def chromas(peaks: Peaks) -> np.ndarray:
    """The weight of each pitch class from C, (6, 12), with a highest value of 1 in each row.

    The rows are: all peaks, the steady ones with the faint raised, and the lowest note of each frame; then
    all peaks and the lowest notes of the opening; and the lowest notes of the first half.
    """
    if not len(peaks.frames):
        return np.zeros((6, 12))
    highest = np.zeros(peaks.frames[-1] + 1, peaks.magnitudes.dtype)
    np.maximum.at(highest, peaks.frames, peaks.magnitudes)
    strong = np.flatnonzero(peaks.magnitudes >= _BASS_NOTE_SHARE * highest[peaks.frames])
    lowest = np.zeros(len(peaks.frames))
    lowest[strong[np.diff(peaks.frames[strong], prepend=-1) > 0]] = 1
    lowest *= np.sqrt(peaks.magnitudes)
    opening = np.maximum(0, 1 - (peaks.frames - peaks.frames[0]) / _OPENING_FRAMES)
    weights = (
        peaks.magnitudes,
        np.sqrt(peaks.magnitudes) * (peaks.is_steady + 0.2),
        lowest,
        peaks.magnitudes * opening,
        lowest * opening,
        lowest * np.maximum(0, 1 - 2 * peaks.frames / len(highest)),
    )
    classes = peaks.pitch_classes()
    rows = np.array([np.bincount(classes, each, 12) for each in weights])
    return rows / (rows.max(axis=1, keepdims=True) + 1e-12)


def key_features(chroma: np.ndarray) -> np.ndarray:
    """The chromas as each of the twelve tonics sees them, (12, 72)."""
    return chroma[:, _ROTATIONS].transpose(1, 0, 2).reshape(12, -1)


def tonic_and_mode(network: Network, chroma: np.ndarray) -> tuple[int, str | None]:
    """For each tonic, the network gives the odds of each of MODES and, last, of its not being the tonic.

    Plain key profiles have a say as well, for music unlike any that it learned from.
    """
    chances = softmax(network(key_features(chroma)))
    steady, profiles = (
        chroma[1, _ROTATIONS] - chroma[1].mean(),
        _PROFILES - _PROFILES.mean(axis=1, keepdims=True),
    )
    agreement = (unit_rows(steady) @ unit_rows(profiles).T).max(axis=1)
    tonic = int((np.log(1 - chances[:, -1] + 1e-6) + _PROFILE_WEIGHT * agreement).argmax())
    major, minor, neither, _ = chances[tonic]
    is_one_note = (chroma[0, _ROTATIONS[tonic]] <= _ONE_NOTE).all()
    return tonic, None if is_one_note or neither > major + minor else MODES[int(minor > major)]


def tonality_features(peaks: Peaks, chroma: np.ndarray, levels: Levels) -> np.ndarray:
    """What tells notes from drums, which ring too, but briefly, faintly or out of tune with each other."""
    above_bass = peaks.trust()
    tunings = [
        peaks.tuning(weights)
        for weights in (peaks.magnitudes, above_bass, np.sqrt(above_bass) * peaks.is_steady)
    ]
    shares = np.array([peaks.magnitudes.sum(), above_bass.sum(), above_bass @ peaks.is_steady]) / peaks.total
    # A drum's few partials come back with every stroke, so here each pitch counts about once.
    is_middle = peaks.pitches > hz_to_note(_MIDDLE_HZ)
    _, numbers, counts = np.unique(np.rint(5 * peaks.pitches), return_inverse=True, return_counts=True)
    once = counts[numbers] ** -0.6 * (0.3 + peaks.is_steady)
    tunings += [peaks.tuning(once * is_middle), peaks.tuning(once * np.sqrt(peaks.magnitudes))]
    n_frames = len(levels.plain) / FRAME_RATE_HZ * LOW_RATE_HZ / _HOP
    crowding = np.log1p(np.array([is_middle.sum(), (is_middle & peaks.is_steady).sum()]) / n_frames) / 3
    amplitudes = np.sort(np.sqrt(levels.plain))
    sustain = (
        amplitudes[[len(amplitudes) // 4, len(amplitudes) // 2, 3 * len(amplitudes) // 4]] / amplitudes[-1]
    )
    return np.concatenate([
        np.abs(tunings), np.real(tunings), np.sqrt(shares), crowding, sustain,
        np.sort(chroma[1])[[2, 6, 9, 10]],
        [np.sqrt(peaks.steady_share), np.sqrt(max(0, peaks.movement())),
         np.log10(levels.treble.sum() / levels.plain.sum() + 1e-4) / 4],
    ])  # fmt: skip
