"""What the list shows, and the way back and forward through what it has shown."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from analysis.markers.marker import Marker

_MOST_STEPS = 200


class Likeness(NamedTuple):
    """What the listed samples resemble: a file, a region of it (`end_s`), or one `stroke` in it."""

    path: Path
    start_s: float | None = None
    end_s: float | None = None
    stroke: Marker | None = None


@dataclass(frozen=True)
class Place:
    """`scope` is the query of a source in the tree; `text` is what the user typed within it."""

    title: str = "All samples"
    scope: str = ""
    text: str = ""
    sort: str = ""
    shuffle_seed: int | None = None
    like: Likeness | None = None
    duplicates: bool = False
    file_id: int | None = None  # under the cursor

    @property
    def is_passing(self) -> bool:
        """True where the list is the answer to a question, not a part of the library."""
        return self.like is not None or self.duplicates

    @property
    def filter(self) -> str:
        # The typed text goes last, as a quote that is still open would swallow whatever followed.
        return f"{self.scope} {self.text}".strip()

    @property
    def query(self) -> str:
        return f"sort:{self.sort} {self.filter}" if self.sort else self.filter


@dataclass
class History:
    here: Place
    behind: list[Place] = field(default_factory=list)
    ahead: list[Place] = field(default_factory=list)

    def go(self, place: Place) -> None:
        self.behind = [*self.behind[-_MOST_STEPS:], self.here]
        self.here, self.ahead = place, []

    def back(self) -> bool:
        return self._move(self.behind, self.ahead)

    def forward(self) -> bool:
        return self._move(self.ahead, self.behind)

    def _move(self, towards: list[Place], away: list[Place]) -> bool:
        if not towards:
            return False
        away.append(self.here)
        self.here = towards.pop()
        return True
