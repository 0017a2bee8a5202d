"""From the candidates of an excerpt to labelled onsets, and so to those of a whole recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from analysis.dsp.units import db_to_power
from analysis.markers.attacks import attack_times_ms, band_masks
from analysis.markers.marker import Marker
from analysis.markers.onsets.features import RECORDED, Candidates, Excerpt, View, onset_candidates
from analysis.markers.spectra import ENVELOPE_RATE_HZ, FRAME_RATE_HZ, MS_PER_FRAME, Spectra, total_db
from analysis.markers.track import Track
from analysis.ml.network import sigmoid
from analysis.ml.temporal import TemporalNetwork
from analysis.models.shipped import load_model
from analysis.progress import Progress

LABELS = ("kick", "snare", "hat", "tom", "cymbal", "other")
# First, whether anything begins at all. The labels are independent, as drums are struck together.
OUTPUTS = ("onset", *LABELS)
# Attacks closer than this are heard as one.
FUSION_MS = 30

_LEAST_CONFIDENCE = 0.15
# Toms and cymbals are rare in training, so their best cut lies under one half until this is added.
_RARITY_LOGITS = np.array([{"tom": 1.2, "cymbal": 0.9}.get(output, 0) for output in OUTPUTS], np.float32)
# The ranges over which a rise, and a level against the loudest nearby, go from doubtful to beyond doubt.
_PLAIN_RISE_DB = (8, 20)
_PLAIN_LEVEL_DB = (-28, -16)
_OTHER = LABELS.index("other")
_LOUDNESS_RANGES_HZ = {
    "kick": (0, 150),
    "snare": (150, 6000),
    "hat": (6000, 16_000),
    "tom": (70, 400),
    "cymbal": (3000, 16_000),
    "other": (0, 16_000),
}

# Short enough to hold one rhythm, and it keeps memory flat on a long set.
_EXCERPT_FRAMES = 30 * FRAME_RATE_HZ
# A sound that the end of the file cuts off spreads over all bands, just as an attack does.
_CUT_OFF_S = 0.02


@dataclass(frozen=True)
class Stroke:
    """One attack, with a marker for each drum that may play in it."""

    time_ms: int
    confidence: float
    markers: list[Marker]


@cache
def network_of(view: View) -> TemporalNetwork:
    """Its steps are the candidates, so that each is judged beside its neighbours."""
    return TemporalNetwork(load_model(view.model))


def strokes_in(excerpt: Excerpt, first_frame: int, view: View) -> Iterator[Stroke]:
    """The strokes that have the whole view inside the excerpt, which begins at the track's `first_frame`."""
    if (candidates := onset_candidates(excerpt, view)) is None:
        return
    chances = sigmoid(network_of(view)(candidates.features) + _RARITY_LOGITS)
    chances[:, 0] = np.maximum(chances[:, 0], _plainness(candidates))
    times_ms = np.maximum(
        attack_times_ms(excerpt.envelope_db, candidates.frames) + first_frame * MS_PER_FRAME, 0
    )
    strengths = _strengths(candidates)
    for i in np.flatnonzero(chances[:, 0] >= _LEAST_CONFIDENCE):
        onset, *labels = chances[i].tolist()
        time_ms = int(times_ms[i])
        markers = [
            Marker("onset", time_ms / ENVELOPE_RATE_HZ, confidence=confidence, label=label, strength=strength)
            for label, confidence, strength in zip(
                LABELS, _confidences(onset, labels), strengths[i].tolist(), strict=True
            )
            if confidence >= _LEAST_CONFIDENCE
        ]
        yield Stroke(time_ms, onset, markers)


def _plainness(candidates: Candidates) -> np.ndarray:
    """From 0 to 1, how plainly loud and sudden each is.

    The network may doubt a sound unlike any that it has heard, such as a bare click. A listener would not.
    """
    before_db, attack_db, peak_db = map(
        total_db, (candidates.before_db, candidates.attack_db, candidates.peak_db)
    )
    sudden = np.interp(attack_db - before_db, _PLAIN_RISE_DB, (0, 1))
    loud = np.interp(attack_db - peak_db, _PLAIN_LEVEL_DB, (0, 1))
    return np.minimum(sudden, loud)


def _confidences(onset: float, labels: list[float]) -> list[float]:
    """One label is as sure as the onset itself, so that none goes unmarked. "Other" never joins a drum."""
    confidences = [min(onset, chance) for chance in labels]
    confidences[_OTHER] = 0.0
    likeliest = int(np.argmax(labels[:_OTHER]))
    is_drum = labels[likeliest] >= min(0.5, max(labels[_OTHER], _LEAST_CONFIDENCE))
    confidences[likeliest if is_drum else _OTHER] = onset
    return confidences


def _strengths(candidates: Candidates) -> np.ndarray:
    """(n, len(LABELS)) against the loudest nearby, on MIDI's usual curve: half as strong is 12 dB softer."""
    masks = band_masks([_LOUDNESS_RANGES_HZ[label] for label in LABELS])
    return ((db_to_power(candidates.attack_db) @ masks) / (db_to_power(candidates.peak_db) @ masks)) ** 0.25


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
