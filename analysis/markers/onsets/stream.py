"""Onsets of a live input, a few hundredths of a second after they happen."""

import numpy as np

from analysis.dsp.units import FLOOR_DB
from analysis.markers.attacks import STROKE_BANDS, stroke_bands
from analysis.markers.marker import SURE, Marker
from analysis.markers.onsets.detect import FUSION_MS, network_of, strokes_in
from analysis.markers.onsets.features import LIVE, Excerpt
from analysis.markers.spectra import MS_PER_FRAME, LiveMeter, delay_s

# One frame short of a whole view, so that each new frame completes the view of one candidate frame.
_KEPT_FRAMES = LIVE.frames_back + LIVE.frames_ahead


class OnsetStream:
    """Feed it mono blocks of any size. Marker times count from the first sample fed.

    A marker comes from the block that reaches about `look_ahead_s` past its attack.
    """

    look_ahead_s = delay_s(LIVE.frames_ahead)

    def __init__(self, rate_hz: int) -> None:
        self._meter = LiveMeter(rate_hz)
        self._levels_db = np.full((_KEPT_FRAMES, STROKE_BANDS), FLOOR_DB, np.float32)
        self._envelope_db = np.full(_KEPT_FRAMES * MS_PER_FRAME, FLOOR_DB, np.float32)
        self._first_frame = -_KEPT_FRAMES
        self._last_onset_ms = -FUSION_MS - 1
        # Load the network and the filters now, not while the first stroke waits.
        network_of(LIVE)
        self._judge()

    def feed(self, block: np.ndarray) -> list[Marker]:
        levels_db, envelope_db = self._meter.feed(block)
        self._envelope_db = np.concatenate([self._envelope_db, envelope_db])
        new_levels_db = stroke_bands(levels_db)
        if not len(new_levels_db):
            return []
        self._levels_db = np.concatenate([self._levels_db, new_levels_db])
        markers = self._judge()
        self._levels_db = self._levels_db[len(new_levels_db) :]
        self._envelope_db = self._envelope_db[len(new_levels_db) * MS_PER_FRAME :]
        self._first_frame += len(new_levels_db)
        return markers

    def _judge(self) -> list[Marker]:
        markers = []
        for stroke in strokes_in(Excerpt(self._levels_db, self._envelope_db), self._first_frame, LIVE):
            if stroke.time_ms - self._last_onset_ms > FUSION_MS:
                markers += stroke.markers
                # A doubtful onset must not hide a real one just after it.
                if stroke.confidence >= SURE:
                    self._last_onset_ms = stroke.time_ms
        return markers
