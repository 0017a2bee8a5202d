"""Labels with probabilities for any file: the built-in ones, or the names of the user's own folders."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from analysis.errors import AudioError, HitcrateError
from analysis.progress import Progress, no_progress
from analysis.samples.instruments import LABELS
from analysis.samples.labels import label_probabilities, weighed_by_name
from analysis.samples.record import TABLES, Stored, vector_of
from analysis.samples.voting import local_fit, neighbour_vote
from index.library import Library
from index.lookup import Described, describe_files, known_path
from index.similarity.neighbours import NeighbourQuery, Neighbours
from index.system.paths import stored
from index.userdata.taught_labels import LabelCorrections

SOUNDS_PER_FIT = 150
MOST_FILES_PER_FIT = 400
PAPER_NEIGHBOURS = 10


Guesses = Iterator[tuple[Path, dict[str, float] | AudioError]]
"""For each file, the probability of each label, likeliest first."""


def _likeliest_first(names: Sequence[str], probabilities: np.ndarray) -> dict[str, float]:
    return {names[n]: float(probabilities[n]) for n in np.argsort(-probabilities, kind="stable")}


def guess_labels(library: Library, paths: Sequence[Path], progress: Progress = no_progress) -> Guesses:
    """The user's correction, else what corrections of like sounds teach, else the model and the name."""
    corrections = LabelCorrections.load(library)
    for path, described in describe_files(library, paths, ["vectors"], progress):
        if isinstance(described, AudioError):
            yield path, described
        else:
            yield path, _likeliest_first(LABELS, _probabilities(library, described, corrections))


def _probabilities(library: Library, described: Described, corrections: LabelCorrections) -> np.ndarray:
    sample, features = described.sample, described.description.features
    row = library.db.execute("SELECT label FROM user_labels WHERE digest = ?", [sample.digest]).fetchone()
    if row and row[0] in LABELS:  # an early restore let any text in
        return np.array([label == row[0] for label in LABELS], np.float32)
    heard = np.frombuffer(described.description.probabilities, np.float32)
    taught, is_changed = corrections.applied(heard[None], vector_of(features, "overall")[None])
    if is_changed[0]:
        return taught[0]
    return np.array(label_probabilities(weighed_by_name(heard.tolist(), sample.path, sample.kind)))


def guess_folders(
    library: Library, paths: Sequence[Path], classic: bool = False, progress: Progress = no_progress
) -> Guesses:
    """Which folder suits each file, judged by the library's other files. `classic` is the paper's vote."""
    folders = _Folders(library)
    for path, described in describe_files(library, paths, TABLES, progress):
        if isinstance(described, AudioError):
            yield path, described
            continue
        judge = folders.by_vote if classic else folders.by_fit
        probabilities = judge(described.description.features, known_path(library, described.sample))
        likely = np.flatnonzero(probabilities)
        yield path, _likeliest_first([folders.names[n] for n in likely], probabilities[likely])


class _Folders:
    """Folders of the same name are one class, so that every pack's "Kicks" teaches the same thing."""

    def __init__(self, library: Library) -> None:
        self._neighbours = Neighbours(library)
        files = library.db.execute("SELECT id, path FROM files").fetchall()
        if len(files) < 2:
            raise HitcrateError("there are no folders to learn from; add some with `hitcrate index FOLDER`")
        self._space = self._neighbours.space("overall")
        self._file_numbers = {path: number for number, (_, path) in enumerate(files)}
        self._rows = self._space.rows_of(np.array([file_id for file_id, _ in files]))
        names = [os.fsdecode(os.path.basename(os.path.dirname(path))) for _, path in files]
        unique, self._classes, self._sizes = np.unique(names, return_inverse=True, return_counts=True)
        self.names: list[str] = unique.tolist()

    def by_fit(self, features: Stored, own_path: Path) -> np.ndarray:
        query = vector_of(features, "overall")
        rows = self._space.nearest(query[None], SOUNDS_PER_FIT, self._space.has_file)
        files = np.flatnonzero(np.isin(self._rows, rows))
        files = files[files != self._file_numbers.get(stored(own_path), -1)]
        vectors = self._space.vectors[self._rows[files]]
        nearest = np.argsort(np.linalg.norm(vectors - query, axis=1))[:MOST_FILES_PER_FIT]
        return local_fit(query, vectors[nearest], self._classes[files[nearest]], self._sizes)

    def by_vote(self, features: Stored, own_path: Path) -> np.ndarray:
        found = self._neighbours.of_features(
            [features], NeighbourQuery(PAPER_NEIGHBOURS, "classic"), [own_path]
        )
        files = [self._file_numbers.get(stored(neighbour.sample.path)) for neighbour in found]
        return neighbour_vote(self._classes[[file for file in files if file is not None]], len(self.names))
