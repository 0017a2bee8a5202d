"""A few seconds of a track, in the form that onset detection reads."""

from dataclasses import dataclass

import numpy as np

from analysis.markers.onsets.candidates import stroke_bands
from analysis.markers.spectra import FLOOR_DB, MS_PER_FRAME, Spectra


@dataclass(frozen=True)
class Stretch:
    """`levels_db` is (n_frames, STROKE_BANDS). `envelope_db` is by the millisecond from the first frame."""

    levels_db: np.ndarray
    envelope_db: np.ndarray


def stretch_of(spectra: Spectra, start: int, stop: int) -> Stretch:
    """Frames `start` to `stop`, silent where they lie outside the track."""
    envelope_db = np.full((stop - start) * MS_PER_FRAME, FLOOR_DB, np.float32)
    inside_db = spectra.envelope_db[max(start, 0) * MS_PER_FRAME : stop * MS_PER_FRAME]
    envelope_db[max(-start, 0) * MS_PER_FRAME :][: len(inside_db)] = inside_db
    return Stretch(stroke_bands(spectra.levels_db(start, stop)), envelope_db)
