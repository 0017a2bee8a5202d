"""The aspects in which two sounds can be alike, and what a distance means as a percentage.

In each aspect a sound is a vector, and in some also a sequence. Vectors choose a shortlist, which is
ranked by a blend of their Euclidean distance and the sequences' warping cost. Both are in units of the median
distance between unrelated sounds.
"""

from dataclasses import dataclass

from analysis.dsp.units import Value
from analysis.errors import UsageError

SEMITONES_PER_UNIT = 6
# The distance that stands, in every percentage, for two typical sounds of one kind. It gives 63%.
SAME_KIND = 0.45


@dataclass(frozen=True)
class Aspect:
    name: str
    warp_share: float = 0.0
    shortlist: int = 0


ASPECTS = {
    aspect.name: aspect
    for aspect in (
        Aspect("overall", warp_share=0.1, shortlist=128),
        Aspect("timbre"),
        Aspect("envelope"),
        Aspect("pitch"),
        Aspect("classic", warp_share=1.0, shortlist=1024),
    )
}


def aspect_named(name: str) -> Aspect:
    if name not in ASPECTS:
        raise UsageError(f"there is no aspect {name!r}; choose from {', '.join(ASPECTS)}")
    return ASPECTS[name]


def on_common_scale(distance: Value, spread: Value) -> Value:
    """`spread` is the median distance between sounds of the query's kind: voices lie wider apart than kicks.

    The result is SAME_KIND at that distance, and 1 for unrelated sounds, whatever the kind.
    """
    within, beyond = SAME_KIND * distance / spread, 1 - (1 - SAME_KIND) * (1 - distance) / (1 - spread)
    return (distance <= spread) * within + (distance > spread) * beyond


def similarity(distance: float, spread: float = SAME_KIND) -> float:
    """From 1 for the same sound, through 0.63 for any other of its kind, to 0.1 for an unrelated one."""
    return 10.0 ** -(on_common_scale(distance, spread) ** 2)
