"""Each track's edits in the order they were made."""

import json
import time
from contextlib import suppress

from analysis.markers.marker import KINDS
from index.library import Library
from index.tracks.records import grid_from, grid_record, marker_from, marker_record
from index.tracks.verdicts import Edit, GridEdit, MarkerEdit


def read_edits(library: Library, digest: str) -> tuple[Edit, ...]:
    rows = library.db.execute(
        "SELECT edit FROM user_track_edits WHERE digest = ? ORDER BY made_unix_us", [digest]
    )
    edits = []
    for (text,) in rows:
        # A backup that was changed by hand must not keep the track from opening.
        with suppress(ValueError, TypeError, AttributeError):
            edits.append(_parsed(text))
    return tuple(edits)


def append_edit(library: Library, digest: str, edit: Edit) -> None:
    with library.transaction() as db:
        # After the last edit even if the clock is coarse or was set back.
        db.execute(
            "INSERT INTO user_track_edits SELECT :digest, max(:now, coalesce(max(made_unix_us), 0) + 1),"
            " :edit FROM user_track_edits WHERE digest = :digest",
            {"digest": digest, "now": time.time_ns() // 1000, "edit": _written(edit)},
        )


def drop_last_edit(library: Library, digest: str) -> None:
    with library.transaction() as db:
        db.execute(
            "DELETE FROM user_track_edits WHERE digest = :digest"
            " AND made_unix_us = (SELECT max(made_unix_us) FROM user_track_edits WHERE digest = :digest)",
            {"digest": digest},
        )


def edited_digests(library: Library) -> list[str]:
    return [digest for (digest,) in library.db.execute("SELECT DISTINCT digest FROM user_track_edits")]


def _written(edit: Edit) -> str:
    if isinstance(edit, GridEdit):
        return json.dumps({"grid": grid_record(edit.grid)})
    return json.dumps({role: marker_record(marker) for role, marker in vars(edit).items() if marker})


def _parsed(text: str) -> Edit:
    fields = json.loads(text)
    if "grid" in fields:
        return GridEdit(grid_from(fields["grid"]))
    markers = {role: marker_from(record) for role, record in fields.items()}
    if any(marker.kind not in KINDS for marker in markers.values()):
        raise ValueError("unknown kind of marker")
    return MarkerEdit(**markers)
