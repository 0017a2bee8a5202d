"""Onsets of a live input, a few hundredths of a second after they happen."""

import numpy as np
import soxr

from analysis.markers.marker import Marker
from analysis.markers.onsets.candidates import STROKE_BANDS, find_candidates, stroke_bands
from analysis.markers.onsets.features import LIVE
from analysis.markers.onsets.strokes import FUSION_MS, judge
from analysis.markers.onsets.timing import attack_times_ms
from analysis.markers.spectra import (
    ENVELOPE_RATE_HZ,
    FLOOR_DB,
    FRAME_RATE_HZ,
    TRACK_RATE_HZ,
    WINDOW_SAMPLES,
    BandMeter,
    EnvelopeMeter,
)

_KEPT_FRAMES = LIVE.context_before_frames + LIVE.frames_ahead
_KEPT_MS = 200


class OnsetStream:
    """Feed it mono blocks of any size. Marker times count from the first sample fed.

    A marker comes from the block that reaches about `look_ahead_s` past its attack.
    """

    look_ahead_s = LIVE.frames_ahead / FRAME_RATE_HZ + WINDOW_SAMPLES / 2 / TRACK_RATE_HZ

    def __init__(self, rate_hz: int) -> None:
        # The better qualities hold back tens of milliseconds of sound.
        self._resampler = soxr.ResampleStream(rate_hz, TRACK_RATE_HZ, 1, dtype="float32", quality="QQ")
        self._band_meter = BandMeter()
        self._envelope_meter = EnvelopeMeter()
        self._levels_db = np.full((_KEPT_FRAMES, STROKE_BANDS), FLOOR_DB, np.float32)
        self._first_frame = -_KEPT_FRAMES
        self._envelope_db = np.empty(0, np.float32)
        self._envelope_start_ms = 0
        self._last_onset_ms = -FUSION_MS - 1
        # Load the network and the libraries now, not while the first stroke waits.
        judge(self._levels_db, np.empty(0, int), LIVE)
        BandMeter().feed(np.zeros(WINDOW_SAMPLES, np.float32))

    def feed(self, block: np.ndarray) -> list[Marker]:
        samples = self._resampler.resample_chunk(np.ascontiguousarray(block, np.float32))
        self._envelope_db = np.concatenate([self._envelope_db, self._envelope_meter.feed(samples)])
        new_levels_db = stroke_bands(self._band_meter.feed(samples))
        if not len(new_levels_db):
            return []
        self._levels_db = np.concatenate([self._levels_db, new_levels_db])
        markers = self._newly_judged()
        self._forget()
        return markers

    def _newly_judged(self) -> list[Marker]:
        """The markers of the frames whose look-ahead has just arrived."""
        frames = find_candidates(self._levels_db, LIVE.peak_frames_ahead)
        frames = frames[
            (frames >= LIVE.context_before_frames) & (frames < len(self._levels_db) - LIVE.frames_ahead)
        ]
        if not len(frames):
            return []
        judgement = judge(self._levels_db, frames, LIVE)
        times_ms = attack_times_ms(self._envelope_db, self._first_frame + frames, self._envelope_start_ms)
        markers = []
        for candidate, time_ms in enumerate(times_ms.tolist()):
            if time_ms - self._last_onset_ms > FUSION_MS:
                markers += judgement.markers(candidate, time_ms / ENVELOPE_RATE_HZ)
                # A doubtful onset must not hide a real one just after it.
                if judgement.onset[candidate] >= 0.5:
                    self._last_onset_ms = time_ms
        return markers

    def _forget(self) -> None:
        self._first_frame += len(self._levels_db) - _KEPT_FRAMES
        self._levels_db = self._levels_db[-_KEPT_FRAMES:]
        self._envelope_start_ms += max(0, len(self._envelope_db) - _KEPT_MS)
        self._envelope_db = self._envelope_db[-_KEPT_MS:]
