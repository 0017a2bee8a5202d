"""The root note of a one-shot, from the period of its body or else from its harmonics."""

from functools import cache

import numpy as np

from analysis.dsp.decimation import decimate
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels
from analysis.dsp.spectrum import hann, padded, rfft
from analysis.dsp.units import RATE_HZ, hz_to_note, note_hz

LOWEST_HZ, HIGHEST_HZ = 24.0, 4300.0

_DECIMATION = 4
_BODY_RATE_HZ = RATE_HZ // _DECIMATION
# Unless the sound is dull, lags are finer than its samples, or narrow peaks would be missed.
_FINE_LAGS_PER_SAMPLE = 4
_DULL_HZ, _DULL_SHARE = 600, 0.97

# The body starts once this share of the energy has passed, or after the longest attack if that is sooner.
_ATTACK_SHARE = 0.65
_RISEN, _LONGEST_ATTACK_FRAMES = 0.25, 15
_SHORTEST_BODY_FRAMES, _LONGEST_BODY_FRAMES = 3, 30
_FADED = 10 ** (-35 / 10)
_LEAST_PERIODS = 3

_LEAST_SHARE_IN_RANGE = 0.2
_LEAST_CLARITY = 0.72
_NEARLY_AS_CLEAR = 0.9
_LEAST_SHARE_NEAR_ROOT = 0.01
_STEADY_CYCLES, _LEAST_STEADINESS = 6, 0.3
_MOST_CYCLES, _CYCLE_ERROR = 12, 0.15

# A longer note is measured in several places, as it may slide into its pitch or fall away from it.
_SUSTAINED, _SUSTAIN_FRAMES = 10 ** (-12 / 10), 25
_HELD = 10 ** (-25 / 10)
_SHORTEST_HELD_FRAMES, _LONGEST_HELD_FRAMES = 35, 250
_STRETCHES, _STRETCH_FRAMES = 6, 18
_ORDER_OF_STRETCHES = (3, 2, 1, 4, 0, 5)
_UNCHANGED, _SAME_NOTE = 0.12, 0.3  # semitones

# Detuned voices and reverberation blur the period, but leave the power near the harmonics.
_SPECTRUM_SIZE, _FADE = 1 << 14, 512
_BIN_HZ = _BODY_RATE_HZ / _SPECTRUM_SIZE
_CANDIDATES = np.arange(21, 100, 0.125)
_HARMONICS = np.arange(1, 13)
_HARMONIC_WIDTH = 0.4  # semitones, to either side
_LEAST_EXPLAINED, _LEAST_PURITY = 0.5, 0.85
_LEAST_FUNDAMENTAL = 0.02
_REGISTER_SIZE, _STRONG_PARTIAL = 2048, 0.5
_HIGHEST_SUB_HZ, _SUB_WIDTH = 120, 0.9
_LEAST_SUB_SHARE, _LEAST_SUB_PURITY = 0.03, 0.35


def root_pitch(samples: np.ndarray, levels: Levels) -> float | None:
    """The pitch of mono (n_samples,) as a fractional MIDI note, or None for noise, clicks and glides."""
    start, end = _body_frames(levels.plain)
    if end - start < _SHORTEST_BODY_FRAMES:
        return None
    body = _decimated(samples, start, end)
    if body @ body < _LEAST_SHARE_IN_RANGE * len(body) * levels.plain[start:end].mean():
        return None
    pitch = _periodic_pitch(body)
    # Most samples are strokes that die away, and they are spared the rest.
    if levels.plain[start + _SUSTAIN_FRAMES :].max(initial=0) < _SUSTAINED * levels.plain.max():
        return pitch
    is_held = levels.plain[start : start + _LONGEST_HELD_FRAMES] > _HELD * levels.plain.max()
    held_frames = len(is_held) - int(is_held[::-1].argmax()) if is_held.any() else 0
    if held_frames < _SHORTEST_HELD_FRAMES:
        return pitch
    held = _decimated(samples, start, start + held_frames)
    agreeing = _agreeing_pitches(held, pitch)
    settled = agreeing[len(agreeing) // 2] if len(agreeing) > 1 else None
    if len(agreeing) >= _STRETCHES // 2:
        return settled
    power = _spectrum(held)
    return _harmonic_pitch(power) or settled or _sub_pitch(power) or pitch


def register(samples: np.ndarray, levels: Levels) -> int:
    """The note of the lowest strong partial: no root, but the octave for one that a name states."""
    start, _ = _body_frames(levels.plain)
    body = padded(_decimated(samples, start, start + _STRETCH_FRAMES), 0, _REGISTER_SIZE)
    bin_hz = _BODY_RATE_HZ / _REGISTER_SIZE
    first = round(LOWEST_HZ / bin_hz) + 1
    magnitudes = np.abs(rfft(body * hann(_REGISTER_SIZE)))[first:]
    lowest = first + int((magnitudes >= _STRONG_PARTIAL * magnitudes.max()).argmax())
    return round(float(hz_to_note(lowest * bin_hz)))


def _decimated(samples: np.ndarray, start_frame: int, end_frame: int) -> np.ndarray:
    frame_samples = RATE_HZ // FRAME_RATE_HZ
    return decimate(samples[start_frame * frame_samples : end_frame * frame_samples], _DECIMATION)


def _agreeing_pitches(held: np.ndarray, opening: float | None) -> list[float]:
    """Those of the most stretches that agree on a note, whatever its octave, in rising order."""
    size = _STRETCH_FRAMES * _BODY_RATE_HZ // FRAME_RATE_HZ
    stretches = [
        held[start : start + size] for start in np.linspace(0, len(held) - size, _STRETCHES, dtype=int)
    ]
    found: list[float] = []
    for tried, number in enumerate(_ORDER_OF_STRETCHES, 1):
        found += filter(None, [_periodic_pitch(stretches[number])])
        if tried == 1 and found and opening and abs((found[0] - opening + 6) % 12 - 6) < _UNCHANGED:
            return [opening] * _STRETCHES
        if tried == 2 and not found and not opening:  # noise, most likely
            break
    if not found:
        return []
    pitches = np.array(found)
    distances = np.abs((pitches[:, None] - pitches + 6) % 12 - 6)
    best = np.maximum(0, 1 - distances / (2 * _SAME_NOTE)).sum(axis=1).argmax()
    return sorted(pitches[distances[best] < _SAME_NOTE].tolist())


def _spectrum(held: np.ndarray) -> np.ndarray:
    """Each bin's share of the power."""
    held, fade = held[:_SPECTRUM_SIZE], hann(2 * _FADE)
    held = np.concatenate([held[:_FADE] * fade[:_FADE], held[_FADE:-_FADE], held[-_FADE:] * fade[_FADE:]])
    power = np.abs(rfft(held, _SPECTRUM_SIZE)) ** 2
    return power / (power.sum() + 1e-20)


def _sub_pitch(power: np.ndarray) -> float | None:
    """A growl's upper partials may be anything, but the one tone in its bass is its note."""
    bins = np.arange(int(LOWEST_HZ / _BIN_HZ), int(_HIGHEST_SUB_HZ / _BIN_HZ))
    pitches, bass = hz_to_note(bins * _BIN_HZ), power[bins]
    near = np.abs(pitches[:, None] - pitches) < _SUB_WIDTH
    weights = bass * near[(near @ bass).argmax()]
    if weights.sum() < max(_LEAST_SUB_SHARE, _LEAST_SUB_PURITY * bass.sum()):
        return None
    return float(np.average(pitches, weights=weights))


def _harmonic_pitch(power: np.ndarray) -> float | None:
    """The note whose harmonics hold most of the power. No note does that for a chord of thirds."""
    power_up_to = np.r_[0, power.cumsum(dtype=np.float64)]
    low, high = _harmonic_bins()
    near = power_up_to[high] - power_up_to[low]
    # What lies between the harmonics counts against a note, or a low one would explain any noise.
    span = np.minimum(high[:, -1], len(power))
    by_chance = (high - low).sum(axis=1) / span * power_up_to[span]
    explained = (near.sum(axis=1) - by_chance) / (1 - by_chance + 1e-9)
    explained *= near[:, :2].sum(axis=1) > _LEAST_FUNDAMENTAL
    # A chord's other notes lie between the lowest harmonics.
    explained *= near[:, :4].sum(axis=1) > _LEAST_PURITY * power_up_to[high[:, 3]]
    if explained.max() < _LEAST_EXPLAINED:
        return None
    best = np.flatnonzero(explained >= _NEARLY_AS_CLEAR * explained.max())[-1]
    best -= explained[max(0, best - 8) : best + 1][::-1].argmax()
    pitches, weights = [], []
    for harmonic, start, end in zip(_HARMONICS[:4], low[best], high[best], strict=False):
        bins = np.arange(start, min(end, len(power)))
        pitches.append(hz_to_note(bins * _BIN_HZ / harmonic))
        weights.append(power[bins])
    return float(np.average(np.concatenate(pitches), weights=np.concatenate(weights)))


@cache
def _harmonic_bins() -> tuple[np.ndarray, np.ndarray]:
    """Where each candidate's harmonics start and end in the spectrum, (n_candidates, n_harmonics)."""
    low, high = (
        np.outer(note_hz(_CANDIDATES + side), _HARMONICS) / _BIN_HZ
        for side in (-_HARMONIC_WIDTH, _HARMONIC_WIDTH)
    )
    last = _SPECTRUM_SIZE // 2 + 1
    return np.minimum(low.astype(int), last), np.minimum(high.astype(int) + 2, last)


def _body_frames(power: np.ndarray) -> tuple[int, int]:
    """The stretch after the attack, where a drum's glide has settled and a note holds."""
    passed = power.cumsum()
    # A limited sound's very highest frame may be anywhere.
    risen = int((power > _RISEN * power.max()).argmax())
    start = min(int(passed.searchsorted(_ATTACK_SHARE * passed[-1])), risen + _LONGEST_ATTACK_FRAMES)
    audible = np.flatnonzero(power[start : start + _LONGEST_BODY_FRAMES] > _FADED * power.max())
    return start, start + (int(audible[-1]) + 1 if len(audible) else 0)


def _periodic_pitch(body: np.ndarray) -> float | None:
    """The note of the body's lowest harmonic, if it repeats clearly."""
    longest_lag = min(int(_BODY_RATE_HZ / LOWEST_HZ), len(body) // _LEAST_PERIODS)
    # Powers of two only: the FFT keeps few plans, and making one costs more than using it.
    size = 1 << (len(body) + longest_lag).bit_length()
    power = np.abs(rfft(body - body.sum() / len(body), size)) ** 2
    power_up_to = power.cumsum()

    def share_below(freq_hz: float) -> float:
        return power_up_to[min(int(freq_hz * size / _BODY_RATE_HZ), size // 2)] / (power_up_to[-1] + 1e-20)

    lags_per_sample = 1 if share_below(_DULL_HZ) > _DULL_SHARE else _FINE_LAGS_PER_SAMPLE
    period = _period(_normalised_autocorrelation(body, power, longest_lag, lags_per_sample))
    if period is None:
        return None
    freq_hz = _BODY_RATE_HZ * lags_per_sample / period
    # The notes of a chord share a long period, but have nothing at its first two harmonics.
    if freq_hz > HIGHEST_HZ or share_below(2.5 * freq_hz) < _LEAST_SHARE_NEAR_ROOT:
        return None
    return float(hz_to_note(freq_hz))


def _normalised_autocorrelation(
    body: np.ndarray, power: np.ndarray, longest_lag: int, lags_per_sample: int
) -> np.ndarray:
    """Correlation of the body with itself, (longest_lag * lags_per_sample,). A decay does not lower it."""
    products = np.fft.irfft(power * _advances(len(power), lags_per_sample))[:, :longest_lag].T.ravel()
    energy = float(body @ body)
    head = energy - np.square(body[: -longest_lag - 1 : -1]).cumsum()
    tail = energy - np.square(body[:longest_lag]).cumsum()
    scale = np.sqrt(np.maximum(head * tail, (_FADED * energy) ** 2))
    if lags_per_sample > 1:
        scale = np.interp(np.arange(len(products)) / lags_per_sample, np.arange(longest_lag), scale)
    return products / scale


@cache
def _advances(n_bins: int, lags_per_sample: int) -> np.ndarray:
    """Phases for each fraction of a sample. Several short transforms are quicker than one long one."""
    fractions = np.arange(lags_per_sample) / lags_per_sample
    return np.exp(1j * np.outer(fractions, np.linspace(0, np.pi, n_bins))).astype(np.complex64)


def _period(correlation: np.ndarray) -> float | None:
    """The shortest lag at which the correlation is nearly as high as at any."""
    peaks = _crests(correlation)
    clarity = correlation[peaks]
    if not len(peaks) or clarity.max() < _LEAST_CLARITY:
        return None
    clear_peaks = peaks[clarity >= _NEARLY_AS_CLEAR * clarity.max()]
    period = _refined_period(correlation, clear_peaks[:_MOST_CYCLES].tolist())
    # A sweep is like itself one cycle later, but not several. A kick's cycles are too long to be asked.
    later = round(_STEADY_CYCLES * period)
    return period if later >= len(correlation) or correlation[later] > _LEAST_STEADINESS else None


def _crests(correlation: np.ndarray) -> np.ndarray:
    """The highest peak of each positive stretch after the one at lag 0. Ripples on a slope are no periods."""
    inner = correlation[1:-1]
    peaks = np.flatnonzero((inner > np.maximum(correlation[:-2], 0)) & (inner >= correlation[2:])) + 1
    stretches = (correlation < 0).cumsum()[peaks]
    highest = np.zeros(len(correlation), correlation.dtype)
    np.maximum.at(highest, stretches, correlation[peaks])
    return peaks[(stretches > 0) & (correlation[peaks] == highest[stretches])]


def _refined_period(correlation: np.ndarray, peaks: list[int]) -> float:
    """The first peak's lag, measured again at each later one that is a multiple, which divides the error."""
    period = _summit(correlation, peaks[0])
    for peak in peaks[1:]:
        cycles = round(peak / period)
        if abs(peak / period - cycles) < _CYCLE_ERROR:
            period = _summit(correlation, peak) / cycles
    return period


def _summit(curve: np.ndarray, peak: int) -> float:
    """The top of the parabola through a peak and its neighbours."""
    before, top, after = curve[peak - 1 : peak + 2].tolist()
    return peak + 0.5 * (before - after) / (before - 2 * top + after)
