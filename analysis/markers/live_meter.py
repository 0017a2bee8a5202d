"""The front end of the detectors that listen to a live input."""

import numpy as np
import soxr

from analysis.markers.spectra import FRAME_RATE_HZ, TRACK_RATE_HZ, WINDOW_SAMPLES, BandMeter, EnvelopeMeter


class LiveMeter:
    """Band levels and envelope of mono blocks at any rate, as soon as they can be had."""

    def __init__(self, rate_hz: int) -> None:
        # The better qualities hold back tens of milliseconds of sound.
        self._resampler = soxr.ResampleStream(rate_hz, TRACK_RATE_HZ, 1, dtype="float32", quality="QQ")
        self._band_meter = BandMeter()
        self._envelope_meter = EnvelopeMeter()
        # Load SciPy now, not while the first stroke waits.
        BandMeter().feed(np.zeros(WINDOW_SAMPLES, np.float32))

    def feed(self, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The levels, (n_frames, BANDS), and the envelope, (n_milliseconds,), that the block completes."""
        samples = self._resampler.resample_chunk(np.ascontiguousarray(block, np.float32))
        return self._band_meter.feed(samples), self._envelope_meter.feed(samples)


def delay_s(frames_ahead: int) -> float:
    """How long after a frame's centre so many more frames are complete."""
    return frames_ahead / FRAME_RATE_HZ + WINDOW_SAMPLES / 2 / TRACK_RATE_HZ
