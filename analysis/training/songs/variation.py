"""A take's band levels, changed as another production might have changed them."""

import numpy as np

from analysis.dsp.units import FLOOR_DB, db_to_power, power_to_db
from analysis.markers.spectra import BANDS, Spectra, band_centres_hz
from analysis.training.songs.kits import equaliser_curve_db


def remastered(levels_db: np.ndarray, rng: np.random.Generator, transposes: bool = False) -> np.ndarray:
    """Equalised. Lossy formats and old samplers cut the treble off, small microphones the bass."""
    centres_hz = band_centres_hz()
    if transposes:
        sources = np.interp(centres_hz * 2 ** rng.normal(0, 0.15), centres_hz, np.arange(BANDS))
        levels_db = levels_db @ np.maximum(1 - np.abs(np.arange(BANDS)[:, None] - sources), 0).astype(
            np.float32
        )
    top_hz = rng.choice([16_000, rng.uniform(10_000, 16_000), rng.uniform(5000, 11_000)], p=[0.5, 0.4, 0.1])
    treble_db = np.clip((top_hz - centres_hz) / 15, -rng.uniform(30, 80), 0)
    bass_db = -10 * np.log10(1 + (rng.choice([10, rng.uniform(25, 100)]) / centres_hz) ** 4)
    gains_db = equaliser_curve_db(centres_hz, 2.5, rng) + treble_db + bass_db
    return np.maximum(levels_db + gains_db.astype(np.float32), FLOOR_DB)


def with_background(levels_db: np.ndarray, other: Spectra, rng: np.random.Generator) -> np.ndarray:
    """Over other music played backwards and unevenly, which masks it but has no attacks and no pulse."""
    speeds = np.repeat(rng.uniform(0.3, 1.2, len(levels_db) // 25 + 1), 25)[: len(levels_db)]
    frames = (rng.integers(other.n_frames) - speeds.cumsum()).astype(int) % other.n_frames
    power, background = db_to_power(levels_db), db_to_power(other.bands_db[frames].astype(np.float32))
    ratios = power.mean(axis=0) / (background.mean(axis=0) + 1e-12)
    gains = np.minimum(ratios, 10 * np.median(ratios)) * 10 ** rng.uniform(-1.6, -0.2)
    return power_to_db(power + background * gains.astype(np.float32))
