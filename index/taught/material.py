"""Reading the files that a sound is taught from."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import AudioError, HitcrateError, SilentError
from analysis.markers.reading import read_spectra
from analysis.markers.sounds.windows import INAUDIBLE_DB
from analysis.markers.spectra import Spectra
from analysis.progress import Progress, part_of
from index.scan.walk import walk

MOST_FILES = 500
"""Of examples, and of counter-examples. From more, so many are taken, evenly spread."""
LONGEST_FILE_S = 60


@dataclass(frozen=True)
class Material:
    examples: list[Spectra]
    counter_examples: list[Spectra]
    failures: dict[Path, str]


def read_material(
    examples: Iterable[Path], counter_examples: Iterable[Path], home: Path, progress: Progress
) -> Material:
    """A file that is named on both sides is an example, so `--not` may name a folder above the examples."""
    failures: dict[Path, str] = {}
    example_files = _audio_in(examples, home, failures)
    sound = _read_all(example_files, failures, part_of(progress, 0, 0.3))
    if not sound:
        causes = [f"{path}: {cause}" for path, cause in failures.items()]
        raise HitcrateError(". ".join(["there is no example to learn from", *causes[:1]]))
    other_files = _audio_in(counter_examples, home, failures) - example_files
    return Material(sound, _read_all(other_files, failures, part_of(progress, 0.3, 1)), failures)


def _audible_spectra(path: Path) -> Spectra:
    spectra = read_spectra(path, LONGEST_FILE_S)
    if spectra.bands_db.max() < INAUDIBLE_DB:
        raise SilentError("it is silent")
    return spectra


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


def _read_all(files: set[Path], failures: dict[Path, str], progress: Progress) -> list[Spectra]:
    ordered, count, read = sorted(files), min(len(files), MOST_FILES), []
    for index in range(count):
        progress(index / count)
        path = ordered[index * len(ordered) // count]
        try:
            read.append(_audible_spectra(path))
        except AudioError as error:
            failures[path] = str(error)
    return read
