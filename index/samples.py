"""Samples as the user sees them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from index.library import Library
from index.system.paths import is_same_file, restored, stored


@dataclass(frozen=True, slots=True)
class Sample:
    """One file. Both ids are 0 for a file outside the library.

    `note` is the root note for display, as the file's name writes it. `shape` is its envelope, a byte a step.
    """

    id: int
    sound_id: int
    digest: str
    path: Path
    seconds: float
    kind: str
    label: str
    bpm: float | None
    key: str | None
    root_note: int | None
    note: str | None
    cents: float | None
    peak_db: float
    loudness_lufs: float | None
    rate_hz: int
    channels: int
    cluster: int | None
    shape: bytes
    online: bool
    favourite: bool
    tags: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    def as_json(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "seconds": round(self.seconds, 4),
            "kind": self.kind,
            "label": self.label,
            "tags": list(self.tags),
            "favourite": self.favourite,
            "bpm": _rounded(self.bpm, 2),
            "key": self.key,
            "root_note": self.root_note,
            "cents": _rounded(self.cents, 1),
            "peak_db": _rounded(self.peak_db, 1),
            "loudness_lufs": _rounded(self.loudness_lufs, 1),
            "cluster": self.cluster,
            "online": self.online,
        }


_SELECT = """
    SELECT f.id, s.id, s.digest, f.path, f.seconds, f.kind, f.label, f.bpm, f.key, f.root_note, f.note,
        f.cents, s.peak_db, s.loudness_lufs, s.rate_hz, s.channels, s.cluster, s.shape, f.online,
        s.digest IN user_favourites,
        (SELECT json_group_array(tag) FROM user_tags t WHERE t.digest = s.digest)
    FROM files f JOIN sounds s ON s.id = f.sound_id
"""


def samples_by_id(library: Library, ids: Iterable[int]) -> list[Sample]:
    """In the order asked for, without those that have since gone."""
    wanted = [int(file_id) for file_id in ids]
    rows = library.db.execute(
        f"{_SELECT} WHERE f.id IN (SELECT value FROM json_each(?))", [json.dumps(wanted)]
    )
    found = {row[0]: _sample(row) for row in rows}
    return [found[file_id] for file_id in wanted if file_id in found]


def sample_at(library: Library, path: Path) -> Sample | None:
    row = library.db.execute(f"{_SELECT} WHERE f.path = ?", [stored(path)]).fetchone()
    return _sample(row) if row else None


def is_indexed_anywhere(library: Library, file: Path) -> bool:
    """Whether this very file is a sample, if only through a link that leads out of a watched folder."""
    as_large = library.db.execute("SELECT path FROM files WHERE size = ?", [file.stat().st_size]).fetchall()
    return any(is_same_file(file, restored(path)) for (path,) in as_large)


def files_of_sounds(library: Library, sound_ids: Iterable[int]) -> dict[int, list[Sample]]:
    """Each sound's files, those on line first. A sound that has none is left out."""
    rows = library.db.execute(
        f"{_SELECT} WHERE s.id IN (SELECT value FROM json_each(?)) ORDER BY f.online DESC, f.id",
        [json.dumps([int(sound_id) for sound_id in sound_ids])],
    )
    files: dict[int, list[Sample]] = {}
    for row in rows:
        files.setdefault(row[1], []).append(_sample(row))
    return files


def sample_count(library: Library) -> int:
    return library.db.execute("SELECT count(*) FROM files").fetchone()[0]


def _sample(row: tuple) -> Sample:
    fields: list[Any] = [*row[:3], restored(row[3]), *row[4:-3], bool(row[-3]), bool(row[-2])]
    fields.append(tuple(sorted(json.loads(row[-1]))))
    return Sample(*fields)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
