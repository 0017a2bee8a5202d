"""A producer's plain words, sorted into those that filter (`in C`, `92 bpm`) and those that rank."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from analysis.errors import UsageError
from analysis.samples.character import CHARACTER_WORDS
from analysis.samples.words import MEANINGS
from index.query.parse import Between, Fits, InKey, OneOf, Query, Term, Word, parse_term
from index.words import folded, squashed, words_in

KIND_WORDS = {
    word: kind
    for kind, words in {
        "loop": ("loop", "loops"),
        "one-shot": ("one shot", "one shots", "oneshot", "oneshots", "shot", "shots", "hit", "hits"),
        "track": ("track", "tracks", "song", "songs"),
    }.items()
    for word in words
}
CHOP_WORDS = ("chop", "chops", "chopped", "slice", "slices", "cut", "cuts")
KNOWN_WORDS = frozenset({*MEANINGS, *CHARACTER_WORDS, *KIND_WORDS, *CHOP_WORDS})

_LONGEST_PHRASE = 3
_FILLERS = {"a", "an", "the", "in", "at", "of", "with", "and", "sound", "sounds", "sample", "samples"}
_NOTE, _MODE = "[a-g](?:[#♯b♭]| sharp| flat)?", "(?:min|maj)(?:or)?"
_TEMPO = r"[0-9]{2,3}(?:[.,][0-9]+)?(?:(?:-|\.\.)[0-9]{2,3})?"
_FILTERS = [
    (field, re.compile(pattern))
    for field, pattern in (
        ("key", rf"in (?:key )?(?:of )?({_NOTE}(?: ?{_MODE}|m)?|1?[0-9][ab])"),
        ("key", rf"({_NOTE} ?{_MODE})"),
        ("key", r"([a-g](?:[#♯♭]| sharp| flat)m?|[a-g]bm|[a-eg]m)"),  # "fm" is a kind of synthesis
        ("mode", "(minor|major)"),
        ("bpm", rf"({_TEMPO}) ?bpm"),
        ("bpm", rf"bpm ?({_TEMPO})"),
    )
]


class Phrase(NamedTuple):
    """`meant` is a term that must hold, or a word or phrase to rank by."""

    typed: str
    meant: Term | str

    @property
    def asks_for_loops(self) -> bool:
        """Or for tracks."""
        match self.meant:
            case str(word):
                return KIND_WORDS.get(word, "one-shot") != "one-shot" or MEANINGS.get(word) == frozenset(
                    {"drums"}
                )
            case OneOf("kind") | Between("bpm") | Fits():
                return True
        return False


def phrases_in(query: Query) -> list[Phrase]:
    """In the order typed. A word in quotes, or with a minus, stays the term that it is in any query."""
    phrases: list[Phrase] = []
    plain: list[str] = []
    for typed, term in zip(query.typed, query.terms, strict=True):
        if isinstance(term, Word) and not typed.startswith('"'):
            plain.append(typed)
        else:
            phrases += [*_read(plain), Phrase(typed, term)]
            plain = []
    phrases += _read(plain)
    return [phrase for phrase in phrases if phrase.meant not in _FILLERS] or phrases


def _read(words: list[str]) -> Iterator[Phrase]:
    start = 0
    while start < len(words):
        for end in range(min(start + _LONGEST_PHRASE + 2, len(words)), start, -1):
            typed = " ".join(words[start:end])
            if meant := _filter(typed) or _known(typed):
                yield Phrase(typed, meant)
                break
        else:
            yield from (Phrase(typed, word) for word in words_in(typed))
        start = end


def _filter(typed: str) -> Term | None:
    if typed == "Fm":
        return parse_term("key", typed)
    for field, pattern in _FILTERS:
        if match := pattern.fullmatch(typed.lower()):
            value = match[1].replace(" sharp", "#").replace(" flat", "b")
            with suppress(UsageError):
                return InKey(None, value) if field == "mode" else parse_term(field, value)
    return None


def _known(typed: str) -> str | None:
    spellings = (folded(typed), " ".join(words_in(typed)), *[squashed(typed)] * (" " not in typed))
    return next((spelling for spelling in spellings if spelling in KNOWN_WORDS), None)
