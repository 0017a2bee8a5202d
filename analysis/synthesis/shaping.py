"""Envelopes, filters and rooms. Signals are (n_samples,) float32."""

from collections.abc import Iterable

import numpy as np

from analysis.dsp.spectrum import rfft

_SIXTY_DB = float(np.log(1000))
_RESPONSES_PER_BLOCK = 3
_RING_CYCLES = 8  # after which a filter is silent


def times_s(seconds: float, rate_hz: int) -> np.ndarray:
    return np.arange(round(seconds * rate_hz)) / rate_hz


def decay(time_s: np.ndarray, decay_s: float, curve: float = 1) -> np.ndarray:
    """An envelope that has fallen by 60 dB after `decay_s`. A `curve` above 1 holds, and then drops."""
    return np.exp(-((_SIXTY_DB * time_s / decay_s) ** curve))


def normalised(signal: np.ndarray, peak: float = 1.0) -> np.ndarray:
    """A copy with the given peak. Silence stays silent."""
    return (signal * (peak / max(float(np.abs(signal).max()), 1e-12))).astype(np.float32)


def unit_rms(signal: np.ndarray) -> np.ndarray:
    return (signal / (signal.std() + 1e-9)).astype(np.float32)


def faded(signal: np.ndarray, rate_hz: int, attack_s: float = 0.0, release_s: float = 0.01) -> np.ndarray:
    """A copy with straight fades at its ends."""
    result = signal.astype(np.float32)
    attack, release = (min(round(seconds * rate_hz), len(signal)) for seconds in (attack_s, release_s))
    result[:attack] *= np.linspace(0, 1, attack, endpoint=False)
    result[len(signal) - release :] *= np.linspace(1, 0, release)
    return result


def band_passed(signal: np.ndarray, rate_hz: int, low_hz: float, high_hz: float) -> np.ndarray:
    """Through Butterworth filters of 12 dB an octave. Importing scipy's would add a second to the demo."""
    size = _fft_size(len(signal) + round(_RING_CYCLES * rate_hz / min(low_hz, high_hz - low_hz)))
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / rate_hz)
    warped = np.tan(np.pi * np.fft.rfftfreq(size)[1:-1])
    beyond = (warped - low * high / warped) / (high - low)
    response = np.pad(1 / (1 - beyond**2 + 2**0.5 * 1j * beyond), 1)
    return np.fft.irfft(rfft(signal, size) * response.astype(np.complex64))[: len(signal)].astype(np.float32)


def _fft_size(least: int) -> int:
    step = 1 << max(1, least.bit_length() - 3)
    return (least // step + 1) * step


def reverberation(signal: np.ndarray, rate_hz: int, decay_s: float, rng: np.random.Generator) -> np.ndarray:
    """What a room adds to `signal`, of the same length and about the same power. Its treble dies first."""
    time_s = times_s(decay_s, rate_hz)
    noise = rng.standard_normal(len(time_s), np.float32)
    room = band_passed(noise, rate_hz, 120, 2500) * decay(time_s, decay_s)
    room += 0.5 * band_passed(noise, rate_hz, 2500, 9000) * decay(time_s, decay_s / 2)
    room = faded(room, rate_hz, attack_s=0.015)
    return convolved(signal, room / np.linalg.norm(room))


def room_response(tail: np.ndarray, level: float) -> np.ndarray:
    """The direct sound, then `tail` with `level` times its amplitude in all."""
    response = tail * (level / np.linalg.norm(tail))
    response[0] = 1
    return response


def convolved(signal: np.ndarray, response: np.ndarray) -> np.ndarray:
    """As long as `signal`, by overlap-add. The demo would wait on the import of scipy's."""
    response = response[: len(signal)]
    size = _fft_size(min(len(signal), _RESPONSES_PER_BLOCK * len(response)) + len(response))
    hop, spectrum = size - len(response), rfft(response.astype(np.float32), size)
    wet = np.zeros(len(signal), np.float32)
    for start in range(0, len(signal), hop):
        add_at(wet, np.fft.irfft(rfft(signal[start : start + hop], size) * spectrum), start)
    return wet


def ducking(
    n_samples: int, kicks_s: Iterable[float], recovery_s: float, depth: float, rate_hz: int
) -> np.ndarray:
    """The gain of a side-chained compressor: down by `depth` at each kick, and back within `recovery_s`."""
    dip = 1 - depth * faded(np.ones(round(recovery_s * rate_hz)), rate_hz, 0.004, recovery_s)
    gains = np.ones(n_samples, np.float32)
    for kick_s in kicks_s:
        ducked = gains[round(kick_s * rate_hz) :][: len(dip)]
        np.minimum(ducked, dip[: len(ducked)], out=ducked)
    return gains


def add_at(mix: np.ndarray, sound: np.ndarray, start: int, level: float = 1.0) -> None:
    """Add `sound` into `mix` from sample `start`, as far as it fits."""
    room = mix[start : start + len(sound)]
    room += np.float32(level) * sound[: len(room)]
