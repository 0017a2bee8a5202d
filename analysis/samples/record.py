"""How a sound is stored in order to be compared. Reading it loads neither scipy nor numba.

The table `vectors` holds one RECORD for each sound, whose fields a search loads for the whole library.
`profiles` holds features before PCA, which are read only for a shortlist: a HEAD, and then classic features.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.samples.character import TRAITS
from analysis.samples.instruments import INSTRUMENTS, MELODIC_LABELS

TABLES = ("vectors", "profiles")
Stored = Mapping[str, bytes]

N_SLOTS, N_BANDS = 20, 40
N_COMPONENTS = 40
N_EMBEDDED = 24
N_CEPSTRA = 14
N_CLASSIC_FEATURES = 10
N_CLASSIC_COMPONENTS = 5
N_CLASSIC_PARTS = 6

# The overall vector is what the sound is made of and heard as, then its rhythm.
SOUND_SIZE = N_COMPONENTS + len(INSTRUMENTS) + len(MELODIC_LABELS) + N_EMBEDDED
RHYTHM_SIZE = 50

RECORD = np.dtype(
    [
        ("overall", "<f2", SOUND_SIZE + RHYTHM_SIZE),
        ("timbre", "<f2", 22),
        ("envelope", "<f2", 26),
        ("pitch", "<f2", 5),
        ("classic", "<f2", N_CLASSIC_PARTS * N_CLASSIC_COMPONENTS),
        ("instruments", "<f2", len(INSTRUMENTS)),
        ("traits", "<f2", len(TRAITS)),
        ("seconds", "<f4"),
    ]
)

# The course is the level of the whole sound.
COURSE_STEP_S = 0.25
COURSE_STEPS = 240
STEPS_PER_DB = 3
HEAD = np.dtype(
    [("spectrogram", "u1", (N_SLOTS, N_BANDS)), ("ripple", "u1", (2, 284)), ("course", "u1", COURSE_STEPS)]
)


def vector_of(stored: Stored, field: str) -> np.ndarray:
    return field_of([stored], field)[0]


def field_of(stored: Sequence[Stored], field: str) -> np.ndarray:
    """That field of each sound's RECORD, stacked."""
    return np.frombuffer(b"".join(each["vectors"] for each in stored), RECORD)[field].astype(np.float32)


def are_passages(overall: np.ndarray) -> np.ndarray:
    """Which of these vectors (..., size) were measured to be loops or tracks."""
    return overall[..., SOUND_SIZE] > 0


def levels_db(stored: Sequence[Stored], part: str) -> np.ndarray:
    """That part of each sound's HEAD, stacked."""
    heads = np.frombuffer(b"".join(each["profiles"][: HEAD.itemsize] for each in stored), HEAD)
    return heads[part] / np.float32(STEPS_PER_DB)


def classic_frames(stored: Sequence[Stored]) -> tuple[np.ndarray, np.ndarray]:
    """The frames of all these sounds in a row, and how many each has."""
    tails = [each["profiles"][HEAD.itemsize :] for each in stored]
    frames = np.frombuffer(b"".join(tails), "<f2").reshape(-1, N_CLASSIC_FEATURES)
    return frames.astype(np.float32), np.array([len(tail) // frames[0].nbytes for tail in tails])
