"""The built-in labels: what the model hears, and how a name may tip a close call."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from analysis.samples.record import vector_of
from analysis.samples.voices import LABEL_OF_VOICE, LABELS

__all__ = ["LABELS", "choose_label", "label_probabilities", "labels_of_voices", "tipped"]

# How many times more likely a label becomes when the file's name, or else a folder above it, says so.
NAME_ODDS = 20.0
FOLDER_ODDS = 8.0
FOLDERS_READ = 2

_WORDS = {
    "kick": "kick kik kck bd bassdrum",
    "snare": "snare snr sd sn",
    "clap": "clap clp handclap",
    "hat": "hat hihat hh chh ohh openhat closedhat",
    "tom": "tom floortom",
    "cymbal": "cymbal cym crash ride splash china",
    "perc": "perc percussion conga bongo cowbell shaker maraca tambourine tamb clave rim rimshot tabla",
    "bass": "bass sub reese bassline",
    "synth": "synth lead pluck stab arp key piano",
    "pad": "pad string drone atmosphere",
    "vocal": "vocal vox voice acapella chant",
    "fx": "fx sfx effect riser sweep impact downlifter uplifter",
}
_LABEL_OF_WORD = {
    word + ending: label
    for label, words in _WORDS.items()
    for word in words.split()
    for ending in ("", "s", "es")
}
# Words that also describe other sounds, as in "sub kick" or "synth snare", yield to any other.
_YIELDING = {"bass", "synth", "perc"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_BASS_DRUM = re.compile(r"bass[\W_]*drum", re.IGNORECASE)

_VOICES_TO_LABELS = np.array(
    [[label == own for label in LABELS] for own in LABEL_OF_VOICE.values()], np.float32
)


def label_probabilities(stored: Mapping[str, bytes]) -> np.ndarray:
    """From the sound alone, in the order of LABELS."""
    return labels_of_voices(vector_of(stored, "voices"))


def labels_of_voices(voices: np.ndarray) -> np.ndarray:
    """Map probabilities (..., n_voices) to (..., n_labels)."""
    probabilities = voices @ _VOICES_TO_LABELS
    return probabilities / probabilities.sum(axis=-1, keepdims=True)


def tipped(probabilities: np.ndarray, path: Path) -> np.ndarray:
    """The probabilities once the nearest clear name in `path` has had its say."""
    clues = [
        (path.stem, NAME_ODDS),
        *((name, FOLDER_ODDS) for name in path.parts[-2 : -2 - FOLDERS_READ : -1]),
    ]
    for name, odds in clues:
        if label := _label_named_by(name):
            weighted = probabilities.astype(np.float32)
            weighted[LABELS.index(label)] *= odds
            return weighted / weighted.sum()
    return probabilities


def choose_label(probabilities: np.ndarray, path: Path) -> str:
    return LABELS[tipped(probabilities, path).argmax()]


@lru_cache(maxsize=256)
def _label_named_by(name: str) -> str | None:
    """None unless the name is clear: "Kicks & Snares" says nothing about one file."""
    words = _WORD.findall(_BASS_DRUM.sub(" kick ", name))
    named = {_LABEL_OF_WORD[word] for word in map(str.lower, words) if word in _LABEL_OF_WORD}
    named = named - _YIELDING or named
    return named.pop() if len(named) == 1 else None
