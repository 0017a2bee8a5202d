"""Tempo, key and root note from a file's name."""

import re
from dataclasses import dataclass
from itertools import pairwise

from analysis.audio.stated import MAX_BPM, MIN_BPM, pitch_class_of

_SEPARATORS = re.compile(r"(?:[\s_\-–()\[\]{}]|(?<![0-9])[.,]|[.,](?![0-9]))+")
_NUMBER = r"[0-9]{2,3}(?:[.,][0-9]{1,3})?"
_NUMBER_THEN_BPM = re.compile(rf"(?<![0-9.,])({_NUMBER})( ?)bpm(?![0-9])", re.IGNORECASE)
_BPM_THEN_NUMBER = re.compile(rf"(?<![a-z])bpm ?({_NUMBER})(?![0-9])", re.IGNORECASE)
_NOTE = r"([A-G])([#♯b♭]?)"
_MODE_WORD = r"(?i:min(?:or)?|maj(?:or)?)"
_KEY = re.compile(rf"{_NOTE}(?:(m)| ?(?i:(?:harmonic|melodic|natural) )?({_MODE_WORD}))(?:7|9|11)?(?= |$)")
_ROOT = re.compile(rf"{_NOTE}([0-8]?)")
_BARE_BPM_RANGE = (60, 200)
_BEAT_TOLERANCE = 0.05


@dataclass(frozen=True, slots=True)
class Named:
    """`marked_bpm` carries the letters BPM. `bare_bpm` is only a number that fits the file's length.

    `note` is as written, because makers disagree about octave numbers.
    """

    marked_bpm: float | None = None
    bare_bpm: float | None = None
    says_loop: bool = False
    key: str | None = None
    note: str | None = None
    root_note: int | None = None
    pitch_class: int | None = None

    def means_loop(self, seconds: float) -> bool:
        """Packs also write a tempo on single hits, so without the word "loop" the file must last a bar."""
        beats = seconds * (self.marked_bpm or self.bare_bpm or 0) / 60
        return beats >= 4 - _BEAT_TOLERANCE or (
            self.says_loop and (beats >= 2 - _BEAT_TOLERANCE or seconds >= 1)
        )


def read_name(stem: str, seconds: float) -> Named:
    words = [word for word in _SEPARATORS.split(stem) if word]
    says_loop = "loop" in stem.lower()
    key = _key(words)
    note, root_note, pitch_class = (None, None, None) if key else _root(words)
    marked_bpm, bare_bpm = _marked_bpm(" ".join(words)), _bare_bpm(words, seconds, says_loop)
    return Named(marked_bpm, bare_bpm, says_loop, key, note, root_note, pitch_class)


def _marked_bpm(text: str) -> float | None:
    before = [(match[1], bool(match[2])) for match in _NUMBER_THEN_BPM.finditer(text)]
    # In "Loop 01 BPM 120" both neighbours are numbers; in "120bpm 100" the attached one is meant.
    numbers = [number for number, spaced in before if not spaced]
    numbers += [number for number, spaced in before if spaced and float(number[:2]) >= 10]
    numbers += _BPM_THEN_NUMBER.findall(text)
    tempos = [bpm for number in numbers if MIN_BPM <= (bpm := float(number.replace(",", "."))) <= MAX_BPM]
    usual = [bpm for bpm in tempos if bpm >= _BARE_BPM_RANGE[0]]
    return next(iter(usual or tempos), None)


def _bare_bpm(words: list[str], seconds: float, says_loop: bool) -> float | None:
    for word in words:
        if not re.fullmatch(_NUMBER, word):
            continue
        bpm = float(word.replace(",", "."))
        beats = seconds * bpm / 60
        whole = abs(beats - round(beats)) <= _BEAT_TOLERANCE and round(beats) >= (1 if says_loop else 4)
        if _BARE_BPM_RANGE[0] <= bpm <= _BARE_BPM_RANGE[1] and whole:
            return bpm
    return None


def _key(words: list[str]) -> str | None:
    for position, (previous, word) in enumerate(pairwise(["", *words])):
        if word == "Am" and previous.lower() == "i":
            continue
        if match := _KEY.match(" ".join(words[position : position + 3])):
            letter, accidental, short_minor, mode = match.groups()
            minor = short_minor or mode.lower().startswith("min")
            return f"{letter}{_plain(accidental)} {'minor' if minor else 'major'}"
    return None


def _root(words: list[str]) -> tuple[str | None, int | None, int | None]:
    """The note as written, its MIDI number if it has an octave, and its pitch class."""
    for word in reversed(words):
        match = _ROOT.fullmatch(word)
        if not match or len(word) == 1:
            continue
        letter, accidental, octave = match.groups()
        pitch_class = pitch_class_of(letter, accidental)
        # B#3 and Cb4 cross into the neighbouring octave.
        shift = (pitch_class - pitch_class_of(letter) + 1) % 12 - 1
        midi_note = 12 * (int(octave) + 1) + pitch_class_of(letter) + shift if octave else None
        return f"{letter}{_plain(accidental)}{octave}", midi_note, pitch_class
    return None, None, None


def _plain(accidental: str) -> str:
    return accidental.replace("♯", "#").replace("♭", "b")
