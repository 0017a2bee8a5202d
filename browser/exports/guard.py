"""What no export may replace, even when told to: the library and its audio."""

import os
from collections.abc import Iterable
from pathlib import Path

from analysis.audio.formats import is_audio_name
from analysis.errors import HitcrateError
from index.folders import is_watched
from index.library import Library
from index.samples import is_indexed_anywhere
from index.system.paths import is_same_file


def refuse_library_files(library: Library, targets: Iterable[Path]) -> None:
    """Audio in a watched folder counts before it is indexed, and also if it cannot be."""
    for target in filter(os.path.isfile, targets):
        if is_same_file(target, library.path):
            raise HitcrateError(f"{target} is the library itself. Choose another name.")
        if is_audio_name(target.name) and (
            is_watched(library, target) or is_indexed_anywhere(library, target)
        ):
            raise HitcrateError(
                f"{target} is in your library, whose audio hitcrate never changes. Choose another name."
            )
