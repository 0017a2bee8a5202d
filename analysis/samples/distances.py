"""The ways in which two sounds can be alike, and what a distance means as a percentage.

In each aspect a sound is a vector, and in some also a sequence. Vectors choose a shortlist, which is
ranked by a blend of their Euclidean distance and the sequences' warping cost. Both are in units of the median
distance between unrelated sounds.
"""

from dataclasses import dataclass

from analysis.errors import UsageError


@dataclass(frozen=True)
class Aspect:
    name: str
    warp_share: float = 0.0
    shortlist: int = 0


ASPECTS = {
    aspect.name: aspect
    for aspect in (
        Aspect("overall", warp_share=0.2, shortlist=128),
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


def similarity(distance: float) -> float:
    """From 1 for the same sound, through 0.5 for a fair likeness, to 0.1 for an unrelated one."""
    return 10.0 ** -(distance**2)
