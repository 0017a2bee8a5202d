"""Tempo, key and root note from a name, as the makers of sample packs write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from analysis.audio.stated import MAX_BPM, MIN_BPM, key_name, midi_note_of, parse_key, pitch_class_of

_WORD = re.compile(r"(?:[^\s_\-–—()\[\]{}.,+=@~]|(?<=[0-9])[.,](?=[0-9]))+")
_NUMBER = r"[0-9]{2,3}(?:[.,][0-9]{1,3})?"
_NUMBER_THEN_BPM = re.compile(rf"(?<![0-9])(?<![0-9][.,])({_NUMBER})([\s_-]*)bpm(?![0-9])", re.IGNORECASE)
_BPM_THEN_NUMBER = re.compile(rf"(?:(?<![A-Za-z])(?i:bpm|tempo)|Bpm|BPM)[\s_=-]*({_NUMBER})(?![0-9])")
# Such as "128", "drm128" and "128Em", but not "96k" or "90s".
_BARE_NUMBER = re.compile(rf"(?:[^0-9]*[A-Za-z])?({_NUMBER})(?:[A-G][#b]?(?:m|min|maj)?|[a-g])?")
_BARE_BPM_RANGE = (60, 200)
_BEAT_TOLERANCE = 0.05

_MINOR_MODES = "minor|min|moll|aeolian|dorian|phrygian"
_MODES = f"{_MINOR_MODES}|major|maj|dur|ionian|lydian|mixolydian"
_PITCH = re.compile(
    r"(?P<prefix>(?:.*[a-z](?=K))?(?:[Kk]ey|KEY)"
    r"|.*[0-9]{2}(?i:bpm)?(?=[A-G])|.*[a-z]{3}(?=[A-G](?:#|b?m[ia])))??"
    r"(?P<letter>[A-Ga-g])(?P<accidental>(?i: ?sharp| ?flat|[#♯b♭s]))?"
    rf"(?:(?:(?P<short>[mM])|(?i: ?(?:(?:harmonic|melodic|natural) )?(?P<mode>{_MODES})))"
    r"(?:[679]|11|13|add9)?"
    r"|(?P<octave>[0-8])|(?P<chord>sus[24]?|dim7?|aug|add9))?"
)
_CAMELOT = re.compile(r"(?:0?[1-9]|1[0-2])[ABab]")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What comes after one of these counts takes or parts.
_COUNTERS = _words(
    "take tk part pt mic ch chan channel var variant variation version ver vol no nr side type kit bank "
    "section verse chorus pattern group set layer rr round pos position room plan disc disk cd id"
)
_MACHINES = _words("sh101 juno60 juno106 dx100 cr78 cz101 mpc60 dr110 kpr77 tx81 cs80 sy77 sy85 sy99")
_BEFORE_PRONOUN = _words("i get got put let hit kill give take make show tell knock shake bring throw rock")
_AFTER_INITIAL = _words("boy funk house unit n and & piano drum drums side")
_REMARKS = _words("wet dry loop oneshot one shot mono stereo long short soft hard")
_UNPITCHED = _words(
    "snare snr sd hat hihat hh oh clap rim rimshot cymbal cym crash ride shaker tambourine tamb snap "
    "drum drm drumloop break breakbeat beat top perc percussion fill noise foley"
)
_TUNED_DRUMS = _words("kick bd tom conga bongo cowbell")
_PITCHED = _words(
    "bass bassline sub 808 reese synth lead pad pluck stab chord key piano rhodes organ guitar gtr string "
    "brass horn sax flute bell vocal vox voice arp melody melodic music tonal note steel "
    "ukulele banjo harp violin viola cello trumpet trombone clarinet oboe marimba kalimba choir"
)


@dataclass(frozen=True, slots=True)
class Named:
    """`marked_bpm` carries the letters BPM. `numbers` might be tempos, or might count the pack's files.

    `note` is as written, because makers disagree about octave numbers. It `may_be_a_take` if it could as well
    tell one variant from another. `says_drums` is for names that speak of drums and of nothing with notes.
    """

    marked_bpm: float | None = None
    numbers: tuple[float, ...] = ()
    says_loop: bool = False
    says_drums: bool = False
    key: str | None = None
    note: str | None = None
    root_note: int | None = None
    pitch_class: int | None = None
    may_be_a_take: bool = False

    def fitting_bpm(self, seconds: float) -> float | None:
        """The number at which the file lasts whole beats; of several, one that gives whole bars."""
        fitting = {
            bpm: round(beats)
            for bpm in self.numbers
            if abs((beats := seconds * bpm / 60) - round(beats)) <= _BEAT_TOLERANCE
            and round(beats) >= (1 if self.says_loop else 4)
        }
        return min(fitting, key=lambda bpm: (fitting[bpm] % 4 > 0, bpm == 60), default=None)

    def means_loop(self, seconds: float, bpm: float | None = None) -> bool:
        """Packs also write a tempo on single hits, so without the word "loop" the file must last a bar."""
        beats = seconds * (bpm or self.marked_bpm or self.fitting_bpm(seconds) or 0) / 60
        return beats >= 4 - _BEAT_TOLERANCE or (
            self.says_loop and (beats >= 2 - _BEAT_TOLERANCE or seconds >= 1)
        )


class _Pitch(NamedTuple):
    """One reading of a key or note, at `span` in the name. The highest `rank` wins, and then the last."""

    rank: int
    span: tuple[int, int]
    key: str | None = None
    note: str | None = None
    root_note: int | None = None
    pitch_class: int | None = None
    may_be_a_take: bool = False


class _Name:
    """A name's words, and what they say about each other."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.matches = list(_WORD.finditer(text))
        self.words = [match[0] for match in self.matches]
        terms = {term.lower() for term in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|808", text)}
        self.terms = terms | {term.removesuffix("s") for term in terms}
        self.is_pitched = bool(self.terms & _PITCHED) and not re.search(r"(?i)bass.?drum", text)
        self.is_unpitched = bool(self.terms & _UNPITCHED) and not self.is_pitched
        self.is_drums = bool(self.terms & (_UNPITCHED | _TUNED_DRUMS)) and not self.is_pitched
        self.marked = _marked_tempo(text)
        self.numbers = dict(self._numbers())

    def word(self, position: int) -> str:
        return self.words[position].lower() if 0 <= position < len(self.words) else ""

    def _numbers(self) -> Iterator[tuple[int, float]]:
        for position, word in enumerate(self.words):
            if match := _BARE_NUMBER.fullmatch(word):
                bpm, prefix = _value(match[1]), word[: match.start(1)].lower()
                before = prefix or self.word(position - 1)
                # "Kit_120" is a construction kit's tempo.
                counts = before in _COUNTERS - {"kit", "verse", "chorus"} or before + match[1] in _MACHINES
                if _BARE_BPM_RANGE[0] <= bpm <= _BARE_BPM_RANGE[1] and not counts:
                    yield position, bpm

    def is_tempo(self, position: int) -> bool:
        return position in self.numbers or "bpm" in self.word(position)

    def pitch(self) -> _Pitch | None:
        return max(self._pitches(), key=lambda pitch: pitch[:2], default=None)

    def _pitches(self) -> Iterator[_Pitch]:
        for first, word in enumerate(self.words):
            if _CAMELOT.fullmatch(word):
                yield from self._camelot(first)
                continue
            if not _PITCH.fullmatch(word):
                continue
            for last in range(min(first + 3, len(self.words) - 1), first - 1, -1):
                if match := _PITCH.fullmatch(" ".join(self.words[first : last + 1])):
                    yield from self._spelled(match, first, last)
                    break

    def _camelot(self, at: int) -> Iterator[_Pitch]:
        by_tempo = self.is_tempo(at - 1) or self.is_tempo(at + 1)
        at_an_end = at in (0, len(self.words) - 1) and self.words[at].isupper()
        is_hit = self.is_drums and "break" not in self.terms
        key = parse_key(self.words[at])
        is_placed = by_tempo or at_an_end or self._is_set_apart(at, at)
        if key and is_placed and not is_hit and self.word(at - 1) not in _COUNTERS:
            yield _Pitch(3, self.matches[at].span(), key_name(*key), may_be_a_take=not by_tempo)

    def _is_set_apart(self, first: int, last: int) -> bool:
        """In brackets, between spaced dashes, or announced."""
        before, after = self.text[: self.matches[first].start()], self.text[self.matches[last].end() :]
        if before.endswith(("(", "[", " - ", "_-_")) and (
            not after or after.startswith((")", "]", " - ", "_-_"))
        ):
            return True
        return self.word(first - 1) in ("key", "note", "root") or (
            self.word(first - 1) in ("in", "on") and (not after or self.is_tempo(last + 1))
        )

    def _spelled(self, match: re.Match[str], first: int, last: int) -> Iterator[_Pitch]:
        letter, sign = match["letter"], (match["accidental"] or "").strip()
        accidental = "" if not sign else "b" if sign.lower() in ("b", "♭", "flat") else "#"
        name, prefix = letter.upper() + accidental, match["prefix"] or ""
        span = (
            self.matches[first].start() + len(prefix) * ("key" not in prefix.lower()),
            self.matches[last].end(),
        )
        before, after = self.word(first - 1), self.word(last + 1)
        by_tempo = (
            self.is_tempo(first - 1) or self.is_tempo(last + 1) or (bool(prefix) and self.is_tempo(first))
        )
        is_marked = "key" in prefix.lower() or self._is_set_apart(first, last)
        is_last = all(word.isdigit() or word.lower() in _REMARKS for word in self.words[last + 1 :])
        is_placed = is_marked or by_tempo or is_last
        # Anything else is also a word or a maker's initials: "as", "BB", "FM", "em".
        has_sign = sign not in ("", "b", "B", "s", "S")
        is_spelled = has_sign or (letter.isupper() and sign in ("", "b"))
        pitch_class = pitch_class_of(letter, accidental)

        if mode := match["mode"]:
            is_minor = mode.lower() in _MINOR_MODES.split("|")
            yield _Pitch(6, span, f"{name} {'minor' if is_minor else 'major'}")
        elif match["short"] == "M":
            is_chord = is_spelled and is_placed and match[0].endswith("M7") and name != "F"  # FM7 is a synth
            if has_sign or is_chord or (is_marked and sign == "b"):
                is_minor = self.text.isupper() and not is_chord
                yield _Pitch(5, span, f"{name} {'minor' if is_minor else 'major'}")
        elif match["short"]:
            is_word = match[0].lower() in ("am", "em") and before in _BEFORE_PRONOUN
            is_hour = match[0] == "am" and before.isdigit() and int(before) <= 12 and not self.is_pitched
            is_genre = match[0] in ("fm", "ebm") and not (by_tempo and (is_last or after[:1].isdigit()))
            if not (is_word or is_hour or is_genre) and (is_spelled or (is_placed and first > 0)):
                yield _Pitch(5 if is_spelled else 4, span, f"{name} minor")
        elif prefix and not (is_marked or by_tempo or has_sign):
            return
        elif match["octave"]:
            is_code = not has_sign and not is_marked and sign != "b"
            is_hammond = match[0] in ("B3", "C3") and bool(self.terms & {"hammond", "organ"}) and not is_last
            if (is_code and (self.is_unpitched or before in _COUNTERS or is_hammond)) or sign == "B":
                return
            root_note = midi_note_of(letter, accidental, int(match["octave"]))
            may_be_a_take = is_code and name in "AB" and (self.is_drums or match["octave"] in "12")
            rank = 1 if is_code and first == 0 else 3
            yield _Pitch(rank, span, None, name + match["octave"], root_note, pitch_class, may_be_a_take)
        elif (
            has_sign
            or match["chord"]
            or (sign == "b" and (letter.isupper() or (letter in "eb" and is_placed)))
        ):
            yield _Pitch(3 if is_placed else 2, span, note=name, pitch_class=pitch_class)
        elif sign == "s" and letter in "CDFG" and is_placed and first > 0:
            yield _Pitch(2, span, note=name, pitch_class=pitch_class)
        elif not sign and (is_marked or self._is_a_note(letter, before, after, is_placed, by_tempo)):
            may_be_a_take = not (is_marked or by_tempo) and (name in "AB" or not self.is_pitched)
            rank = 3 if is_marked else 2 if is_placed and letter.isupper() else 0
            yield _Pitch(rank, span, None, name, None, pitch_class, may_be_a_take)

    def _is_a_note(self, letter: str, before: str, after: str, is_placed: bool, by_tempo: bool) -> bool:
        """A lone letter may also be a variant, an initial, "a", or f for forte."""
        is_early = letter.upper() in "ABCD"
        if self.is_unpitched or before in ("n", "and", "&") or (before in _COUNTERS and is_early):
            return False
        if by_tempo:
            return bool(before) or letter.isupper()
        if after.startswith("0") and is_early and not self.is_pitched:
            return False
        if letter.islower():
            return self.is_pitched and (
                is_placed or (before in _PITCHED and (letter != "a" or after.isdigit()))
            )
        may_stand_alone = letter != "A" and after not in _AFTER_INITIAL and not self.is_drums
        return is_placed or may_stand_alone or before in _PITCHED


@lru_cache(maxsize=256)  # a folder's name is read for each of its files
def read_name(stem: str) -> Named:
    name = _Name(stem)
    pitch = name.pitch() or _Pitch(0, (0, 0))
    marked_bpm = name.marked and _value(name.marked[1])
    says_loop = "loop" in stem.lower().replace("looperman", "")
    return Named(marked_bpm, tuple(name.numbers.values()), says_loop, name.is_drums, *pitch[2:])


def without_facts(stem: str, bpm: float | None = None) -> str:
    """The name less its key or note and its tempo. A bare number goes only if it is `bpm`."""
    name = _Name(stem)
    spans = [name.matches[at].span() for at, number in name.numbers.items() if number == bpm]
    spans = [span for span in spans if stem[span[0]].isdigit()]
    spans += [name.marked.span()] if name.marked else []
    spans += [pitch.span] if (pitch := name.pitch()) else []
    holed = "".join("\0" if any(a <= at < b for a, b in spans) else char for at, char in enumerate(stem))
    holed = re.sub(r"[(\[][\0\s,_-]*\0[\0\s,_-]*[)\]]", "\0", holed)
    return re.sub(r"[\s_-]*\0+", "", holed).strip(" _-")


def _value(number: str) -> float:
    return float(number.replace(",", "."))


def _marked_tempo(text: str) -> re.Match[str] | None:
    # In "Loop 01 BPM 120" both neighbours are numbers; in "120bpm 100" the attached one is meant.
    before = sorted(_NUMBER_THEN_BPM.finditer(text), key=lambda match: bool(match[2]))
    matches = [m for m in (*before, *_BPM_THEN_NUMBER.finditer(text)) if MIN_BPM <= _value(m[1]) <= MAX_BPM]
    usual = [match for match in matches if _value(match[1]) >= _BARE_BPM_RANGE[0]]
    return next(iter(usual or matches), None)
