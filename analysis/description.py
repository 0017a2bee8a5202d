"""All that the indexer learns from a file, and the version of each analysis. Holding it needs no numpy."""

from dataclasses import dataclass, field

from analysis.audio.stated import Stated

VERSIONS = {"levels": 2, "facts": 2, "profile": 4, "attack": 1, "fingerprint": 1, "signature": 1, "stated": 2}
"""Raise one when what it stores, or a model behind it, changes: the next scan redoes that analysis alone.

`stated` is what tags, chunks, names and folders are taken to mean. It needs no decoding.
"""

SOUND_ANALYSES = tuple(name for name in VERSIONS if name != "stated")
FEATURE_TABLES = {
    "profile": ("vectors", "profiles"),
    "attack": ("attacks",),
    "fingerprint": ("fingerprints",),
    "signature": ("signatures",),
}

SHAPE_STEPS = 32


@dataclass(frozen=True, slots=True)
class Description:
    """What was measured. The library keeps each plain value in a column of its name."""

    # levels
    seconds: float = 0.0
    rate_hz: int = 0
    channels: int = 0
    peak_db: float = 0.0
    shape: bytes = b""
    # facts
    kind: str = "one-shot"
    loudness_lufs: float | None = None
    bpm: float | None = None
    key: str | None = None
    tonic: str | None = None
    register: int | None = None
    tonality: float | None = None
    root_note: int | None = None
    cents: float | None = None
    # profile
    probabilities: bytes = b""
    traits: bytes = b""

    stated: Stated = field(default_factory=Stated)
    features: dict[str, bytes] = field(default_factory=dict)
    """The data for each of `FEATURE_TABLES`."""
    analysed: tuple[str, ...] = ()
    """The analyses that were run just now. The rest was known."""
