"""The onsets of a whole recording."""

from collections.abc import Iterator

import numpy as np

from analysis.markers.marker import Marker
from analysis.markers.onsets.candidates import find_candidates, stroke_bands
from analysis.markers.onsets.features import RECORDED
from analysis.markers.onsets.strokes import FUSION_MS, LEAST_CONFIDENCE, judge
from analysis.markers.onsets.timing import attack_times_ms
from analysis.markers.spectra import ENVELOPE_RATE_HZ, Spectra

# A minute at a time keeps memory flat on a long set.
_STRETCH_FRAMES = 6000


def find_onsets(spectra: Spectra) -> list[Marker]:
    """Every stroke and note, in order. Drums struck together are markers with the same time."""
    kept: list[tuple[int, float, list[Marker]]] = []
    for start in range(0, spectra.n_frames, _STRETCH_FRAMES):
        for time_ms, chance, markers in _onsets_from(spectra, start):
            if not kept or time_ms - kept[-1][0] > FUSION_MS:
                kept.append((time_ms, chance, markers))
            elif chance > kept[-1][1]:
                kept[-1] = (time_ms, chance, markers)
    return [marker for _, _, markers in kept for marker in markers if marker.time_s < spectra.seconds]


def _onsets_from(spectra: Spectra, start: int) -> Iterator[tuple[int, float, list[Marker]]]:
    """The millisecond, chance and markers of each likely candidate in the stretch that begins at `start`."""
    stop = min(start + _STRETCH_FRAMES, spectra.n_frames)
    first = start - RECORDED.context_before_frames
    levels_db = stroke_bands(spectra.levels_db(first, stop + RECORDED.frames_ahead))
    frames = first + find_candidates(levels_db, RECORDED.peak_frames_ahead)
    frames = frames[(frames >= start) & (frames < stop)]
    judgement = judge(levels_db, frames - first, RECORDED)
    likely = np.flatnonzero(judgement.onset >= LEAST_CONFIDENCE)
    for candidate, time_ms in zip(
        likely, attack_times_ms(spectra.envelope_db, frames[likely]).tolist(), strict=True
    ):
        yield time_ms, judgement.onset[candidate], judgement.markers(candidate, time_ms / ENVELOPE_RATE_HZ)
