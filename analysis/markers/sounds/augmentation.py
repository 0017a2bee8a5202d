"""Makes a few examples into many: the same sound higher or lower, in other rooms, over other noise."""

import numpy as np

from analysis.dsp.units import db_to_power, power_to_db
from analysis.markers.sounds.features import Windows
from analysis.markers.spectra import BANDS, FRAME_RATE_HZ, MS_PER_FRAME

_LARGEST_STRETCH = 0.06
_EQUALISER_DB = 3.0
_ROOM_SHARE, _ROOM_DECAY_S, _ROOM_DB = 0.3, (0.2, 0.8), (-15, -3)
_NOISE_SHARE, _NOISE_DB = 0.6, (-40, -10)
_NOISE_TILT_DB = (-30, 10)
# How much the level of steady noise scatters: a gamma distribution of this shape.
_BAND_STEADINESS = np.geomspace(1.5, 14, BANDS)
_ENVELOPE_STEADINESS = 8
_OTHER_SOUND_SHARE, _OTHER_SOUND_DB = 0.3, (-25, -10)
_SIXTY_DB = np.log(1e6)


def varied(windows: Windows, others: Windows | None, rng: np.random.Generator) -> Windows:
    """One random variation of each window. `others` may be heard faintly behind them."""
    bands, envelopes = db_to_power(windows.bands_db), db_to_power(windows.envelope_db)
    for index in range(len(bands)):
        band_power, envelope = _recoloured(bands[index], rng), envelopes[index]
        if rng.random() < _ROOM_SHARE:
            decay_frames = rng.uniform(*_ROOM_DECAY_S) * FRAME_RATE_HZ
            wet = 10 ** (rng.uniform(*_ROOM_DB) / 10)
            band_tail = _tail(band_power, decay_frames)
            band_power = band_power + wet * band_tail * _band_noise(band_power.shape, rng)
            envelope_tail = _tail(envelope, decay_frames * MS_PER_FRAME)
            envelope = envelope + wet * envelope_tail * _envelope_noise(envelope.shape, rng)
        if rng.random() < _NOISE_SHARE:
            tilt = db_to_power(np.linspace(0, rng.uniform(*_NOISE_TILT_DB), BANDS))
            level_db = rng.uniform(*_NOISE_DB)
            band_power = _over(band_power, tilt * _band_noise(band_power.shape, rng), level_db)
            envelope = _over(envelope, _envelope_noise(envelope.shape, rng), level_db)
        if others is not None and rng.random() < _OTHER_SOUND_SHARE:
            other, level_db = rng.integers(len(others.bands_db)), rng.uniform(*_OTHER_SOUND_DB)
            band_power = _over(band_power, db_to_power(others.bands_db[other]), level_db)
            envelope = _over(envelope, db_to_power(others.envelope_db[other]), level_db)
        bands[index], envelopes[index] = band_power, envelope
    return Windows(power_to_db(bands), power_to_db(envelopes))


def _recoloured(band_power: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(n_frames, BANDS) moved along the bands, and through a random equaliser."""
    bands = np.arange(BANDS)
    sources = np.rint(bands * (1 + rng.uniform(-_LARGEST_STRETCH, _LARGEST_STRETCH))).astype(int)
    gains_db = np.interp(bands, np.linspace(0, BANDS, 5), rng.normal(0, _EQUALISER_DB, 5))
    return band_power.take(sources, axis=1, mode="clip") * db_to_power(gains_db)


def _tail(power: np.ndarray, decay_steps: float) -> np.ndarray:
    """The same energy, dying away by 60 dB over that many steps of the first axis."""
    from scipy.signal import lfilter

    kept = np.exp(-_SIXTY_DB / decay_steps)
    return lfilter([1 - kept], [1, -kept], power, axis=0)


def _over(power: np.ndarray, background: np.ndarray, level_db: float) -> np.ndarray:
    return power + background * (10 ** (level_db / 10) * power.mean() / background.mean())


def _band_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.gamma(_BAND_STEADINESS, 1 / _BAND_STEADINESS, shape)


def _envelope_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.gamma(_ENVELOPE_STEADINESS, 1 / _ENVELOPE_STEADINESS, shape)
