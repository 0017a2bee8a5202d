"""Decibels, semitones and notes. Importing this loads no numpy."""

import math
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import numpy as np

Value = TypeVar("Value", float, "np.ndarray")

RATE_HZ = 44100
"""The rate at which samples are analysed."""
FLOOR_DB = -120.0

_DB_PER_NAT = 10 / math.log(10)  # numpy's natural logarithm is several times quicker than its decimal one


def power_to_db(power: "np.ndarray", floor_db: float = FLOOR_DB, soft: bool = False) -> "np.ndarray":
    """No lower than `floor_db`: cut off there or, if `soft`, easing into it."""
    import numpy as np

    floor = 10 ** (floor_db / 10)
    return _DB_PER_NAT * np.log(power + floor if soft else np.maximum(power, floor))


def db_to_power(levels_db: "np.ndarray") -> "np.ndarray":
    import numpy as np

    return np.exp(levels_db * np.float32(1 / _DB_PER_NAT))


def db_to_gain(level_db: Value) -> Value:
    return 10 ** (level_db / 20)


def speed_of(semitones: Value) -> Value:
    """How much faster a sampler plays a sound to transpose it so."""
    return 2 ** (semitones / 12)


def note_hz(note: Value) -> Value:
    """The frequency of a MIDI note."""
    return 440 * speed_of(note - 69)


def hz_to_note(freq_hz: Value) -> Value:
    import numpy as np

    return 69 + 12 * np.log2(freq_hz / 440)
