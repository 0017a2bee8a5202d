"""The library's sounds that are most like a stroke in a track. They resemble it; they are not matches."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.audio.mono import read_mono
from analysis.audio.sound import sound_from
from analysis.dsp.units import RATE_HZ
from analysis.errors import SilentError
from analysis.recognition.one_shots.isolation import AFTER_S, BEFORE_S, EXCERPT, isolate
from index.library import Library
from index.query.search import search
from index.similarity.neighbours import Neighbour, NeighbourQuery, Neighbours

SAMPLE_LABELS = {
    "kick": ("kick",),
    "snare": ("snare", "clap"),
    "hat": ("hat",),
    "tom": ("tom",),
    "cymbal": ("cymbal",),
}
"""The samples that may stand for each label of onset."""

_MOST_REPEATS = 12


def read_stroke(track: Path, times_s: Sequence[float], label: str | None) -> np.ndarray:
    """What the strokes at those times have in common, at `RATE_HZ` and at its level in the track."""
    chosen_s = times_s[:: 1 + (len(times_s) - 1) // _MOST_REPEATS]
    excerpts = np.zeros((len(chosen_s), EXCERPT), np.float32)
    for excerpt, time_s in zip(excerpts, chosen_s, strict=True):
        missing = max(0, round((BEFORE_S - time_s) * RATE_HZ))
        heard = read_mono(track, RATE_HZ, max(0, time_s - BEFORE_S), time_s + AFTER_S)[: EXCERPT - missing]
        excerpt[missing : missing + len(heard)] = heard
    return isolate(excerpts, label)


def nearest_one_shots(
    library: Library,
    neighbours: Neighbours,
    stroke: np.ndarray,
    label: str | None,
    k: int,
    within: set[int] | None = None,
) -> list[Neighbour]:
    """The `k` nearest; none for silence. A mix blurs a stroke, so its own drum is kept to where possible."""
    try:
        sound = sound_from(stroke)
    except SilentError:
        return []
    same_drum = [
        i for name in SAMPLE_LABELS.get(label or "", ()) for i in one_shots(library, f"label:{name}")
    ]
    allowed = [i for i in same_drum if within is None or i in within]
    allowed = allowed or (one_shots(library) if within is None else sorted(within))
    return neighbours.of_sound(sound, NeighbourQuery(k, within=allowed, fold=True)) if allowed else []


def one_shots(library: Library, query: str = "") -> list[int]:
    """The file ids of the one-shots that fit a query and are on line."""
    playable = set(search(library, "kind:one-shot -offline"))
    return [file_id for file_id in search(library, query) if file_id in playable]
