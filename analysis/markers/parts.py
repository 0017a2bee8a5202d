"""A track's parts: the spans between its large changes, with one letter for those that sound alike."""

from itertools import pairwise
from string import ascii_uppercase

import numpy as np

from analysis.markers.events.detect import find as find_events
from analysis.markers.marker import Marker
from analysis.markers.track import Track
from analysis.progress import Progress

_ALIKE_DB = 2.0


def find(track: Track, progress: Progress) -> list[Marker]:
    seconds_db = np.maximum(track.spectra.pooled_db(100), -80)
    if not len(seconds_db) or seconds_db.max() <= -80:
        return []
    cuts_s = [event.time_s for event in find_events(track, progress) if event.confidence >= 0.5]
    heard: list[np.ndarray] = []
    parts = []
    for start_s, end_s in pairwise([0.0, *cuts_s, track.seconds]):
        spectrum_db = seconds_db[int(start_s) : int(end_s) + 1].mean(axis=0)
        heard.append(spectrum_db)
        first = next(i for i, old_db in enumerate(heard) if np.abs(old_db - spectrum_db).mean() < _ALIKE_DB)
        del heard[max(first + 1, len(heard) - 1) :]
        letter = ascii_uppercase[first % len(ascii_uppercase)]
        parts.append(Marker("part", start_s, end_s, label=letter, letter=letter))
    return parts
