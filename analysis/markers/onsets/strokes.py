"""From an excerpt to labelled onsets: the steps that a recording and a live stream share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.dsp.units import db_to_power, power_to_db
from analysis.markers.marker import Marker
from analysis.markers.onsets.candidates import band_masks
from analysis.markers.onsets.features import Candidates, Excerpt, View, onset_candidates
from analysis.markers.onsets.timing import attack_times_ms
from analysis.markers.spectra import ENVELOPE_RATE_HZ, MS_PER_FRAME
from analysis.ml.network import sigmoid
from analysis.ml.temporal import TemporalNetwork
from analysis.models.shipped import load_model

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
    before_db, attack_db, peak_db = (
        power_to_db(db_to_power(levels_db).sum(axis=1))
        for levels_db in (candidates.before_db, candidates.attack_db, candidates.peak_db)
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
