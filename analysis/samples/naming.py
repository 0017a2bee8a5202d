"""Readable names for groups of sounds, such as "short bright hats"."""

from collections.abc import Collection
from itertools import chain, count

import numpy as np

from analysis.samples.voices import VOICES

# The words for less and for more of each column of `vectors.character`.
ADJECTIVES = (("short", "long"), ("dark", "bright"), ("noisy", "ringing"))
# In standard deviations from what is usual for the voice: a long hat is shorter than a short pad.
REMARKABLE = 0.4
MOST_ADJECTIVES = 2
# A second voice is named once it is this common, relative to the first.
SECOND_VOICE_SHARE = 0.5

_NOUNS = {
    "closed hat": "hats",
    "crash": "crashes",
    "wood": "wood blocks",
    "bass": "basses",
    "fx": "effects",
}


def group_name(voices: np.ndarray, unusualness: np.ndarray, are_loops: bool, taken: Collection[str]) -> str:
    """A name not in `taken`, from the group's mean voice probabilities and how its character departs."""
    first, second = np.argsort(-voices)[:2]
    named = (
        [VOICES[first], VOICES[second]]
        if voices[second] > SECOND_VOICE_SHARE * voices[first]
        else [VOICES[first]]
    )
    if are_loops and named != ["beat"]:
        noun = " and ".join(named) + " loops"
    else:
        noun = " and ".join(_NOUNS.get(voice, f"{voice}s") for voice in named)

    by_strength = np.argsort(-np.abs(unusualness))
    fewest = min(int((np.abs(unusualness) > REMARKABLE).sum()), MOST_ADJECTIVES)
    names = [
        " ".join(
            [*(ADJECTIVES[trait][int(unusualness[trait] > 0)] for trait in sorted(by_strength[:n])), noun]
        )
        for n in range(fewest, len(ADJECTIVES) + 1)
    ]
    numbered = (f"{names[0]} {number}" for number in count(2))
    return next(name for name in chain(names, numbered) if name not in taken)
