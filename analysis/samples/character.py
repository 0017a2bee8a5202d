"""A sound's character in a producer's words, judged among sounds of its kind. Importing it loads no numpy."""

import math
from array import array
from collections.abc import Collection, Mapping
from functools import cache
from itertools import chain, count

from analysis.errors import UsageError
from analysis.samples.instruments import INSTRUMENTS, LABEL_OF

TRAITS: dict[str, tuple[str | None, str]] = {
    "brightness": ("dark", "bright"),
    "length": ("short", "long"),
    "punch": ("soft", "punchy"),
    "reverb": ("dry", "wet"),
    "distortion": ("clean", "distorted"),
    "width": ("mono", "wide"),
    "sub": (None, "sub"),
}
"""The words for less and for more of each trait, in the order in which they are stored."""

_SYNONYMS = {
    ("brightness", -1): "dark darker warm warmer dull duller muffled mellow deep deeper",
    ("brightness", 1): "bright brighter crisp crisper airy sharp sharper",
    ("length", -1): "short shorter tight tighter",
    ("length", 1): "long longer sustained",
    ("punch", -1): "soft softer gentle gentler smooth smoother",
    ("punch", 1): "punchy punchier hard harder snappy snappier",
    ("reverb", -1): "dry drier dryer",
    ("reverb", 1): "wet wetter roomy reverberant",
    ("distortion", -1): "clean cleaner",
    ("distortion", 1): "distorted dirty dirtier gritty grittier crunchy saturated",
    ("width", -1): "mono narrow narrower",
    ("width", 1): "wide wider stereo",
    ("sub", 1): "sub subby subbier boomy",
}
CHARACTER_WORDS = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split()}
"""Each word's trait, and whether it asks for less (-1) or for more (1)."""
COMPARATIVES = tuple(
    next(word for word in words.split() if word.endswith("er")) for words in _SYNONYMS.values()
)

# Scores run from -100 to 100. A word applies from MARKED, three quarters of a standard deviation from 0.
MARKED = 30
DEVIATIONS_PER_UNIT = 2.5
MOST_ADJECTIVES = 3
# A group's second instrument is named once it is this common, relative to the first.
SECOND_INSTRUMENT_SHARE = 0.5

# Most sounds are these, so they tell little about one.
_PLAIN = {"dry", "clean", "mono"}
_NOUNS = {"drums": "drum", "wood": "wood block", "fx": "effect", "wind": "wind instrument"}
_PLURALS = {
    "closed hat": "hats",
    "crash": "crashes",
    "drums": "drums",
    "synth bass": "synth basses",
    **{same: same for same in ("keys", "brass", "strings")},
}


def leaning_of(word: str) -> tuple[str, int]:
    """The trait and the direction that a word such as "darker" asks for."""
    if word.lower() not in CHARACTER_WORDS:
        raise UsageError(f"{word[:40]!r} is not a word of character; use one of {', '.join(COMPARATIVES)}")
    return CHARACTER_WORDS[word.lower()]


def judge(traits: bytes, instrument: str | None, kind: str) -> dict[str, int]:
    """Each trait's score, where 0 is usual for the instrument: a long hat is shorter than a short pad."""
    if not traits or instrument not in LABEL_OF:
        return {}
    norms = _norms()[kind != "one-shot"][INSTRUMENTS.index(instrument)]
    return {
        trait: score_of((value - usual) / spread)
        for trait, value, (usual, spread) in zip(TRAITS, array("f", traits), norms, strict=True)
    }


def score_of(deviations: float) -> int:
    return round(100 * math.tanh(deviations / DEVIATIONS_PER_UNIT))


@cache
def _norms() -> list[list[list[tuple[float, float]]]]:
    from analysis.samples.model import sample_model

    return sample_model().arrays["trait_norms"].tolist()


def character_words(character: Mapping[str, float]) -> tuple[str, ...]:
    """The words that apply, the most marked first."""
    marked = sorted((t for t in character if abs(character[t]) >= MARKED), key=lambda t: -abs(character[t]))
    return tuple(word for trait in marked if (word := TRAITS[trait][character[trait] > 0]))


def describe_sound(instrument: str, kind: str, character: Mapping[str, float]) -> str:
    """Such as "dark wet vocal loop". `instrument` may also be a label."""
    words = _in_order(_telling(character)[:MOST_ADJECTIVES])
    if kind == "track":
        return " ".join([*words, "track"])
    if kind == "loop":
        return " ".join([*words, _NOUNS.get(instrument, instrument), "loop"])
    return " ".join([*words, "drums" if instrument == "drums" else _NOUNS.get(instrument, instrument)])


def group_name(
    shares: Mapping[str, float], character: Mapping[str, float], are_loops: bool, taken: Collection[str]
) -> str:
    """Such as "short bright hats", and not in `taken`. `shares` says how common each instrument is."""
    first, second = sorted(shares, key=lambda instrument: -shares[instrument])[:2]
    named = [first, second] if shares[second] > SECOND_INSTRUMENT_SHARE * shares[first] else [first]
    if are_loops:
        noun = " and ".join(_NOUNS.get(each, each) for each in named) + " loops"
    else:
        noun = " and ".join(_PLURALS.get(each, f"{_NOUNS.get(each, each)}s") for each in named)
    # Fainter traits are called on only to tell two groups apart.
    words = _telling({trait: score + math.copysign(MARKED, score) for trait, score in character.items()})
    fewest = min(len(_telling(character)), MOST_ADJECTIVES - 1)
    names = [" ".join([*_in_order(words[:n]), noun]) for n in range(fewest, MOST_ADJECTIVES + 1)]
    numbered = (f"{names[0]} {number}" for number in count(2))
    return next(name for name in chain(names, numbered) if name not in taken)


def _telling(character: Mapping[str, float]) -> list[str]:
    return [word for word in character_words(character) if word not in _PLAIN]


def _in_order(words: list[str]) -> list[str]:
    """As English has them: "short bright", and "sub" next to the noun."""
    order = ["length", "punch", "width", "brightness", "reverb", "distortion", "sub"]
    return sorted(words, key=lambda word: order.index(CHARACTER_WORDS[word][0]))
