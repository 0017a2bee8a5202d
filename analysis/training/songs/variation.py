"""A take's band levels, changed as another production might have changed them."""

import numpy as np

from analysis.dsp.spectrum import hann
from analysis.dsp.units import FLOOR_DB, db_to_power, power_to_db
from analysis.markers.spectra import (
    BANDS,
    MS_PER_FRAME,
    TRACK_RATE_HZ,
    WINDOW_SAMPLES,
    Spectra,
    band_centres_hz,
)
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


def with_chops(
    spectra: Spectra, beats_s: np.ndarray, other: Spectra, rng: np.random.Generator
) -> tuple[Spectra, np.ndarray]:
    """Under slices of other music or of noise, gated in time as harsh synthesisers and chopped samples are.

    They start as suddenly as a snare and fill as many bands, but keep no snare's rhythm.
    Also gives their starts.
    """
    per_beat, n_ms = rng.choice([1, 2, 4, 4, 4]), spectra.n_frames * MS_PER_FRAME
    steps_s = np.interp(np.arange(per_beat * (len(beats_s) - 1)) / per_beat, np.arange(len(beats_s)), beats_s)
    plays = np.resize(rng.random(8 * per_beat) < rng.uniform(0.45, 1.4), len(steps_s))
    plays &= np.repeat(rng.random(len(beats_s)) < 0.8, 8 * per_beat)[: len(plays)]
    starts_ms = np.rint(1000 * steps_s[plays]).astype(int)
    if not len(starts_ms):
        return spectra, np.empty(0)
    length_ms = max(45, min(400, 1000 * (steps_s[-1] / len(steps_s)) * rng.uniform(0.45, 0.9)))
    chop = np.searchsorted(starts_ms, np.arange(n_ms), "right") - 1
    age_ms = np.arange(n_ms) - starts_ms[chop]
    gate = ((chop >= 0) & (age_ms < length_ms)) * 10 ** (
        -rng.uniform(0, 1) * np.abs(age_ms).clip(0, 400) / length_ms
    )
    sources = rng.integers(other.n_frames, size=len(starts_ms))[
        np.arange(len(starts_ms)) % rng.choice([1, 4, 99])
    ]
    frames = (sources[chop] - age_ms // (2 * MS_PER_FRAME))[::MS_PER_FRAME] % other.n_frames
    window = hann(1000 * WINDOW_SAMPLES // TRACK_RATE_HZ + 1) ** 2
    smeared = np.convolve(gate, window / window.sum(), "same")[::MS_PER_FRAME, None].astype(np.float32)

    power, chops = db_to_power(spectra.levels_db()), db_to_power(other.bands_db[frames].astype(np.float32))
    if rng.random() < 0.4:
        chops = rng.gamma(4, 1, chops.shape).astype(np.float32)
    # It is equalised towards the song's own spectrum, and often has no bass.
    gains = power.mean(axis=0) / (chops.mean(axis=0) + 1e-5 * chops.mean() + 1e-12)
    shape = 10 ** (rng.uniform(-0.8, 0.5) + equaliser_curve_db(band_centres_hz(), 4, rng) / 10)
    shape /= 1 + (2 ** rng.uniform(6, 10) / band_centres_hz()) ** 4
    bands_db = power_to_db(power + chops * smeared * (gains * shape).astype(np.float32))
    envelope = db_to_power(spectra.envelope_db.astype(np.float32))
    roughness = rng.gamma(8, 1 / 8, len(envelope))
    added = envelope.mean() * shape[BANDS // 2 :].mean() * gate[: len(envelope)] * roughness
    return Spectra(bands_db, power_to_db(envelope + added), spectra.seconds), starts_ms / 1000
