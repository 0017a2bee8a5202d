"""The front end that the finders of markers share: band levels and a fine envelope.

Audio is fed in blocks and never kept. Three hours come to 160 MB, as levels are stored in half precision.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from analysis.audio.mono import mono_blocks
from analysis.dsp.filter_banks import mel_corners_hz, triangles
from analysis.dsp.spectrum import FrameStream, band_powers, hann
from analysis.dsp.units import FLOOR_DB, db_to_power, power_to_db
from analysis.progress import Progress, no_progress

# Keeps all that lossy formats keep, and a millisecond is a whole number of samples.
TRACK_RATE_HZ = 32_000
WINDOW_SAMPLES = 1024
HOP_SAMPLES = 320
FRAME_RATE_HZ = TRACK_RATE_HZ // HOP_SAMPLES
BANDS = 64
ENVELOPE_RATE_HZ = 1000
MS_PER_FRAME = ENVELOPE_RATE_HZ // FRAME_RATE_HZ
"""The envelope has a value for each millisecond, so this many go with one frame."""

HEARD_RANGE_DB = 65.0
# A track whose loud passages are quieter than this is taken for silence, not scaled up.
QUIETEST_LOUD_DB = -60.0

_LOUD_PERCENTILE = 95
_LOWEST_HZ = 10.0
_ENVELOPE_STEP_SAMPLES = TRACK_RATE_HZ // ENVELOPE_RATE_HZ
# Few enough frames that their transforms stay in the processor's cache.
_BATCH_SAMPLES = 256 * HOP_SAMPLES
_POOLING_BATCH_FRAMES = 20_000


@dataclass(frozen=True)
class Spectra:
    """What is kept of a track. Levels are mean squares in dB, so a full-scale sine reads -3.

    `bands_db` is (n_frames, BANDS) float16, with frame i centred on i / FRAME_RATE_HZ seconds.
    `envelope_db` is (n_milliseconds,) float16: the level of the signal's slope, which favours attacks.
    """

    bands_db: np.ndarray
    envelope_db: np.ndarray
    seconds: float

    @property
    def n_frames(self) -> int:
        return len(self.bands_db)

    def levels_db(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Frames `start` to `stop` as (n, BANDS) float32. Frames outside the track are silent."""
        return _padded_db(self.bands_db, start, self.n_frames if stop is None else stop)

    def envelope_between(self, start: int, stop: int) -> np.ndarray:
        """The envelope of the same frames, (n * MS_PER_FRAME,)."""
        return _padded_db(self.envelope_db, start * MS_PER_FRAME, stop * MS_PER_FRAME)

    def pooled_db(self, frames_per_step: int) -> np.ndarray:
        """The mean power of each whole run of frames, as (n_frames // frames_per_step, BANDS) float32 dB."""
        pooled = np.empty((self.n_frames // frames_per_step, BANDS), np.float32)
        batch = max(1, _POOLING_BATCH_FRAMES // frames_per_step)
        for first in range(0, len(pooled), batch):
            last = min(first + batch, len(pooled))
            power = db_to_power(self.levels_db(first * frames_per_step, last * frames_per_step))
            pooled[first:last] = power_to_db(power.reshape(-1, frames_per_step, BANDS).mean(axis=1))
        return pooled


def _padded_db(levels_db: np.ndarray, start: int, stop: int) -> np.ndarray:
    padded = np.full((stop - start, *levels_db.shape[1:]), FLOOR_DB, np.float32)
    inside = levels_db[max(start, 0) : max(stop, 0)]
    padded[max(-start, 0) :][: len(inside)] = inside
    return padded


def total_db(levels_db: np.ndarray) -> np.ndarray:
    """The level of all bands together, (n, BANDS) to (n,)."""
    return power_to_db(db_to_power(levels_db).sum(axis=1))


def tenths_db(spectra: Spectra) -> np.ndarray:
    """The track's level in each tenth of a second."""
    return total_db(spectra.pooled_db(FRAME_RATE_HZ // 10))


def loud_level_db(totals_db: np.ndarray) -> float:
    """The level of the loud passages. Measuring from it makes markers independent of gain."""
    sounding_db = totals_db[totals_db > QUIETEST_LOUD_DB]
    return float(np.percentile(sounding_db, _LOUD_PERCENTILE)) if len(sounding_db) else QUIETEST_LOUD_DB


def band_centres_hz() -> np.ndarray:
    """The centre of each band, (BANDS,), from 45 Hz to 15 kHz on the mel scale."""
    return _band_corners_hz()[1:-1]


def _band_corners_hz() -> np.ndarray:
    return mel_corners_hz(_LOWEST_HZ, TRACK_RATE_HZ / 2, BANDS)


@cache
def _window() -> np.ndarray:
    """A Hann window, scaled so that the power of a frame's bins sums to the signal's mean square."""
    window = hann(WINDOW_SAMPLES, "periodic").astype(np.float64)
    return (window * np.sqrt(2 / (WINDOW_SAMPLES * np.sum(window**2)))).astype(np.float32)


@cache
def _band_weights() -> np.ndarray:
    """Overlapping triangles, (n_bins, BANDS)."""
    return triangles(_band_corners_hz(), WINDOW_SAMPLES, TRACK_RATE_HZ)


class BandMeter:
    """Band levels of a stream. A frame is ready half a window after the moment it is centred on."""

    def __init__(self) -> None:
        self._frames = FrameStream(WINDOW_SAMPLES, HOP_SAMPLES, lead=WINDOW_SAMPLES // 2)

    def feed(self, block: np.ndarray) -> np.ndarray:
        """Map (n_samples,) at TRACK_RATE_HZ to the (n_frames, BANDS) float32 dB that it completes."""
        return power_to_db(band_powers(self._frames.feed(block), _window(), _band_weights()))


class EnvelopeMeter:
    """The level of a stream's slope in each millisecond."""

    def __init__(self) -> None:
        self._pending = np.zeros(1, np.float32)

    def feed(self, block: np.ndarray) -> np.ndarray:
        """Map (n_samples,) at TRACK_RATE_HZ to the (n_milliseconds,) float32 dB that it completes."""
        samples = np.concatenate([self._pending, block], dtype=np.float32)
        used = (len(samples) - 1) // _ENVELOPE_STEP_SAMPLES * _ENVELOPE_STEP_SAMPLES
        self._pending = samples[used:]
        slope = np.diff(samples[: used + 1]).reshape(-1, _ENVELOPE_STEP_SAMPLES)
        return power_to_db(np.einsum("ij,ij->i", slope, slope) / _ENVELOPE_STEP_SAMPLES)


class SpectraBuilder:
    """Collects the `Spectra` of mono blocks at TRACK_RATE_HZ. The result does not depend on their sizes."""

    def __init__(self) -> None:
        self._band_meter = BandMeter()
        self._envelope_meter = EnvelopeMeter()
        self._bands: list[np.ndarray] = []
        self._envelope = [np.empty(0, np.float16)]
        self._n_samples = 0

    def feed(self, block: np.ndarray) -> None:
        for start in range(0, len(block), _BATCH_SAMPLES):
            batch = block[start : start + _BATCH_SAMPLES]
            self._bands.append(self._band_meter.feed(batch).astype(np.float16))
            self._envelope.append(self._envelope_meter.feed(batch).astype(np.float16))
        self._n_samples += len(block)

    def finish(self) -> Spectra:
        """The spectra of all that was fed. Call it once."""
        last_frames = self._band_meter.feed(np.zeros(WINDOW_SAMPLES // 2, np.float32))
        bands_db = np.concatenate([*self._bands, last_frames], dtype=np.float16)
        envelope_db = np.concatenate(self._envelope)
        self._bands.clear()
        self._envelope.clear()
        return Spectra(bands_db, envelope_db, self._n_samples / TRACK_RATE_HZ)


def spectra_of(mono: np.ndarray) -> Spectra:
    """The spectra of (n_samples,) at TRACK_RATE_HZ."""
    builder = SpectraBuilder()
    builder.feed(mono)
    return builder.finish()


def read_spectra(path: Path, end_s: float | None = None, progress: Progress = no_progress) -> Spectra:
    builder = SpectraBuilder()
    for block in mono_blocks(path, TRACK_RATE_HZ, end_s=end_s, progress=progress):
        builder.feed(block)
    return builder.finish()


class LiveMeter:
    """Band levels and envelope of mono blocks at any rate, as soon as they can be had."""

    def __init__(self, rate_hz: int) -> None:
        import soxr

        # The better qualities hold back tens of milliseconds of sound.
        self._resampler = soxr.ResampleStream(rate_hz, TRACK_RATE_HZ, 1, dtype="float32", quality="QQ")
        self._band_meter = BandMeter()
        self._envelope_meter = EnvelopeMeter()
        # Build the window and the bands now, not while the first stroke waits.
        BandMeter().feed(np.zeros(WINDOW_SAMPLES, np.float32))

    def feed(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The levels, (n_frames, BANDS), and the envelope, (n_milliseconds,), that the block completes."""
        samples = self._resampler.resample_chunk(np.ascontiguousarray(block, np.float32))
        return self._band_meter.feed(samples), self._envelope_meter.feed(samples)


def delay_s(frames_ahead: int) -> float:
    """How long after a frame's centre so many more frames are complete."""
    return frames_ahead / FRAME_RATE_HZ + WINDOW_SAMPLES / 2 / TRACK_RATE_HZ
