"""The words by which makers of sample packs name instruments, and what a file's path says with them."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from analysis.samples.instruments import DRUM_HITS, instruments_of

_HATS, _CYMBALS, _BASSES, _EFFECTS = map(instruments_of, ("hat", "cymbal", "bass", "fx"))
_SYNTHS = ("lead", "pluck")
_PLAYED = instruments_of("synth", "pad")

# Words that say what a sound is. A hyphen stands for a space, which makers write or leave out.
_NOUNS = {
    ("kick",): "kick kik kck bd bass-drum kick-drum bassdrm",
    ("snare",): "snare snr snare-drum",
    ("clap",): "clap clp hand-clap snap finger-snap",
    _HATS: "hat hi-hat high-hat hh",
    (
        "closed hat",
    ): "closed-hat closed-hi-hat closed-hh hat-closed hi-hat-closed hh-closed chh clhat pedal-hat",
    ("open hat",): "open-hat open-hi-hat open-hh hat-open hi-hat-open hh-open ohh ohat",
    ("tom",): "tom floor-tom hi-tom low-tom mid-tom rototom",
    _CYMBALS: "cymbal cym cymb",
    ("crash",): "crash splash china crash-cymbal",
    ("ride",): "ride ride-cymbal ride-bell",
    ("rim",): "rim side-stick cross-stick",
    ("rim", "snare"): "rim-shot",
    ("cowbell",): "cow-bell agogo",
    ("shaker",): "shaker shkr maraca cabasa",
    ("tambourine",): "tambourine tamb tambo",
    ("hand drum",): "conga bongo djembe tabla darbuka cajon timbale hand-drum",
    ("wood",): "clave wood-block castanet",
    ("drums",): "drum-loop break-beat amen top-loop drum-break drum-fill",
    _BASSES: "bass bass-line",
    ("808",): "808-bass bass-808",
    ("synth bass",): "synth-bass bass-synth reese reece donk",
    ("808", "synth bass"): "sub-bass",
    ("bass guitar",): "bass-guitar electric-bass slap-bass upright-bass double-bass fretless",
    _SYNTHS: "arp arpeggio",
    ("lead",): "synth-lead supersaw hoover",
    ("piano",): "piano pno",
    ("keys",): "rhodes wurlitzer wurli e-piano electric-piano clavinet harpsichord",
    ("organ",): "organ hammond accordion",
    ("guitar",): "guitar gtr guit banjo ukulele mandolin sitar",
    ("mallet",): "mallet marimba xylophone vibraphone glockenspiel kalimba celesta music-box steel-drum",
    ("brass",): "brass trumpet trombone tuba",
    ("wind",): "flute clarinet oboe bassoon sax saxophone woodwind ocarina",
    ("pad",): "pad",
    ("strings",): "string violin viola cello",
    ("vocal",): "vocal vox voc voice acapella acappella a-cappella ad-lib chant shout spoken speech",
    _EFFECTS: "fx sfx efx effect",
    ("riser",): "riser up-lifter up-sweep sweep-up build-up",
    ("downlifter",): "down-lifter down-sweep sweep-down faller downer sub-drop bass-drop",
    ("impact",): "impact explosion",
    ("fx",): "foley siren air-horn",
}
# Words that also describe other sounds, as in "sub kick" or "vocal lead", and short ones that may be chance.
_HINTS = {
    (*DRUM_HITS, "drums"): "drum drm",
    ("drums",): "beat break groove top fill",
    instruments_of("perc"): "perc percussion prc",
    ("snare",): "sd sn",
    ("clap",): "cp",
    ("closed hat",): "ch",
    ("open hat",): "oh",
    ("808",): "808",
    ("808", "synth bass"): "sub",
    ("synth bass",): "wobble wub growl",
    _BASSES: "bs",
    _SYNTHS: "synth syn stab",
    ("lead",): "lead ld",
    ("pluck",): "pluck plk harp",
    ("piano", "keys", "organ"): "keys keyboard",
    ("keys",): "ep clav",
    ("bell", "mallet"): "bell chime",
    ("bell",): "triangle",
    ("brass",): "horn",
    ("wind",): "wind reed",
    _PLAYED: "chord melody melodic",
    ("pad",): "atmosphere atmos atmo drone",
    ("pad", "fx"): "ambience texture",
    ("vocal", "pad"): "choir",
    ("vocal",): "scream sung singer whisper vowel yeah hey ooh aah ahh",
    ("riser", "downlifter", "fx"): "sweep whoosh swoosh transition",
    ("riser",): "rise",
    ("impact",): "boom",
    ("fx",): "noise glitch laser zap scratch",
}
# Styles of music, which say nothing about one sound.
_GENRES = (
    "drum-&-bass drum-+-bass drum-and-bass drum-n-bass drum-bass "
    "bass-house bass-music future-bass uk-bass vocal-house vocal-trance "
    "piano-house synth-wave synth-pop boom-bap big-beat glitch-hop no-drum no-kick no-bass no-vocal no-fx"
)
# These are also known as part of a longer word, as in "vocalchop" and "darkpad".
_BEGINNINGS = ("snare", "hihat", "synth", "pluck", "piano", "guitar", "vocal", "flute")
_ENDINGS = (*_BEGINNINGS, "kick", "clap", "bass", "lead", "pad", "vox", "voice", "string", "brass", "choir")

# How much a word counts: by what it is, by whether a telling word follows, and by where it stands.
HINT_WEIGHT = 0.3
EARLIER_WORD_WEIGHT = 0.6
FOLDER_WEIGHTS = (0.45, 0.15, 0.07)
# A folder with more words than this is a pack's title rather than a kind of sound.
MOST_FOLDER_WORDS, TITLE_WEIGHT = 3, 0.5

_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+s?(?![a-z])|\d+|[&+,]")
_JOINING = {"and", "&", "+", ","}
_HOMES = {"home", "users"}
_LONGEST_PHRASE = 3


def _spellings(words: str) -> Iterator[str]:
    for word in words.split():
        for spelling in {word.replace("-", " "), word.replace("-", "")}:
            yield spelling
            if len(word) > 2 or word in ("bd", "hh"):
                yield spelling + ("es" if spelling.endswith(("s", "sh", "x")) else "s")


def _meanings(table: dict[tuple[str, ...], str]) -> dict[str, frozenset[str]]:
    return {word: frozenset(meant) for meant, words in table.items() for word in _spellings(words)}


_HINTED = _meanings(_HINTS)
MEANINGS = _HINTED | _meanings(_NOUNS)
"""Each word or phrase in lower case, and the instruments that it may mean."""

_PHRASES = MEANINGS | _meanings({(): _GENRES})


class Clue(NamedTuple):
    """`weight` is 1 for the last noun in a file's own name, and less for every other word."""

    instruments: frozenset[str]
    weight: float


def clues_in_path(folders: tuple[str, ...], stem: str) -> list[Clue]:
    """From a file's name and the folders above it, given from the root down."""
    clues = list(clues_in(stem))
    for depth, weight in enumerate(FOLDER_WEIGHTS[: len(folders)], 1):
        if depth < len(folders) and folders[-depth - 1].lower() in _HOMES:
            break  # Tom's home folder holds no toms
        if sum(word.isalpha() for word in _WORD.findall(folders[-depth])) > MOST_FOLDER_WORDS:
            weight *= TITLE_WEIGHT
        clues += [Clue(meant, weight * own) for meant, own in clues_in(folders[-depth])]
    return clues


@lru_cache(maxsize=1024)
def clues_in(name: str) -> tuple[Clue, ...]:
    """The last telling word weighs most, unless the name is a list such as "Kicks & Snares"."""
    words = [word.lower() for word in _WORD.findall(name)]
    weights: dict[frozenset[str], float] = {}
    found = list(_phrases(words))
    for is_hint, weight in ((False, 1.0), (True, HINT_WEIGHT)):
        for phrase in (phrase for phrase in reversed(found) if (phrase in _HINTED) == is_hint):
            weights.setdefault(MEANINGS[phrase], weight)
            if _JOINING.isdisjoint(words):
                weight *= EARLIER_WORD_WEIGHT
    return tuple(Clue(*each) for each in weights.items())


def _phrases(words: list[str]) -> Iterator[str]:
    """Those of MEANINGS, in order. The longest wins, so that a bass drum is no bass."""
    start = 0
    while start < len(words):
        for length in range(min(_LONGEST_PHRASE, len(words) - start), 0, -1):
            if (phrase := " ".join(words[start : start + length])) in _PHRASES:
                if _PHRASES[phrase]:
                    yield phrase
                break
        else:
            yield from (word for word in _BEGINNINGS if words[start].startswith(word))
            yield from (end for end in _ENDINGS if words[start].endswith((end, f"{end}s")))
        start += length
