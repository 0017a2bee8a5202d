"""Teaching a sound, and keeping it. The analysis is imported only once there is work for it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import AudioError, HitcrateError, SilentError, UsageError
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.scan.walk import walk

if TYPE_CHECKING:
    from analysis.markers.spectra import Spectra

LONGEST_NAME = 60
MOST_FILES = 500
"""Of examples, and of counter-examples. From more, so many are taken, evenly spread."""
LONGEST_FILE_S = 60


@dataclass(frozen=True)
class Lesson:
    """How many files a sound was learned from, and why each of the others was left out."""

    name: str
    examples: int
    counter_examples: int
    failures: dict[Path, str]


def teach(
    library: Library,
    name: str,
    examples: Iterable[Path],
    counter_examples: Iterable[Path] = (),
    progress: Progress = no_progress,
    paper: bool = False,
) -> Lesson:
    """Learn a sound from files and folders, in place of any that had the name.

    A file that is named on both sides is an example, so `--not` may name a folder above the examples.
    """
    from analysis.markers.sounds.learning import learn_sound
    from analysis.markers.sounds.model import model_to_text

    name = _checked(name)
    failures: dict[Path, str] = {}
    example_files = _audio_in(examples, library.home, failures)
    if not (sounds := _read_all(example_files, failures, part_of(progress, 0, 0.2))):
        causes = [f"{path}: {cause}" for path, cause in failures.items()]
        raise HitcrateError(". ".join(["there is no example to learn from", *causes[:1]]))
    other_files = _audio_in(counter_examples, library.home, failures) - example_files
    others = _read_all(other_files, failures, part_of(progress, 0.2, 0.7))
    text = model_to_text(learn_sound(sounds, others, paper))
    progress(1)
    with library.transaction() as db:
        db.execute("INSERT OR REPLACE INTO user_taught_sounds VALUES (?, ?)", [name, text])
    return Lesson(name, len(sounds), len(others), failures)


def forget_sound(library: Library, name: str) -> None:
    name = name.strip()
    if name not in (names := taught_names(library)):
        known = f"the taught sounds are {', '.join(names)}" if names else "no sound has been taught"
        raise HitcrateError(f"there is no sound called {name[:LONGEST_NAME]!r}; {known}")
    with library.transaction() as db:
        db.execute("DELETE FROM user_taught_sounds WHERE name = ?", [name])


def taught_names(library: Library) -> list[str]:
    return [name for (name,) in library.db.execute("SELECT name FROM user_taught_sounds ORDER BY name")]


def stored_sounds(library: Library) -> tuple[tuple[str, str], ...]:
    """Each taught sound's name and model."""
    return tuple(library.db.execute("SELECT name, model FROM user_taught_sounds ORDER BY name"))


def check_taught(name: str, model: str) -> None:
    """Raise ValueError, with the reason, unless `teach` could have stored this."""
    from analysis.markers.sounds.model import model_from_text

    try:
        if _checked(name) != name:
            raise ValueError("a sound's name cannot begin or end with a space")
        model_from_text(model)
    except UsageError as error:
        raise ValueError(str(error)) from error
    except HitcrateError as error:
        raise ValueError(f"the sound {error}") from error


def _checked(name: str) -> str:
    name = name.strip()
    if not 1 <= len(name) <= LONGEST_NAME or not name.isprintable():
        raise UsageError(f"a sound's name must be one line of 1 to {LONGEST_NAME} characters")
    return name


def _audio_in(places: Iterable[Path], home: Path, failures: dict[Path, str]) -> set[Path]:
    files = set()
    for place in places:
        if not os.path.isdir(place):
            files.add(place)
            continue
        listing = walk([place], [place], home)
        files.update(map(Path, listing.files))
        failures.update({Path(folder): cause for folder, cause in listing.unreadable.items()})
        if not listing.files:
            failures.setdefault(place, "it holds no audio files")
    return files


def _read_all(files: set[Path], failures: dict[Path, str], progress: Progress) -> list["Spectra"]:
    ordered, count, read = sorted(files), min(len(files), MOST_FILES), []
    for index in range(count):
        progress(index / count)
        path = ordered[index * len(ordered) // count]
        try:
            read.append(_audible_spectra(path))
        except AudioError as error:
            failures[path] = str(error)
    return read


def _audible_spectra(path: Path) -> "Spectra":
    from analysis.markers.sounds.features import INAUDIBLE_DB
    from analysis.markers.spectra import read_spectra

    spectra = read_spectra(path, LONGEST_FILE_S)
    if spectra.bands_db.max() < INAUDIBLE_DB:
        raise SilentError("it is silent")
    return spectra
