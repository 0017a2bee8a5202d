"""Where to cut a loop: at its onsets, at points that it holds, by note value, or into equal slices."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from analysis.audio.reader import Audio
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker

# A cut goes on the quietest frame between these times before its onset: no click, and the attack is whole.
_EARLIEST_S, _LATEST_S = 0.004, 0.001
SHORTEST_SLICE_S = 0.02
_SILENCE_BELOW_PEAK = 10 ** (-60 / 20)
_AT_CUT_S = 0.03
_AT_START_S = 0.01


@dataclass(frozen=True)
class Cut:
    """The first frame of a slice, the drums that it starts with, and how marked their stroke is."""

    frame: int
    name: str
    weight: float


def cuts_at_onsets(audio: Audio, onsets: Sequence[Marker]) -> list[Cut]:
    """A cut for each time in `onsets`, which are in order. Only silence lies before the first."""
    levels = np.abs(audio.frames).max(axis=1)
    shortest = round(SHORTEST_SLICE_S * audio.rate_hz)
    cuts: list[Cut] = []
    for time_s, together in groupby(onsets, key=lambda onset: onset.time_s):
        markers = list(together)
        frame = _quietest_before(levels, time_s, audio.rate_hz)
        if not cuts or min(frame - cuts[-1].frame, len(levels) - frame) >= shortest:
            name = " ".join(marker.label or "onset" for marker in markers)
            cuts.append(Cut(frame, name, max(marker.confidence * marker.strength for marker in markers)))
    first = cuts[0]
    if first.frame < shortest:
        return [replace(first, frame=0), *cuts[1:]]
    lead_is_heard = levels[: first.frame].max() > _SILENCE_BELOW_PEAK * levels.max()
    return [Cut(0, "lead-in", 0), *cuts] if lead_is_heard else cuts


def cuts_at_times(audio: Audio, times_s: Iterable[float], onsets: Sequence[Marker]) -> list[Cut]:
    """Exactly at those times and at the start, each named for the drums that `onsets` have there."""
    frames = {round(time_s * audio.rate_hz) for time_s in times_s}
    onsets_s = [onset.time_s for onset in onsets]
    cuts = []
    for frame in sorted(
        {0, *(frame for frame in frames if _AT_START_S * audio.rate_hz < frame < len(audio.frames))}
    ):
        first, stop = (bisect(onsets_s, frame / audio.rate_hz + off_s) for off_s in (-_AT_CUT_S, _AT_CUT_S))
        there = onsets[first:stop]
        name = " ".join(dict.fromkeys(onset.label or "onset" for onset in there)) or "slice"
        cuts.append(Cut(frame, name, max((onset.confidence * onset.strength for onset in there), default=0)))
    return cuts


def note_times(grid: TempoMap, seconds: float, note_value: int) -> list[float]:
    """Where each 1/`note_value` note starts, without any that would leave a sliver at an end."""
    step = 4 / note_value
    first, last = (grid.beat_at(time_s) / step for time_s in (SHORTEST_SLICE_S, seconds - SHORTEST_SLICE_S))
    return grid.times_at(np.arange(np.ceil(first), np.floor(last) + 1) * step).tolist()


def strongest(cuts: list[Cut], count: int) -> list[Cut]:
    """At most `count` of them, in order. The first always stays, so that no sound is left out."""
    others = sorted(cuts[1:], key=lambda cut: -cut.weight)[: count - 1]
    return [cuts[0], *sorted(others, key=lambda cut: cut.frame)]


def _quietest_before(levels: np.ndarray, time_s: float, rate_hz: int) -> int:
    first, last = (
        int(np.clip((time_s - early_s) * rate_hz, 0, len(levels) - 1)) for early_s in (_EARLIEST_S, _LATEST_S)
    )
    # Backwards, so that in silence the cut comes as late as it may.
    return last - int(levels[first : last + 1][::-1].argmin())
