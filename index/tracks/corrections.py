"""The user's edits to a track: their log, what they add up to, and how that overrules the detectors.

An edit names a lane and a time, not a detector's result, so it still holds when the track is analysed again.

An edit to a match also names its sample's content, so that it holds when that file is renamed or moved.
"""

import json
import time
from bisect import bisect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from index.library import Library
from index.samples import files_of_sounds, sample_at
from index.tracks.records import grid_from, grid_record, marker_from, marker_record

BY_TIME = attrgetter("time_s")

# Markers of one lane that lie this close are the same marker, found or placed a little differently.
_SAME_WITHIN_S = {"onset": 0.02, "hit": 0.07, "event": 1.0, "music": 2.0, "match": 0.03, "sound": 0.5}


@dataclass(frozen=True)
class MarkerEdit:
    """Adding places a marker, rejecting removes one; confirming and nudging do both."""

    removed: Marker | None = None
    placed: Marker | None = None


@dataclass(frozen=True)
class GridEdit:
    """None goes back to the detected grid."""

    grid: TempoMap | None


Edit = MarkerEdit | GridEdit


@dataclass(frozen=True)
class Verdicts:
    placed: tuple[Marker, ...] = ()
    rejected: tuple[Marker, ...] = ()
    grid: TempoMap | None = None

    def over(self, detected: Iterable[Marker]) -> list[Marker]:
        """The user's markers, and the detected ones on which the user has not ruled."""
        return [*self.placed, *_without(detected, self.placed + self.rejected)]


def verdicts_of(edits: Iterable[Edit]) -> Verdicts:
    placed: list[Marker] = []
    removed: list[Marker] = []
    grid = None
    for edit in edits:
        if isinstance(edit, GridEdit):
            grid = edit.grid
            continue
        was_placed = edit.removed in placed
        placed = [marker for marker in placed if marker not in (edit.removed, edit.placed)]
        # The places that a marker only passes through, nudge by nudge, are not rejected.
        if edit.removed and not (was_placed and edit.placed):
            removed.append(edit.removed)
        if edit.placed:
            placed.append(edit.placed)
    return Verdicts(tuple(placed), tuple(_without(dict.fromkeys(removed), placed)), grid)


def is_same(one: Marker, other: Marker) -> bool:
    return abs(one.time_s - other.time_s) <= _SAME_WITHIN_S[one.kind] and one.lane == other.lane


def _without(markers: Iterable[Marker], others: Iterable[Marker]) -> Iterator[Marker]:
    """The markers that are not the same as any of the others. A long set has a hundred thousand."""
    lanes: dict[str, list[Marker]] = {}
    for other in sorted(others, key=BY_TIME):
        lanes.setdefault(other.lane, []).append(other)
    for marker in markers:
        lane = lanes.get(marker.lane, [])
        after = bisect(lane, marker.time_s, key=BY_TIME)
        if not any(is_same(marker, other) for other in lane[max(after - 1, 0) : after + 1]):
            yield marker


def read_edits(library: Library, digest: str) -> tuple[Edit, ...]:
    rows = library.db.execute(
        "SELECT edit FROM user_track_edits WHERE digest = ? ORDER BY made_unix_us", [digest]
    )
    edits = []
    for (text,) in rows:
        # A backup that was changed by hand must not keep the track from opening.
        with suppress(ValueError, TypeError, AttributeError):
            edits.append(_parsed(library, text))
    return tuple(edits)


def append_edit(library: Library, digest: str, edit: Edit) -> None:
    with library.transaction() as db:
        # After the last edit even if the clock is coarse or was set back.
        db.execute(
            "INSERT INTO user_track_edits SELECT :digest, max(:now, coalesce(max(made_unix_us), 0) + 1),"
            " :edit FROM user_track_edits WHERE digest = :digest",
            {"digest": digest, "now": time.time_ns() // 1000, "edit": _written(library, edit)},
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


def _written(library: Library, edit: Edit) -> str:
    if isinstance(edit, GridEdit):
        return json.dumps({"grid": grid_record(edit.grid)})
    fields: dict[str, object] = {role: marker_record(marker) for role, marker in vars(edit).items() if marker}
    marker = edit.placed or edit.removed
    if marker and marker.sample and (sample := sample_at(library, marker.sample)):
        fields["sample_digest"] = sample.digest
    return json.dumps(fields)


def _parsed(library: Library, text: str) -> Edit:
    fields = json.loads(text)
    if "grid" in fields:
        return GridEdit(grid_from(fields["grid"]))
    sample_digest = fields.pop("sample_digest", None)
    markers = {role: marker_from(record) for role, record in fields.items()}
    if any(marker.kind not in KINDS for marker in markers.values()):
        raise ValueError("unknown kind of marker")
    if sample_digest:
        paths = _paths_of(library, str(sample_digest))
        markers = {role: _following(marker, paths) for role, marker in markers.items()}
    return MarkerEdit(**markers)


def _paths_of(library: Library, digest: str) -> list[Path]:
    """Its files in the order that detectors name them; those off line only if there are no others."""
    sound_ids = [
        sound_id for (sound_id,) in library.db.execute("SELECT id FROM sounds WHERE digest = ?", [digest])
    ]
    files = [file for files in files_of_sounds(library, sound_ids).values() for file in files]
    return [file.path for file in files if file.online == files[0].online]


def _following(marker: Marker, paths: list[Path]) -> Marker:
    return replace(marker, sample=paths[0]) if paths and marker.sample not in paths else marker
