"""Saving a sound as it is heard. The user's own files are never changed."""

import hashlib
import os
import pickle
from collections.abc import Iterable
from pathlib import Path

from analysis.errors import AudioError, UsageError
from analysis.progress import Progress, no_progress
from browser.files import check_not_source, check_target, refuse_library_files
from browser.rendering.recipe import Recipe
from browser.rendering.renderer import Renderer
from index.fields import FIELD_NAMED, Sample
from index.library import Library


def save_rendered(
    library: Library, recipe: Recipe, to: Path, overwrite: bool = False, progress: Progress = no_progress
) -> Path:
    """`to` is a WAV file, or a folder in which the file takes a name that states its tempo and key."""
    from browser.exports.wav import write_wav

    target = checked_target(library, to, recipe.file_name, overwrite, [recipe.path])
    with Renderer() as renderer:
        audio = renderer.render(recipe, progress=progress)
    write_wav(target, audio.frames, audio.rate_hz, stated=recipe.stated, overwrite=overwrite)
    return target


def handed_over(library: Library, recipe: Recipe, progress: Progress = no_progress) -> Path:
    """The file to give a DAW: the original if the recipe changes nothing, and else a rendered one.

    Those stay in the home folder, as a DAW may go on playing one from where it is.
    """
    if recipe.is_plain:
        return recipe.path
    try:
        source = os.stat(recipe.path)
    except OSError:
        raise AudioError(f"{recipe.path} is not there. Plug in its drive.") from None
    states = [effect.state for effect in recipe.chain.effects]
    digest = hashlib.sha256(pickle.dumps((repr(recipe), states, source.st_size, source.st_mtime_ns)))
    path = library.home / "rendered" / digest.hexdigest()[:12] / recipe.file_name
    return path if path.is_file() else save_rendered(library, recipe, path, progress=progress)


def sample_of(library: Library, path: Path, progress: Progress = no_progress) -> Sample:
    """Any file, with the user's corrections of its tempo, key and root note."""
    from index.lookup import describe_file

    return describe_file(library, path, progress=progress).sample


def checked_bpm(bpm: float | None) -> float | None:
    return None if bpm is None else FIELD_NAMED["bpm"].parsed(str(bpm))


def checked_key(text: str | None) -> str | None:
    """In the form "F# minor". None for no text, and for `none`."""
    return None if text is None or text.strip().lower() == "none" else FIELD_NAMED["key"].parsed(text)


def checked_target(library: Library, to: Path, name: str, overwrite: bool, sources: Iterable[Path]) -> Path:
    """The file that `to` means, if it may be written. In a folder it is called `name`."""
    target = to / name if os.path.isdir(to) or not (to.suffix or os.path.lexists(to)) else to
    for source in sources:
        check_not_source(target, source)
    if target.suffix.lower() != ".wav":
        raise UsageError(f"the result is a WAV file, so {target.name} must end in .wav")
    refuse_library_files(library, [target])
    check_target(target, overwrite)
    return target
