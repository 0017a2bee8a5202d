"""The one thing that no export may replace, even when told to."""

from pathlib import Path

from analysis.errors import HitcrateError
from index.folders import as_known
from index.library import Library
from index.samples import sample_at


def refuse_library_sample(library: Library, target: Path) -> None:
    if target.exists() and sample_at(library, as_known(library, target)):
        raise HitcrateError(
            f"{target} is in your library, whose audio hitcrate never changes. Choose another name."
        )
