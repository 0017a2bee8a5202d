"""Text reduced to what a search compares."""

import re
import unicodedata

_ACCENTS = re.compile("[\u0300-\u036f]")
# Letters that Unicode does not take apart into a base and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "ı": "i", "♯": "#", "♭": "b"}
)
_SEPARATORS = re.compile(r"[\s\x00-\x1f!\"$-/:-@\[-`{-~‐-‧\ud800-\udfff]+")
_DIGITS = re.compile("[0-9]+")
_SORTED_DIGITS = 8
_WORD_EDGES = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\D)(?=[0-9])|(?<=[0-9])(?=\D)")


def folded(text: str) -> str:
    """Without case and accents."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", bare).translate(_PLAIN_LETTERS)


def squashed(text: str) -> str:
    """Without separators either, so that `hihat` and `Hi-Hat` are one word. A sharp sign stays."""
    return _SEPARATORS.sub("", folded(text))


def sort_key(name: str) -> str:
    """Puts Kick 2 before Kick 10."""
    spaced = _SEPARATORS.sub(" ", folded(name)).strip()
    return _DIGITS.sub(lambda digits: digits[0].zfill(_SORTED_DIGITS), spaced)


def words_in(text: str) -> list[str]:
    """`DustyKick_047` has the words dusty, kick and 47."""
    words = _SEPARATORS.split(folded(_WORD_EDGES.sub(" ", text)))
    return [word.lstrip("0") or "0" for word in words if word]


def is_plain_text(text: str) -> bool:
    """Without control codes, or bytes that are not text."""
    return not any(unicodedata.category(character) in ("Cc", "Cs") for character in text)
