"""What has been found in each track, kept by content so that it follows a rename."""

import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from index.library import Library
from index.system.paths import restored, stored
from index.tracks.records import grid_from, grid_record, marker_from, marker_record

# Raise it when a detector or its model changes. Every track is then analysed again; edits stay.
MARKER_VERSION = 1
MOST_OUTSIDE_TRACKS = 500

# A track with edits stays, as teaching hits needs the way to its file.
_PRUNE = """
    DELETE FROM tracks WHERE rowid IN (
        SELECT rowid FROM tracks
        WHERE digest NOT IN (SELECT digest FROM sounds)
            AND digest NOT IN (SELECT digest FROM user_track_edits)
        ORDER BY rowid DESC LIMIT -1 OFFSET ?
    )
"""


@dataclass(frozen=True)
class ResultKey:
    """A track keeps one result of each name. It holds until what it `depends_on` changes."""

    name: str
    depends_on: str = ""

    @property
    def version(self) -> str:
        return f"{MARKER_VERSION}:{self.depends_on}"


_GRID = ResultKey("grid")


def remember_track(library: Library, digest: str, path: Path, seconds: float) -> None:
    """Of the tracks that are neither in the library nor edited, the oldest make way."""
    row = (digest, stored(path), seconds)
    if library.db.execute("SELECT * FROM tracks WHERE digest = ?", [digest]).fetchone() != row:
        with library.transaction() as db:
            db.execute(
                "INSERT INTO tracks VALUES (?, ?, ?)"
                " ON CONFLICT (digest) DO UPDATE SET path = excluded.path, seconds = excluded.seconds",
                row,
            )
            db.execute(_PRUNE, [MOST_OUTSIDE_TRACKS])


def known_seconds(library: Library, digest: str) -> float | None:
    row = library.db.execute("SELECT seconds FROM tracks WHERE digest = ?", [digest]).fetchone()
    return row[0] if row else None


def known_paths(library: Library, digest: str) -> list[Path]:
    """Where that content was last marked, and where the library has it."""
    rows = library.db.execute(
        "SELECT path FROM tracks WHERE digest = :digest"
        " UNION SELECT path FROM files JOIN sounds ON sounds.id = sound_id WHERE digest = :digest",
        {"digest": digest},
    )
    return [restored(path) for (path,) in rows]


def load_markers(library: Library, digest: str, key: ResultKey) -> list[Marker] | None:
    """None if there are none yet, or if they were found under other conditions."""
    records = _load(library, digest, key)
    return None if records is None else [marker_from(record) for record in records]


def store_markers(library: Library, digest: str, key: ResultKey, markers: list[Marker]) -> None:
    _store(library, digest, key, [marker_record(marker) for marker in markers])


def has_grid(library: Library, digest: str) -> bool:
    """Whether a grid was looked for, even in vain."""
    return _load(library, digest, _GRID) is not None


def load_grid(library: Library, digest: str) -> TempoMap | None:
    return grid_from(_load(library, digest, _GRID) or [])


def store_grid(library: Library, digest: str, grid: TempoMap | None) -> None:
    _store(library, digest, _GRID, grid_record(grid))


def _load(library: Library, digest: str, key: ResultKey) -> list[Any] | None:
    row = library.db.execute(
        "SELECT data FROM track_results WHERE digest = ? AND name = ? AND version = ?",
        [digest, key.name, key.version],
    ).fetchone()
    return json.loads(zlib.decompress(row[0])) if row else None


def _store(library: Library, digest: str, key: ResultKey, records: list[Any]) -> None:
    """A track that another process has pruned meanwhile is passed over."""
    data = zlib.compress(json.dumps(records).encode(), level=1)
    with library.transaction() as db:
        db.execute(
            "INSERT OR REPLACE INTO track_results SELECT digest, ?, ?, ? FROM tracks WHERE digest = ?",
            [key.name, key.version, data, digest],
        )
