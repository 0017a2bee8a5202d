"""Teaching a sound from examples."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.progress import Progress, no_progress
from index.library import Library
from index.query.search import search
from index.samples import samples_by_id

if TYPE_CHECKING:
    from index.tracks.taught_sounds import Lesson


def teach_sound(
    library: Library,
    name: str,
    examples: Iterable[Path],
    counter_examples: Iterable[Path] = (),
    unlike: str = "",
    progress: Progress = no_progress,
    paper: bool = False,
) -> "Lesson":
    """The samples that the query `unlike` finds are counter-examples too."""
    from index.tracks.taught_sounds import teach

    found = samples_by_id(library, search(library, unlike)) if unlike.strip() else []
    others = [*counter_examples, *(sample.path for sample in found if sample.online)]
    return teach(library, name, examples, others, progress, paper)
