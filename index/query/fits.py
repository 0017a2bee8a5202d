"""What suits a tempo and a key, and the shift that it needs."""

import re
from dataclasses import dataclass
from itertools import product
from typing import Any

from analysis.audio.stated import parse_key
from analysis.errors import UsageError
from index.fields import FIELD_NAMED, Sample
from index.library import Library

PROJECT = "project"
"""As in `fits:project`."""

EASY_STRETCH = 0.08
EASY_SEMITONES = 2

# How well a sample suits, where 1 is the very key and tempo.
_RELATIVE, _A_FIFTH_AWAY, _TRANSPOSED, _EACH_SEMITONE = 0.95, 0.75, 0.9, 0.1
_TIMES = {1.0: 1.0, 2.0: 0.85, 0.5: 0.85}
_STRETCH_COST = 0.4 / EASY_STRETCH
UNKNOWN_SCORE = 0.7
"""For the tempo of a sample that has only a pitch, and the other way round."""

# SQL on `files`. A key's number counts through the tonics, and within each through the modes.
HAS_TEMPO, HAS_PITCH = "bpm NOTNULL AND kind != 'one-shot'", "pitch_class NOTNULL"
KEY_NUMBER = "(3 * pitch_class + CASE WHEN key ISNULL THEN 1 WHEN key GLOB '*minor' THEN 2 ELSE 3 END)"
_MODES = (None, "minor", "major")


@dataclass(frozen=True)
class Target:
    """`key` is as in `F# minor`, or a tonic alone."""

    bpm: float | None = None
    key: str | None = None

    def __bool__(self) -> bool:
        return bool(self.bpm or self.key)


@dataclass(frozen=True)
class Shift:
    """Transposed by `semitones` and played `stretch` times as fast, it runs at `time` times the tempo."""

    semitones: int = 0
    stretch: float = 1.0
    time: float = 1.0

    def __str__(self) -> str:
        percent = round(100 * (self.stretch - 1))
        parts = [f"{self.semitones:+} st" * bool(self.semitones), f"{percent:+}%" * bool(percent)]
        parts.append({0.5: "½×", 2.0: "2×"}.get(self.time, ""))
        return " ".join(filter(None, parts)).replace("-", "−") or "="

    def as_json(self) -> dict[str, Any]:
        return {"semitones": self.semitones, "stretch": round(self.stretch, 4), "time": self.time}


def parse_target(text: str) -> Target:
    """A key, a tempo, or both with a comma between."""
    found = {}
    for part in filter(None, map(str.strip, text.split(","))):
        name = "bpm" if re.fullmatch(r"[0-9.]+ ?(bpm)?", part, re.IGNORECASE) else "key"
        if name in found:
            raise UsageError("give one key and one tempo, as in fits:Am,120")
        found[name] = FIELD_NAMED[name].parsed(part)
    if not found:
        raise UsageError("give a key, a tempo or both, as in fits:Am,120")
    return Target(**found)


def fits_term(target: Target) -> str:
    key = (target.key or "").replace(" minor", "m").replace(" major", "maj")
    return "fits:" + ",".join(filter(None, [key, f"{round(target.bpm, 2):g}" if target.bpm else ""]))


def project_target(library: Library) -> Target:
    """The tempo and key that the user has set."""
    return Target(**dict(library.db.execute("SELECT field, value FROM user_project")))


def set_project_target(library: Library, bpm: str | None = None, key: str | None = None) -> Target:
    """Each as typed. None keeps what is set, and `none` clears it."""
    with library.transaction() as db:
        for name, text in (("bpm", bpm), ("key", key)):
            if text is not None and text.strip().lower() == "none":
                db.execute("DELETE FROM user_project WHERE field = ?", [name])
            elif text is not None:
                value = FIELD_NAMED[name].parsed(text)
                db.execute("INSERT OR REPLACE INTO user_project VALUES (?, ?)", [name, value])
        library.mark_changed()
    return project_target(library)


def shift_to(target: Target, sample: Sample) -> Shift | None:
    """None unless it has a tempo or a pitch to compare, and each that it has is within easy reach."""
    wanted, own = parse_key(target.key or ""), parse_key(sample.key or sample.tonic or "")
    semitones, suits = _transposition(wanted, own) if wanted and own else (0, UNKNOWN_SCORE)
    if not suits:
        return None
    if not (target.bpm and sample.bpm and sample.kind != "one-shot"):
        return Shift(semitones) if wanted and own else None
    for time in _TIMES:
        if abs((stretch := time * target.bpm / sample.bpm) - 1) <= EASY_STRETCH:
            return Shift(semitones, stretch, time)
    return None


def fits_sql(target: Target) -> str:
    """A condition on `files` that holds where `shift_to` gives a shift."""
    suits = {}
    if target.bpm:
        suits[HAS_TEMPO] = f"{tempo_score_sql(target.bpm)} > 0"
    if target.key:
        numbers = [str(number) for number, score in enumerate(key_scores(target.key)) if score]
        suits[HAS_PITCH] = f"{KEY_NUMBER} IN ({', '.join(numbers)})"
    each_suits = "".join(f" AND (NOT ({has}) OR {holds})" for has, holds in suits.items())
    return f"(({' OR '.join(suits) or 0}){each_suits})"


def tempo_score_sql(bpm: float) -> str:
    """How well a file's tempo suits, from 0 to 1."""
    cases = [
        f"WHEN {off} <= {EASY_STRETCH} THEN {suits} * (1 - {_STRETCH_COST} * {off})"
        for time, suits in _TIMES.items()
        for off in [f"abs({time * bpm!r} / bpm - 1)"]
    ]
    return f"CASE {' '.join(cases)} ELSE 0 END"


def key_scores(key: str) -> list[float]:
    """How well each `KEY_NUMBER` suits, from 0 to 1."""
    wanted = parse_key(key)
    return [0, *(_transposition(wanted, own)[1] if wanted else 0 for own in product(range(12), _MODES))]


def _transposition(wanted: tuple[int, str | None], own: tuple[int, str | None]) -> tuple[int, float]:
    """The semitones to add, and how well it then suits: 0 if it is too far off."""
    (tonic, mode), (own_tonic, own_mode) = wanted, own
    relative_tonic = tonic + {"minor": 3, "major": -3, None: 0}[mode]
    if mode and own_mode not in (None, mode):
        tonic, suits = relative_tonic, _RELATIVE
    elif own_mode is None and own_tonic != tonic and own_tonic == relative_tonic % 12:
        return 0, _A_FIFTH_AWAY
    else:
        suits = 1.0
    semitones = (tonic - own_tonic + 6) % 12 - 6
    if semitones == 0:
        return 0, suits
    if abs(semitones) == 5:  # the two scales differ in one note
        return 0, suits * _A_FIFTH_AWAY
    if abs(semitones) <= EASY_SEMITONES:
        return semitones, suits * (_TRANSPOSED - _EACH_SEMITONE * abs(semitones))
    return 0, 0.0
