"""The onsets of a whole recording."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from analysis.markers.marker import Marker
from analysis.markers.onsets.features import RECORDED, Excerpt
from analysis.markers.onsets.strokes import FUSION_MS, Stroke, strokes_in
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra
from analysis.markers.track import Track
from analysis.progress import Progress

# Short enough to hold one rhythm, and it keeps memory flat on a long set.
_EXCERPT_FRAMES = 30 * FRAME_RATE_HZ
# A sound that the end of the file cuts off spreads over all bands, just as an attack does.
_CUT_OFF_S = 0.02


def find(track: Track, _progress: Progress) -> list[Marker]:
    return find_onsets(track.spectra)


def find_onsets(spectra: Spectra) -> list[Marker]:
    """Every stroke and note, in order. Drums struck together are markers with the same time."""
    kept: list[Stroke] = []
    for stroke in _strokes(spectra):
        if not kept or stroke.time_ms - kept[-1].time_ms > FUSION_MS:
            kept.append(stroke)
        elif stroke.confidence > kept[-1].confidence:
            kept[-1] = stroke
    last_s = spectra.seconds - _CUT_OFF_S
    return [marker for stroke in kept for marker in stroke.markers if marker.time_s < last_s]


def _strokes(spectra: Spectra) -> Iterator[Stroke]:
    # An attack on the very first sample may be strongest a frame before it.
    edges = np.linspace(-1, spectra.n_frames, 2 + spectra.n_frames // _EXCERPT_FRAMES).astype(int).tolist()
    for start, stop in pairwise(edges):
        first = start - RECORDED.frames_back
        yield from strokes_in(Excerpt.of(spectra, first, stop + RECORDED.frames_ahead), first, RECORDED)
