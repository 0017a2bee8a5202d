"""The user's edits to a track: their log, what they add up to, and how that overrules the detectors.

An edit names a lane and a time, not a detector's result, so it still holds when the track is analysed again.
An edit to a match also names its sample's content, so that it holds when that file is renamed or moved.
Backups carry the log as it is, so whatever a release has written must stay readable.
"""

import json
import time
from bisect import bisect
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS
from analysis.markers.marker import LATEST_S, Marker
from index.library import Library
from index.samples import files_of_sounds, sample_at
from index.store.user_rows import current_digest
from index.userdata import corrections as facts

BY_TIME = attrgetter("time_s")
MIN_BPM, MAX_BPM = 20, 400
MAX_BEATS_PER_BAR = 32

# A single beat of a map may be squeezed well past the fastest tempo that can be set.
_FASTEST_BEAT_BPM = 10 * MAX_BPM


@dataclass(frozen=True)
class MarkerEdit:
    """Adding places a marker, rejecting removes one; confirming, nudging and renaming do both."""

    removed: Marker | None = None
    placed: Marker | None = None


@dataclass(frozen=True)
class GridEdit:
    """The whole grid as the user left it, which no later detector changes. None goes back to detection.

    `bpm_before` is the corrected tempo that the sound had, for an undo to bring back.
    """

    grid: TempoMap | None
    bpm_before: float | None = None


Edit = MarkerEdit | GridEdit


@dataclass(frozen=True)
class Corrections:
    placed: tuple[Marker, ...] = ()
    rejected: tuple[Marker, ...] = ()
    grid: TempoMap | None = None

    def over(self, detected: Iterable[Marker]) -> list[Marker]:
        """The user's markers, and the detected ones on which the user has not ruled."""
        return [*self.placed, *_without(detected, self.placed + self.rejected)]


def corrections_of(edits: Iterable[Edit]) -> Corrections:
    placed: list[Marker] = []
    removed: list[Marker] = []
    grid = None
    for edit in edits:
        if isinstance(edit, GridEdit):
            grid = edit.grid
            continue
        was_placed = edit.removed in placed
        placed = [marker for marker in placed if marker not in (edit.removed, edit.placed)]
        # The places that a marker only passes through, nudge by nudge, are not rejected. Nor is a cue.
        if edit.removed and not (was_placed and (edit.placed or KINDS[edit.removed.kind].always)):
            removed.append(edit.removed)
        if edit.placed:
            placed.append(edit.placed)
    return Corrections(tuple(placed), tuple(_without(dict.fromkeys(removed), placed)), grid)


def is_same(one: Marker, other: Marker) -> bool:
    return abs(one.time_s - other.time_s) <= KINDS[one.kind].same_within_s and _row(one) == _row(other)


def _row(marker: Marker) -> str:
    """Its lane, except that a part is the same part whatever it is called."""
    return marker.kind if KINDS[marker.kind].tiles else marker.lane


def _without(markers: Iterable[Marker], others: Iterable[Marker]) -> Iterator[Marker]:
    """The markers that are not the same as any of the others. A long set has a hundred thousand."""
    rows: dict[str, list[Marker]] = {}
    for other in sorted(others, key=BY_TIME):
        rows.setdefault(_row(other), []).append(other)
    for marker in markers:
        row = rows.get(_row(marker), [])
        after = bisect(row, marker.time_s, key=BY_TIME)
        if not any(is_same(marker, other) for other in row[max(after - 1, 0) : after + 1]):
            yield marker


def corrected_bpm(library: Library, digest: str) -> float | None:
    """A sound has one tempo, whether the user set it on its grid or among its facts."""
    return facts.corrections_of(library, digest).get("bpm")


def read_edits(library: Library, digest: str) -> tuple[Edit, ...]:
    rows = library.db.execute(
        "SELECT edit FROM user_track_edits WHERE digest = ? ORDER BY made_unix_us", [digest]
    )
    edits: list[Edit] = []
    for (text,) in rows:
        # A row that a newer release wrote, or that is damaged, must not keep the track from opening.
        with suppress(ValueError):
            edits += [_following(library, edit, sample) for edit, sample in _parsed(text)]
    return tuple(edits)


def check_edit(text: str) -> None:
    """Raise ValueError, with the reason, unless this is a row that hitcrate could have written."""
    _parsed(text)


def append_edits(library: Library, digest: str, *edits: Edit) -> None:
    """Edits that are made together share a row, and so are undone together."""
    records = [_record(library, edit) for edit in edits]
    text = json.dumps(records if len(records) > 1 else records[0])
    with library.transaction() as db:
        # After the last edit even if the clock is coarse or was set back.
        db.execute(
            "INSERT INTO user_track_edits SELECT :digest, max(:now, coalesce(max(made_unix_us), 0) + 1),"
            " :edit FROM user_track_edits WHERE digest = :digest",
            {"digest": digest, "now": time.time_ns() // 1000, "edit": text},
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


def _record(library: Library, edit: Edit) -> dict[str, Any]:
    if isinstance(edit, GridEdit):
        before = {"bpm_before": edit.bpm_before} if edit.bpm_before else {}
        return {"grid": edit.grid.record() if edit.grid else [], **before}
    fields: dict[str, Any] = {role: marker.record() for role, marker in vars(edit).items() if marker}
    marker = edit.placed or edit.removed
    if marker and marker.sample and (sample := sample_at(library, marker.sample)):
        fields["sample_digest"] = sample.digest
    return fields


def _parsed(text: str) -> list[tuple[Edit, str | None]]:
    """A row's edits, each with the digest of its sample if it has one."""
    try:
        records = json.loads(text)
        return [
            _edit_from(**fields) for fields in (records if records and type(records) is list else [records])
        ]
    except (TypeError, AttributeError, OverflowError, RecursionError, json.JSONDecodeError) as error:
        raise ValueError("it is not an edit to a marker or a grid") from error


def _edit_from(
    sample_digest: object = None, bpm_before: float | None = None, **fields: list[Any]
) -> tuple[Edit, str | None]:
    if fields.keys() == {"grid"}:
        if bpm_before is not None and not 0 < bpm_before <= _FASTEST_BEAT_BPM:
            raise ValueError("its tempo is out of range")
        return GridEdit(_grid_from(fields["grid"]) if fields["grid"] else None, bpm_before), None
    edit = MarkerEdit(**{role: Marker.from_record(record).checked() for role, record in fields.items()})
    if not fields:
        raise ValueError("it changes nothing")
    return edit, str(sample_digest) if sample_digest else None


def _grid_from(record: list[Any]) -> TempoMap:
    grid = TempoMap.from_record(record)
    fastest_bpm = max([grid.first_bpm, *(bpm for _, bpm in grid.tempo_changes)])
    longest_bar = max([grid.first_beats_per_bar, *(beats for _, beats in grid.metre_changes)])
    if fastest_bpm > _FASTEST_BEAT_BPM or longest_bar > MAX_BEATS_PER_BAR:
        raise ValueError("its tempo or its bar is out of range")
    if not (abs(grid.first_downbeat_s) <= LATEST_S and 0 <= grid.end_s <= LATEST_S):
        raise ValueError("its grid lies outside any track")
    return grid


def _following(library: Library, edit: Edit, sample_digest: str | None) -> Edit:
    """The edit with its sample under the name that it now has."""
    if isinstance(edit, GridEdit) or not sample_digest or not (paths := _paths_of(library, sample_digest)):
        return edit
    removed, placed = (
        replace(marker, sample=paths[0]) if marker and marker.sample not in paths else marker
        for marker in (edit.removed, edit.placed)
    )
    return MarkerEdit(removed, placed)


def _paths_of(library: Library, digest: str) -> list[Path]:
    """Its files in the order that detectors name them; those off line only if there are no others."""
    sound_ids = [
        sound_id
        for (sound_id,) in library.db.execute(
            "SELECT id FROM sounds WHERE digest = ?", [current_digest(library.db, digest)]
        )
    ]
    files = [file for files in files_of_sounds(library, sound_ids).values() for file in files]
    return [file.path for file in files if file.online == files[0].online]
