"""The layout of a sound's stored vectors. It stands apart from their making, so readers load no scipy."""

from collections.abc import Mapping

import numpy as np

from analysis.samples.voices import VOICES

TABLES = ("vectors", "profiles")

N_COMPONENTS = 40
N_CEPSTRA = 14
N_CLASSIC_COMPONENTS = 5
N_CLASSIC_PARTS = 6

# The overall vector is what the sound is made of and heard as, then its rhythm.
SOUND_SIZE = N_COMPONENTS + len(VOICES)
RHYTHM_SIZE = 50

RECORD = np.dtype(
    [
        ("overall", "<f2", SOUND_SIZE + RHYTHM_SIZE),
        ("timbre", "<f2", 22),
        ("envelope", "<f2", 26),
        ("pitch", "<f2", 5),
        ("classic", "<f2", N_CLASSIC_PARTS * N_CLASSIC_COMPONENTS),
        ("voices", "<f2", len(VOICES)),
        ("character", "<f2", 3),
        ("seconds", "<f4"),
    ]
)


def vector_of(stored: Mapping[str, bytes], field: str) -> np.ndarray:
    return np.frombuffer(stored["vectors"], RECORD)[0][field].astype(np.float32)


def are_passages(overall: np.ndarray) -> np.ndarray:
    """Which of these vectors (..., size) were measured to be loops or tracks."""
    return overall[..., SOUND_SIZE] > 0
