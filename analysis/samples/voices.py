"""The voices that the model tells apart. Being finer than the labels, they give better neighbours."""

import numpy as np

from analysis.samples.instruments import LABELS

LABEL_OF_VOICE = {
    "kick": "kick",
    "snare": "snare",
    "clap": "clap",
    "closed hat": "hat",
    "open hat": "hat",
    "tom": "tom",
    "crash": "cymbal",
    "ride": "cymbal",
    "rim": "perc",
    "cowbell": "perc",
    "shaker": "perc",
    "tambourine": "perc",
    "hand drum": "perc",
    "wood": "perc",
    "bell": "perc",
    "beat": "perc",
    "bass": "bass",
    "lead": "synth",
    "pluck": "synth",
    "pad": "pad",
    "vocal": "vocal",
    "fx": "fx",
}
VOICES = tuple(LABEL_OF_VOICE)


def labels_of_voices(voices: np.ndarray) -> np.ndarray:
    """Map probabilities (..., n_voices) to (..., n_labels)."""
    probabilities = voices @ np.array([[label == own for label in LABELS] for own in LABEL_OF_VOICE.values()])
    return probabilities / probabilities.sum(axis=-1, keepdims=True)
