"""Describing any file, in the library or not, without adding it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.description import VERSIONS, Description
from analysis.errors import AudioError
from analysis.progress import Progress, no_progress
from index.fields import FIELDS, FILE_COLUMNS
from index.folders import as_known
from index.library import Library
from index.reading import Reader, Reading, Refusal
from index.samples import Sample, sample_at, weigh
from index.store.sounds import known_sound, load_description, stated_from
from index.system.disk import is_placeholder, stamp_in, stamp_of, status_of
from index.system.paths import stored
from index.system.workers import Lost, WorkerPool
from index.userdata.identity import note_seen

if TYPE_CHECKING:
    from index.userdata.taught_labels import LabelCorrections

_WORTH_WORKERS_BYTES = 8 << 20


@dataclass(frozen=True)
class Described:
    """`sample.id` is 0 outside the library; `sample.sound_id` is 0 unless it holds the same audio."""

    sample: Sample
    description: Description


def known_path(library: Library, sample: Sample) -> Path:
    """The library's spelling, if the path reaches one of its files by a link or in another case."""
    return as_known(library, sample.path) if sample.sound_id and not sample.id else sample.path


def describe_files(
    library: Library,
    paths: Sequence[Path],
    tables: Iterable[str] = (),
    progress: Progress = no_progress,
) -> Iterator[tuple[Path, Described | AudioError]]:
    """In the order given. Each description holds at least the features of `tables`."""
    tables = list(tables)
    unknown = {str(path): stamp_of(path).size for path in paths if not _is_indexed(library, path)}
    if readings := _read_all(library, unknown, progress):
        from index.userdata.taught_labels import LabelCorrections

        corrections = LabelCorrections.load(library)
    for path in paths:
        reading = readings.get(str(path))
        if isinstance(reading, Refusal | Lost):
            yield path, AudioError(reading.cause)
            continue
        described = (
            _from_reading(library, path, reading, tables, corrections)
            if reading
            else _from_index(library, path, tables)
        )
        if described is None:
            yield path, AudioError("it left the library just now; try again")
        elif not described.description.features.keys() >= {*tables}:
            yield path, AudioError("it is offline, and this hitcrate has yet to analyse it")
        else:
            yield path, described


def describe_file(
    library: Library, path: Path, tables: Iterable[str] = (), progress: Progress = no_progress
) -> Described:
    ((_, described),) = describe_files(library, [path], tables, progress)
    if isinstance(described, AudioError):
        raise described
    return described


def _is_indexed(library: Library, path: Path) -> bool:
    """And neither it nor an analysis has changed since. What is known of an off-line file still holds."""
    row = library.db.execute(
        "SELECT size, mtime_ns, online, stated_version, digest FROM files JOIN sounds s ON s.id = sound_id"
        " WHERE path = ?",
        [stored(path)],
    ).fetchone()
    if row is None:
        return False
    size, mtime_ns, online, stated_version, digest = row
    status, sound = status_of(path), known_sound(library.db, digest)
    is_current = stated_version == VERSIONS["stated"] and sound is not None and not sound.outdated
    return not online or is_placeholder(status) or (is_current and stamp_in(status) == (size, mtime_ns))


def _read_all(
    library: Library, sizes: dict[str, int], progress: Progress
) -> dict[str, Reading | Refusal | Lost]:
    reader = Reader(library)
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
    row = library.db.execute("SELECT stated FROM files WHERE path = ?", [stored(path)]).fetchone()
    sample = sample_at(library, path)
    if not (row and sample and (description := load_description(library.db, sample.sound_id, tables))):
        return None
    return Described(sample, replace(description, stated=stated_from(row[0])))


def _from_reading(
    library: Library, path: Path, reading: Reading, tables: list[str], corrections: "LabelCorrections"
) -> Described:
    db, digest, description = library.db, reading.digest, reading.description
    note_seen(library, path, reading.file_hash, digest)
    # A read-only library may still have it under the hash of format 1.
    sound_id, filed_under, cluster, taught = db.execute(
        "SELECT id, digest, cluster, taught_label FROM sounds WHERE digest IN (?, ?)",
        [digest, reading.file_hash],
    ).fetchone() or (0, digest, None, None)
    if known := load_description(db, sound_id, tables):
        description = replace(description, features=known.features | description.features)
    if "profile" in description.analysed:
        taught = corrections.taught_label(description.features)
    facts = weigh(db, path, filed_under, description, taught).facts
    tags = db.execute("SELECT tag FROM user_tags WHERE digest = ? ORDER BY tag", [filed_under])
    sample = Sample(
        id=0,
        sound_id=sound_id,
        digest=filed_under,
        path=path,
        cluster=cluster,
        online=True,
        favourite=bool(
            db.execute("SELECT 1 FROM user_favourites WHERE digest = ?", [filed_under]).fetchone()
        ),
        tags=tuple(tag for (tag,) in tags),
        **{name: facts[name] for name in FILE_COLUMNS},
        **{field.name: getattr(description, field.name) for field in FIELDS if field.source == "sounds"},
    )
    return Described(sample, description)
