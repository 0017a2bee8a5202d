"""The kinds of marker. Commands, lanes, cue routing, exports and the cache all follow this table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from string import ascii_uppercase

from analysis.errors import UsageError

GRID_VERSION = 4
"""Raise it when the beat tracker changes."""
MOST_SECTIONS = 1000
PART_NAMES = ("intro", "build", "drop", "break", "outro")
# General MIDI percussion. A stroke that is none of these drums plays the side stick.
DRUM_NOTES = {"kick": 36, "snare": 38, "hat": 42, "tom": 45, "cymbal": 49, "other": 37}
_PART_NOTES = {name: 36 + place for place, name in enumerate(PART_NAMES)} | {
    letter: 48 + place for place, letter in enumerate(ascii_uppercase)
}


@dataclass(frozen=True)
class Kind:
    name: str
    plural: str
    glyph: str
    colour: str
    """One of the marker colours of an EDL."""
    channel: int
    note: int
    same_within_s: float
    """Markers of one lane that lie this close are the same marker, found or placed a little differently."""
    finder: str | None = None
    """The module of this package that finds it in a `Track`. Without one, `index` supplies the markers."""
    version: int = 1
    """Raise it when the finder or its model changes. That kind is then found again; edits stay."""
    depends_on: tuple[str, ...] = ()
    """What else the markers change with: fields of the `Request`, or "library"."""
    label_notes: Mapping[str, int] = field(default_factory=dict)
    """The labels that have a note of their own, in the order of their lanes."""
    lane_per_label: bool = False
    counts_notes: bool = False
    """Lanes without a note of their own take the free ones from `note` upwards."""
    ranked: bool = True
    """Whether confidence tells its markers apart, so that a count can choose among them."""
    tiles: bool = False
    """Its spans cover the track: each ends where the next begins."""
    by_hand: bool = False
    on_request: bool = False
    """It reaches a command only when named, and the screen's cues only when unmuted."""
    always: bool = False
    """It joins whatever kinds are named."""
    live: bool = False
    """It can also be found in a live input."""
    quick: bool = True
    """It needs no search for the library's or the user's sounds."""


_TABLE = (
    Kind(
        "part", "parts", "▌", "Lavender", channel=4, note=76, same_within_s=1.0,
        finder="parts", version=3, depends_on=("grid", "bpm"),
        label_notes=_PART_NOTES, lane_per_label=True, counts_notes=True,
        ranked=False, tiles=True, by_hand=True, on_request=True,
    ),
    Kind(
        "cue", "cues", "▼", "Pink", channel=1, note=65, same_within_s=0.001,
        lane_per_label=True, ranked=False, by_hand=True, always=True,
    ),
    Kind(
        "embedded", "embedded", "▽", "Sand", channel=1, note=67, same_within_s=0.001,
        ranked=False, on_request=True,
    ),
    Kind(
        "hit", "hits", "▲", "Red", channel=1, note=60, same_within_s=0.07,
        finder="hits.detect", version=5, depends_on=("paper", "grid", "bpm", "hit_model"),
        by_hand=True, live=True,
    ),
    Kind(
        "event", "events", "◆", "Yellow", channel=1, note=62, same_within_s=1.0,
        finder="events", version=3, depends_on=("paper", "grid", "bpm"),
        by_hand=True,
    ),
    Kind(
        "onset", "onsets", "╵", "Green", channel=10, note=DRUM_NOTES["other"], same_within_s=0.02,
        finder="onsets.detect", version=2,
        label_notes=DRUM_NOTES, lane_per_label=True, by_hand=True, live=True,
    ),
    Kind(
        "sound", "sounds", "●", "Cyan", channel=3, note=36, same_within_s=0.5,
        finder="sounds.detect", version=1, depends_on=("taught_sounds",),
        lane_per_label=True, counts_notes=True, quick=False,
    ),
    Kind(
        "match", "matches", "╹", "Purple", channel=2, note=36, same_within_s=0.03,
        version=2, depends_on=("library",),
        counts_notes=True, quick=False,
    ),
    Kind(
        "music", "music", "━", "Blue", channel=1, note=64, same_within_s=2.0,
        finder="music.detect", version=2, depends_on=("paper", "sections", "sections_must_fit"),
    ),
)  # fmt: skip

KINDS = {kind.name: kind for kind in _TABLE}
"""In the order of the screen's lanes."""
DEFAULT_KINDS = tuple(kind.name for kind in _TABLE if not kind.on_request)


def kind_named(word: str) -> Kind:
    """Case and a plural do not matter."""
    for kind in _TABLE:
        if word.lower() in (kind.name, f"{kind.name}s", kind.plural):
            return kind
    raise UsageError(f"{word[:40]!r} is not a kind of marker; choose from {', '.join(KINDS)}")


def chosen_kinds(words: Iterable[str]) -> tuple[str, ...]:
    """The kinds that a command gets when the user names these."""
    kinds = [*map(kind_named, words), *(kind for kind in _TABLE if kind.always)]
    return tuple(dict.fromkeys(kind.name for kind in kinds))
