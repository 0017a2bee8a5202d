"""Changes of arrangement, and how well markers agree with them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Change:
    """At `time_s`, `enter` parts come in and `leave` go, of the `parts` that play around then."""

    time_s: float
    enter: int
    leave: int
    parts: int

    def size(self, with_leaving: bool) -> int:
        return self.enter + self.leave * with_leaving

    def is_large(self, with_leaving: bool) -> bool:
        """Whether it concerns two parts or more, and a third of all."""
        return self.size(with_leaving) >= max(2, self.parts / 3)


@dataclass(frozen=True)
class Agreement:
    """Precision counts a marker on any change as right; recall asks only for the large changes."""

    markers: int = 0
    right: int = 0
    large_changes: int = 0
    found: int = 0

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(
            self.markers + other.markers,
            self.right + other.right,
            self.large_changes + other.large_changes,
            self.found + other.found,
        )

    @property
    def precision(self) -> float:
        return self.right / max(self.markers, 1)

    @property
    def recall(self) -> float:
        return self.found / max(self.large_changes, 1)

    def __str__(self) -> str:
        return (
            f"precision {self.precision:.2f} ({self.right}/{self.markers}), "
            f"recall {self.recall:.2f} ({self.found}/{self.large_changes})"
        )


def agreement(
    times_s: Sequence[float], changes: Sequence[Change], tolerance_s: float, with_leaving: bool
) -> Agreement:
    """Compare markers with changes, leaving out the song's opening, where everything is new."""
    opening_s = 1.5
    times_s = [time_s for time_s in times_s if time_s > opening_s]
    changes = [change for change in changes if change.time_s > opening_s and change.size(with_leaving)]
    large = [change for change in changes if change.is_large(with_leaving)]
    right, found = (
        paired(times_s, (change.time_s for change in some), tolerance_s) for some in (changes, large)
    )
    return Agreement(len(times_s), right, len(large), found)


def paired(times_s: Sequence[float], true_s: Iterable[float], tolerance_s: float) -> int:
    """How many of the true times can be given a marker of their own."""
    unused = sorted(times_s)
    for change_s in sorted(true_s):
        near = [time_s for time_s in unused if abs(time_s - change_s) <= tolerance_s]
        if near:
            unused.remove(near[0])
    return len(times_s) - len(unused)
