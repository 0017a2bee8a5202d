"""From band levels to labelled onset markers: the steps that a recording and a live stream share."""

from dataclasses import dataclass

import numpy as np

from analysis.markers.marker import Marker
from analysis.markers.onsets.candidates import stroke_centres_hz
from analysis.markers.onsets.features import Surroundings, View, stroke_features, survey
from analysis.markers.onsets.network import LABELS, probabilities
from analysis.markers.spectra import to_power
from analysis.models import load_model

# Attacks closer than this are heard as one.
FUSION_MS = 30
LEAST_CONFIDENCE = 0.15

_OTHER = LABELS.index("other")
# Where each label's loudness is measured.
_RANGES_HZ = {
    "kick": (0, 150),
    "snare": (150, 6000),
    "hat": (6000, 16_000),
    "tom": (70, 400),
    "cymbal": (3000, 16_000),
    "other": (0, 16_000),
}


@dataclass(frozen=True)
class Judgement:
    """The chance of each onset, (n,), and each label's chance and strength, (n, len(LABELS))."""

    onset: np.ndarray
    labels: np.ndarray
    strengths: np.ndarray

    def markers(self, candidate: int, time_s: float) -> list[Marker]:
        """A marker for each drum that may play. An onset with no likely drum is "other"."""
        onset, chances = float(self.onset[candidate]), self.labels[candidate]
        drums = chances[:_OTHER]
        best = int(drums.argmax() if drums.max() >= 0.5 else chances.argmax())
        confidences = {drum: min(onset, chance) for drum, chance in enumerate(drums.tolist())} | {best: onset}
        strengths = self.strengths[candidate].tolist()
        return [
            Marker("onset", time_s, confidence=confidence, label=LABELS[label], strength=strengths[label])
            for label, confidence in confidences.items()
            if confidence >= LEAST_CONFIDENCE
        ]


def judge(levels_db: np.ndarray, frames: np.ndarray, view: View) -> Judgement:
    """Judge the candidates `frames` of (n_frames, STROKE_BANDS), which must hold all that `view` looks at."""
    around = survey(levels_db, frames, view)
    chances = probabilities(load_model(view.model), stroke_features(around))
    return Judgement(chances[:, 0], chances[:, 1:], _strengths(around))


def _strengths(around: Surroundings) -> np.ndarray:
    """Loudness against the loudest nearby, on MIDI's usual curve: half the strength is 12 dB softer."""
    centres_hz = stroke_centres_hz()
    ranges = np.array(
        [(centres_hz > _RANGES_HZ[name][0]) & (centres_hz <= _RANGES_HZ[name][1]) for name in LABELS]
    )
    return (
        np.minimum(to_power(around.attack_db) @ ranges.T / (to_power(around.context_peak_db) @ ranges.T), 1)
        ** 0.25
    )
