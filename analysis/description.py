"""All that the indexer learns from one file's content. Plain values, so holding one needs no numpy."""

from dataclasses import dataclass

from analysis.audio.stated import Stated

ANALYSIS_VERSION = 1
"""Raise it whenever a stored feature or a model behind one changes: the next scan then analyses again."""

SHAPE_STEPS = 32


@dataclass(frozen=True, slots=True)
class Description:
    """`kind` to `cents` are measured; what the file's chunks say is in `stated`.

    `probabilities` is one float32 for each built-in label. `features` maps a table's name to its data.
    """

    seconds: float
    rate_hz: int
    channels: int
    peak_db: float
    loudness_lufs: float | None
    kind: str
    bpm: float | None
    key: str | None
    root_note: int | None
    cents: float | None
    probabilities: bytes
    shape: bytes
    stated: Stated
    features: dict[str, bytes]
