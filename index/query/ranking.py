"""Search in a producer's words: the library ranked by name, folder, tag, instrument and character together.

Each word gives every file a score from 0 to 1, out of the inverted index. A file's score is their product.
"""

import json
import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, reduce

import numpy as np

from analysis.samples.character import CHARACTER_WORDS
from analysis.samples.instruments import DRUM_HITS
from analysis.samples.words import MEANINGS
from index.library import Library
from index.query.fits import (
    HAS_PITCH,
    HAS_TEMPO,
    KEY_NUMBER,
    UNKNOWN_SCORE,
    Target,
    key_scores,
    project_target,
    tempo_score_sql,
)
from index.query.parse import Fits, Not, Query, Term
from index.query.phrases import CHOP_WORDS, KIND_WORDS, KNOWN_WORDS, Phrase, phrases_in
from index.query.search import all_in_order, condition, having, in_order, names_in_use, read_query
from index.store.database import LISTED
from index.store.postings import FULL_WEIGHT, LENGTH_TERM, WEIGHT_BITS, fact_term, instrument_term, trait_term
from index.store.vectors import as_sequence, numbers_in
from index.words import squashed, words_in

# What a match in a name is worth: the word itself, a word of the same meaning, its beginning, a part of it.
EXACT, SYNONYM, BEGINNING, PART = 1.0, 0.8, 0.7, 0.4
# A name's share in the score of a word that can also be heard. An instrument's chance has weighed it already.
NAME_SHARES = {"instrument": 0.2, "character": 0.4, "kind": 0.2, "chop": 0.6}
LEAST_CHANCE = 0.1
ONE_DRUM_LOOP = 0.6
# A sound on the right side of a trait starts from this score, so that it matters more to be a pad than dark.
LEAST_TRAIT_SCORE = 0.2
SHORTEST_PART = 3
SHORTEST_RESPELLED = 4

_FEW_OF_THE_LIBRARY = 1 / 50
_SCORE_STEPS = np.iinfo(np.uint16).max
_POSTED = "SELECT group_concat(entries, '') FROM postings WHERE"
_AFTER_ALL = "\U0010ffff"


@dataclass(frozen=True)
class Ranking:
    """`scores` run from 0 to 1. `emptied_by` is the first word or term after which nothing was left."""

    ids: Sequence[int]
    scores: np.ndarray
    emptied_by: str | None = None
    respelled: dict[str, str] = field(default_factory=dict)


def rank(library: Library, text: str, lenient: bool = False) -> Ranking:
    """Best first, unless the text has a `sort:`. With `lenient`, its last word may be half typed."""
    query = read_query(library, text, lenient)
    phrases = phrases_in(query)
    scorer = _Scorer(library, any(phrase.asks_for_loops for phrase in phrases))
    unfinished = phrases[-1] if lenient and phrases and text.endswith(phrases[-1].typed) else None
    factors, lengths = {}, {}
    for phrase in phrases:
        if not isinstance(phrase.meant, str):
            factors[phrase] = scorer.of_term(phrase.meant)
        elif CHARACTER_WORDS.get(phrase.meant, ("", 0))[0] == "length":
            lengths[phrase] = phrase.meant
        else:
            factors[phrase] = scorer.of_word(phrase.meant, is_unfinished=phrase == unfinished)
    scores = reduce(np.multiply, factors.values(), np.ones(scorer.size, np.float32))
    by_length = {phrase: scorer.of_length(word, scores) for phrase, word in lengths.items()}
    scores, factors = reduce(np.multiply, by_length.values(), scores), factors | by_length

    n_graded = sum(isinstance(phrase.meant, str | Fits) for phrase in factors)
    ids = np.flatnonzero(scores) if n_graded and not query.sort else scorer.sorted(scores, query)
    means = scores[ids] ** (1 / max(n_graded, 1))
    if n_graded and not query.sort:
        # Small whole numbers sort in linear time. Equals stay in the order they were indexed, pack by pack.
        order = np.argsort(((1 - means) * _SCORE_STEPS).astype(np.uint16), kind="stable")
        ids, means = ids[order], means[order]
    emptied_by = None if len(ids) or scorer.size == 1 else _emptied_by(scorer, phrases, factors)
    return Ranking(as_sequence(ids), means, emptied_by, scorer.respelled)


def _emptied_by(scorer: "_Scorer", phrases: list[Phrase], factors: dict[Phrase, np.ndarray]) -> str | None:
    """A word that finds nothing even alone, or else the one that took the last files away."""
    for phrase, scores in factors.items():
        if isinstance(phrase.meant, str) and not scores.any():
            return phrase.typed
    left = scorer.sorted(np.ones(scorer.size), Query())
    for phrase in phrases:
        if not len(left := left[factors[phrase][left] > 0]):
            return phrase.typed
    return None


class _Scorer:
    """Its scores are float32 arrays with a place for every file id."""

    def __init__(self, library: Library, wants_loops: bool) -> None:
        self.library, self._db, self._wants_loops = library, library.db, wants_loops
        self._revision = library.revision()
        self.size = 1 + self._db.execute("SELECT coalesce(max(id), 0) FROM files").fetchone()[0]
        self.respelled: dict[str, str] = {}

    def of_word(self, word: str, is_unfinished: bool = False) -> np.ndarray:
        scores = self._as_typed(word, is_unfinished)
        if scores.any() or word in KNOWN_WORDS or not word.isalpha():
            return scores
        if (meant := self._completed(word) or self._respelled(word)) is not None:
            self.respelled[word] = " ".join(meant)
            return np.prod([self._as_typed(each) for each in meant], axis=0)
        return scores

    def of_term(self, term: Term) -> np.ndarray:
        """1 where it holds, or for `fits:` how well. Each is read alone, so the next key can reuse it."""
        match term:
            case Not(inner):
                return (self.of_term(inner) == 0).astype(np.float32)
            case Fits(target):
                return self._of_target(target or project_target(self.library))
        return self._files(*condition(self.library, term)).astype(np.float32)

    def of_length(self, word: str, peers: np.ndarray) -> np.ndarray:
        """`short` is the shorter half of what the other words find: one-shots, unless loops are asked for."""
        side = CHARACTER_WORDS[word][1]
        if side < 0 and not self._wants_loops:
            peers = peers * self._term(fact_term("one-shot"))
        steps = np.rint(FULL_WEIGHT * self._term(LENGTH_TERM)).astype(np.intp)
        peers = peers * (steps > 0)
        weights = np.bincount(steps, peers)
        leanings = side * (2 * np.cumsum(weights) - weights - weights.sum())[steps] / max(weights.sum(), 1e-9)
        heard = (LEAST_TRAIT_SCORE + (1 - LEAST_TRAIT_SCORE) * leanings) * (leanings > -1e-6) * (peers > 0)
        scores = self._with_heard(self._named(word), heard.astype(np.float32), "character")
        return np.maximum(scores, tagged) if (tagged := self._tagged(word)) is not None else scores

    def sorted(self, scores: np.ndarray, query: Query) -> np.ndarray:
        """The ids that score, in the query's order."""
        if np.count_nonzero(scores) < _FEW_OF_THE_LIBRARY * self.size:
            return numbers_in(in_order(self.library, np.flatnonzero(scores).tolist(), query))
        ids = np.asarray(all_in_order(self.library, query))
        ids = ids[ids < self.size]
        return ids[scores[ids] > 0]

    def _of_target(self, target: Target) -> np.ndarray:
        scores, is_compared = np.ones(self.size, np.float32), np.zeros(self.size, bool)
        if target.bpm:
            is_compared |= self._files(HAS_TEMPO) > 0
            weights = self._files(HAS_TEMPO, weight=f"({FULL_WEIGHT} * {tempo_score_sql(target.bpm)} + 0.5)")
            scores *= np.where(is_compared, weights / FULL_WEIGHT, UNKNOWN_SCORE)
        if target.key:
            numbers = self._files(HAS_PITCH, weight=KEY_NUMBER)
            is_compared |= numbers > 0
            scores *= np.where(numbers, np.array(key_scores(target.key))[numbers], UNKNOWN_SCORE)
        return scores * is_compared

    def _as_typed(self, word: str, is_unfinished: bool = False) -> np.ndarray:
        named = self._named(word)
        if word in MEANINGS and word not in CHARACTER_WORDS:
            scores = self._of_instruments(named, MEANINGS[word])
        elif word in CHARACTER_WORDS:
            scores = self._with_heard(named, self._of_trait(*CHARACTER_WORDS[word]), "character")
        elif word in KIND_WORDS:
            scores = self._with_heard(named, self._term(fact_term(KIND_WORDS[word])), "kind")
        elif word in CHOP_WORDS:
            heard = self._of_trait("length", -1) * self._term(fact_term("one-shot"))
            scores = self._with_heard(named, heard, "chop")
        elif word.isdigit():
            scores = np.maximum(named, SYNONYM * self._term(fact_term(word)))
        elif is_unfinished and (meant := self._completed(word)):
            scores = np.maximum(named, self._as_typed(meant[0]))
        else:
            scores = named
        return np.maximum(scores, tagged) if (tagged := self._tagged(word)) is not None else scores

    @staticmethod
    def _with_heard(named: np.ndarray, heard: np.ndarray, what: str) -> np.ndarray:
        return NAME_SHARES[what] * named + (1 - NAME_SHARES[what]) * heard

    def _of_trait(self, trait: str, side: int) -> np.ndarray:
        strengths = self._term(trait_term(trait, side))
        return (LEAST_TRAIT_SCORE + (1 - LEAST_TRAIT_SCORE) * strengths) * (strengths > 0)

    def _of_instruments(self, named: np.ndarray, instruments: frozenset[str]) -> np.ndarray:
        """A loop of hats is a drum loop of sorts, and comes after the single hats for `hat`."""
        heard = self._chances(instruments)
        if instruments == {"drums"}:
            heard += ONE_DRUM_LOOP * self._chances(DRUM_HITS) * self._term(fact_term("loop"))
        scores = self._with_heard(named, np.minimum(heard, 1), "instrument")
        if instruments.issubset(DRUM_HITS):
            scores *= 1 - (1 - ONE_DRUM_LOOP) * self._term(fact_term("loop"))
        return scores

    def _chances(self, instruments: Iterable[str]) -> np.ndarray:
        chances = self._posted([*map(instrument_term, instruments)], np.add)
        return np.minimum(chances, 1) * (chances >= LEAST_CHANCE)

    def _named(self, word: str) -> np.ndarray:
        """By the words of names and folders. "that" holds no hat, so a known word has no beginnings."""
        joined = word.replace(" ", "")
        forms = (
            {joined, f"{joined}s", f"{joined}es", *_singulars(joined)}
            if word.isalpha() or " " in word
            else {word}
        )
        scores = EXACT * self._posted(forms)
        if synonyms := _synonyms(word) - forms:
            scores = np.maximum(scores, SYNONYM * self._posted(synonyms))
        if word not in KNOWN_WORDS:
            begun = self._weights(f"{_POSTED} term > ? AND term < ?", [word, word + _AFTER_ALL])
            scores = np.maximum(scores, np.float32(BEGINNING / FULL_WEIGHT) * begun)
        if not word.isdigit() and (len(joined) >= SHORTEST_PART or not word.isascii()):
            place = "> 0" if word in KNOWN_WORDS else "> 1"
            holders = self._db.execute(f"SELECT word FROM vocabulary WHERE instr(word, ?) {place}", [joined])
            # Nor does a known word lie within another: a bassoon is no bass.
            others = (
                {holder for (holder,) in holders} - forms - (KNOWN_WORDS if word in KNOWN_WORDS else set())
            )
            if others:
                scores = np.maximum(scores, PART * self._posted(others))
        return scores

    def _tagged(self, word: str) -> np.ndarray | None:
        """The user's own word is the surest sign of all."""
        forms = {word, *_singulars(word), *_synonyms(word)}
        tags = [
            tag
            for tag in names_in_use(self.library, "tag")
            if forms.intersection(words_in(tag))
            or (word not in KNOWN_WORDS and squashed(word) in squashed(tag))
        ]
        return self._files(*having("tag", tags)).astype(np.float32) if tags else None

    @staticmethod
    def _completed(word: str) -> list[str] | None:
        """The shortest known word that it begins."""
        begun = sorted(
            (known for known in KNOWN_WORDS if known.startswith(word)), key=lambda known: (len(known), known)
        )
        return begun[:1] if begun and len(word) >= SHORTEST_PART else None

    def _respelled(self, word: str) -> list[str] | None:
        """One slip away from a known word or a name's word, or else two words run together."""
        if not SHORTEST_RESPELLED <= len(word) <= 40:
            return None
        slips = set(_slips(word))
        if known := KNOWN_WORDS & slips:
            return [
                max(
                    known,
                    key=lambda each: (sorted(each) == sorted(word), each[0] == word[0], len(each), each),
                )
            ]
        halves = [(word[:cut], word[cut:]) for cut in range(2, len(word) - 1)]
        counts = dict(
            self._db.execute(
                "SELECT term, sum(length(entries) - length(replace(entries, ' ', '')))"
                f" FROM postings WHERE term IN {LISTED} GROUP BY term",
                [json.dumps([*slips, *(half for pair in halves for half in pair)])],
            )
        )
        for pair in halves:
            if all(half in counts or half in KNOWN_WORDS for half in pair):
                return [*pair]
        return [max(sorted(used), key=counts.__getitem__)] if (used := slips.intersection(counts)) else None

    def _term(self, term: str) -> np.ndarray:
        return self._posted([term])

    def _posted(self, terms: Iterable[str], combine: np.ufunc = np.maximum) -> np.ndarray:
        sql = f"{_POSTED} term IN {LISTED}"
        return self._weights(sql, [json.dumps(sorted(terms))], combine) / np.float32(FULL_WEIGHT)

    def _files(self, where: str, values: Sequence[object] = (), weight: str = "1") -> np.ndarray:
        """An SQL `weight` for the files that meet a condition, and 0 for the others."""
        sql = f"SELECT group_concat(id << {WEIGHT_BITS} | {weight}, ' ') FROM files WHERE {where}"
        return self._weights(sql, values)

    def _weights(self, sql: str, values: Sequence[object], combine: np.ufunc = np.maximum) -> np.ndarray:
        return _read_weights(self.library, self._revision, self.size, sql, tuple(values), combine)


@lru_cache(maxsize=64)
def _read_weights(
    library: Library, _revision: int, size: int, sql: str, values: tuple[object, ...], combine: np.ufunc
) -> np.ndarray:
    """A byte for each file id, from SQL that gives entries like those of `postings` as one string."""
    entries = numbers_in(library.db.execute(sql, values).fetchone()[0], " ")
    entries, weights = entries[entries < size << WEIGHT_BITS], np.zeros(size, np.uint8)
    combine.at(weights, entries >> WEIGHT_BITS, entries.astype(np.uint8) % (1 << WEIGHT_BITS))
    return weights


def _singulars(word: str) -> list[str]:
    if len(word) <= SHORTEST_PART or word.endswith("ss"):
        return []
    return [
        word.removesuffix(ending)
        for ending in ("s", "es")
        if word.endswith(ending) and len(word) - len(ending) > 2
    ]


@cache
def _synonyms(word: str) -> frozenset[str]:
    """Single words that mean the same."""
    if word in CHOP_WORDS:
        return frozenset(CHOP_WORDS)
    for table in (CHARACTER_WORDS, MEANINGS, KIND_WORDS):
        if word in table:
            return frozenset(other for other in table if table[other] == table[word] and " " not in other)
    return frozenset()


def _slips(word: str) -> Iterator[str]:
    """Every word that has one letter more, fewer or wrong, or two of them swapped."""
    for place in range(len(word) + 1):
        before, after = word[:place], word[place:]
        yield before + after[1:]
        yield before + after[1:2] + after[:1] + after[2:]
        for letter in string.ascii_lowercase:
            yield before + letter + after
            yield before + letter + after[1:]
