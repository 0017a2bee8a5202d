"""What has been found in each track, kept by content so that it follows a rename."""

import json
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import GRID_VERSION, KINDS
from analysis.markers.marker import Marker
from analysis.markers.track import Request
from index.library import Library
from index.system.paths import restored, stored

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


class ResultKey(NamedTuple):
    """A track keeps one result of each name, which holds as long as the version does."""

    name: str
    version: str


_GRID = ResultKey("grid", f"{GRID_VERSION}:")


def key_of(library: Library, name: str, request: Request) -> ResultKey:
    """The kind's own version, with the state of all that it depends on."""

    def state(of: str) -> str:
        if of == "library":
            return str(library.files_revision())
        value = getattr(request, of)
        hashed = xxhash.xxh3_64_hexdigest(repr(value).encode()) if value else ""
        return _GRID.version + hashed if of == "grid" else hashed

    kind = KINDS[name]
    # What is asked for once does not push out the usual result.
    unusual = [of for of in ("paper", "sections") if of in kind.depends_on and getattr(request, of)]
    depends_on = [of for of in kind.depends_on if of != "sections_must_fit" or request.sections]
    return ResultKey(" ".join([name, *unusual]), f"{kind.version}:{' '.join(map(state, depends_on))}")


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
    return None if records is None else [Marker.from_record(record) for record in records]


def store_markers(library: Library, digest: str, key: ResultKey, markers: list[Marker]) -> None:
    _store(library, digest, key, [marker.record() for marker in markers])


def has_grid(library: Library, digest: str) -> bool:
    """Whether a grid was looked for, even in vain."""
    return _load(library, digest, _GRID) is not None


def load_grid(library: Library, digest: str) -> TempoMap | None:
    record = _load(library, digest, _GRID)
    return TempoMap.from_record(record) if record else None


def store_grid(library: Library, digest: str, grid: TempoMap | None) -> None:
    _store(library, digest, _GRID, grid.record() if grid else [])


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
