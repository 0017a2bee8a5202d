"""How well a track's events fit given moments, such as the cuts of a video."""

from collections.abc import Sequence

import numpy as np

from analysis.dsp.arrays import nearest_indices
from analysis.markers.marker import Marker

# An event this far from a moment counts for 60%, and one three times as far for 1%.
TOLERANCE_S = 0.25

_LEAST_CONFIDENCE = 0.15


def best_fit(events: Sequence[Marker], moments_s: Sequence[float]) -> tuple[float, float]:
    """The track's time at moment zero that fits best, and a score from 0 to 1.

    The score is the mean over the moments of an event's confidence times its nearness. The offset is negative
    when the track starts after moment zero.
    """
    events = sorted(
        (event for event in events if event.confidence >= _LEAST_CONFIDENCE), key=lambda e: e.time_s
    )
    if not events:
        return 0.0, 0.0
    times_s = np.array([event.time_s for event in events])
    confidences = np.array([event.confidence for event in events])
    moments = np.asarray(moments_s, float)

    def nearest(offsets_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For (n_offsets,), each moment's distance to its nearest event and that event's worth to it."""
        placed_s = offsets_s[:, None] + moments
        index = nearest_indices(times_s, placed_s)
        errors_s = times_s[index] - placed_s
        return errors_s, confidences[index] * np.exp(-0.5 * (errors_s / TOLERANCE_S) ** 2)

    best_offset_s, best_score = 0.0, 0.0
    # Each offset puts one moment on one event, and is then moved to share out the errors of the others.
    for moment_s in moments:
        offsets_s = times_s - moment_s
        errors_s, worth = nearest(offsets_s)
        offsets_s += (errors_s * worth).sum(axis=1) / worth.sum(axis=1)
        scores = nearest(offsets_s)[1].mean(axis=1)
        if scores.max() > best_score:
            best_offset_s, best_score = float(offsets_s[scores.argmax()]), float(scores.max())
    return best_offset_s, best_score
