"""Describing any file, in the library or not, without adding it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.description import ANALYSIS_VERSION, Description
from analysis.errors import AudioError
from analysis.progress import Progress, no_progress
from index.folders import as_known
from index.library import Library
from index.reading import Reader, Reading, Refusal
from index.resolve import resolve
from index.samples import Sample, sample_at
from index.scan.walk import stamp_of
from index.store.sounds import current_sound_id, load_description
from index.system.paths import stored
from index.system.workers import Lost, WorkerPool

if TYPE_CHECKING:
    from index.userdata.taught_labels import Corrections

_WORTH_WORKERS_BYTES = 8 << 20


@dataclass(frozen=True)
class Described:
    """`sample.id` is 0 outside the library; `sample.sound_id` is 0 unless it holds the same content."""

    sample: Sample
    description: Description

    def known_path(self, library: Library) -> Path:
        """The library's spelling, if the path reaches one of its files by a link or in another case."""
        sample = self.sample
        return as_known(library, sample.path) if sample.sound_id and not sample.id else sample.path


def describe_files(
    library: Library,
    paths: Sequence[Path],
    tables: Iterable[str] = (),
    progress: Progress = no_progress,
    corrections: "Corrections | None" = None,
) -> Iterator[tuple[Path, Described | AudioError]]:
    """In the order given. Each description holds at least the features of `tables`.

    A caller that has the library's `corrections` at hand passes them, so that they are loaded once.
    """
    tables = list(tables)
    unknown = {str(path): stamp_of(path).size for path in paths if not _is_indexed(library, path)}
    readings = _read_all(library, unknown, progress)
    if readings and corrections is None:
        from index.userdata.taught_labels import Corrections

        corrections = Corrections.load(library)
    for path in paths:
        reading = readings.get(str(path))
        if isinstance(reading, Refusal | Lost):
            yield path, AudioError(reading.cause)
            continue
        if reading and corrections:
            described = _from_reading(library, path, reading, tables, corrections)
        else:
            described = _from_index(library, path, tables)
        yield path, described or AudioError("it left the library just now; try again")


def _is_indexed(library: Library, path: Path) -> bool:
    """And unchanged since. What is known of an off-line file still holds."""
    row = library.db.execute(
        "SELECT size, mtime_ns, online FROM files JOIN sounds s ON s.id = sound_id "
        "WHERE path = ? AND analysis_version = ?",
        [stored(path), ANALYSIS_VERSION],
    ).fetchone()
    return row is not None and (stamp_of(path) == row[:2] or not row[2])


def _read_all(
    library: Library, sizes: dict[str, int], progress: Progress
) -> dict[str, Reading | Refusal | Lost]:
    reader = Reader(library.home)
    readings: dict[str, Reading | Refusal | Lost] = {}
    if len(sizes) == 1 or sum(sizes.values()) < _WORTH_WORKERS_BYTES:
        for file in sizes:
            readings[file] = reader(file, lambda done: progress((len(readings) + done) / len(sizes)))
        return readings
    with WorkerPool(reader) as pool:
        for results in pool.run(sizes):
            readings.update(results)
            progress(len(readings) / len(sizes))
    return readings


def _from_index(library: Library, path: Path, tables: list[str]) -> Described | None:
    sample = sample_at(library, path)
    return Described(sample, load_description(library.db, sample.sound_id, tables)) if sample else None


def _from_reading(
    library: Library, path: Path, reading: Reading, tables: list[str], corrections: "Corrections"
) -> Described | None:
    db, digest = library.db, reading.digest
    sound_id = current_sound_id(db, digest) or 0
    if not (description := reading.description or (sound_id and load_description(db, sound_id, tables))):
        return None
    resolved = resolve(path, description)
    cluster, taught = db.execute(
        "SELECT cluster, taught_label FROM sounds WHERE id = ?", [sound_id]
    ).fetchone() or (None, None)
    if reading.description:
        taught = corrections.taught_label(description.features)
    corrected = db.execute("SELECT label FROM user_labels WHERE digest = ?", [digest]).fetchone()
    sample = Sample(
        id=0,
        sound_id=sound_id,
        digest=digest,
        path=path,
        seconds=description.seconds,
        kind=resolved.kind,
        label=corrected[0] if corrected else taught or resolved.guessed_label,
        bpm=resolved.bpm,
        key=resolved.key,
        root_note=resolved.root_note,
        note=resolved.note,
        cents=resolved.cents,
        peak_db=description.peak_db,
        loudness_lufs=description.loudness_lufs,
        rate_hz=description.rate_hz,
        channels=description.channels,
        cluster=cluster,
        shape=description.shape,
        online=True,
        favourite=bool(db.execute("SELECT 1 FROM user_favourites WHERE digest = ?", [digest]).fetchone()),
        tags=tuple(
            sorted(tag for (tag,) in db.execute("SELECT tag FROM user_tags WHERE digest = ?", [digest]))
        ),
    )
    return Described(sample, description)
