"""The moments at which parts enter a song, and how well markers agree with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """At `time_s`, `enter` parts come in, of the `parts` that play around then."""

    time_s: float
    enter: int
    parts: int

    @property
    def is_large(self) -> bool:
        return self.enter >= max(2, self.parts / 3)


@dataclass(frozen=True)
class Agreement:
    """Precision counts a marker on any entry as right; recall asks only for the large entries."""

    markers: int = 0
    right: int = 0
    large_entries: int = 0
    found: int = 0

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(
            self.markers + other.markers,
            self.right + other.right,
            self.large_entries + other.large_entries,
            self.found + other.found,
        )

    @property
    def precision(self) -> float:
        return self.right / max(self.markers, 1)

    @property
    def recall(self) -> float:
        return self.found / max(self.large_entries, 1)

    def __str__(self) -> str:
        return (
            f"precision {self.precision:.2f} ({self.right}/{self.markers}), "
            f"recall {self.recall:.2f} ({self.found}/{self.large_entries})"
        )


def agreement(times_s: Sequence[float], entries: Sequence[Entry], tolerance_s: float) -> Agreement:
    """Compare markers with entries, leaving out the song's opening, where everything is new."""
    opening_s = 1.5
    times_s = [time_s for time_s in times_s if time_s > opening_s]
    entries = [entry for entry in entries if entry.time_s > opening_s]
    large = [entry for entry in entries if entry.is_large]
    right, found = (
        paired(times_s, (entry.time_s for entry in some), tolerance_s) for some in (entries, large)
    )
    return Agreement(len(times_s), right, len(large), found)


def paired(times_s: Sequence[float], true_s: Iterable[float], tolerance_s: float) -> int:
    """How many of the true times can be given a marker of their own."""
    unused = sorted(times_s)
    for each_s in sorted(true_s):
        near = [time_s for time_s in unused if abs(time_s - each_s) <= tolerance_s]
        if near:
            unused.remove(near[0])
    return len(times_s) - len(unused)
