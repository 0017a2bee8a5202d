"""Teaching the hit detectors with the hits that the user has confirmed, added and rejected."""

import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xxhash

from analysis.audio.mono import mono_blocks
from analysis.errors import AudioError, HitcrateError
from analysis.markers.hits.svm import Svm, shipped_svm
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.store.digest import file_digest
from index.tracks.cache import MARKER_VERSION, known_paths
from index.tracks.corrections import edited_digests, read_edits, verdicts_of


@dataclass(frozen=True)
class Lesson:
    """The marks that were learned from, their tracks, and the marked tracks whose files are `missing`."""

    hits: int
    misses: int
    tracks: int
    missing: int


def train_hits(library: Library, progress: Progress = no_progress) -> Lesson:
    """Start from the shipped models each time, so a mark that was undone is unlearned too."""
    from analysis.markers.hits.detectors import REACH_S, candidates_by_detector
    from analysis.markers.hits.teaching import MarkedCandidates, teach

    marks_by_digest = _all_marks(library)
    if not marks_by_digest:
        raise HitcrateError(
            "there is nothing to learn from: open a track and confirm, reject or add some hits"
        )
    examples: dict[str, list[MarkedCandidates]] = {detector: [] for detector in REACH_S}
    missing = 0
    for done, (digest, marks) in enumerate(marks_by_digest.items()):
        if (path := _file_with(library, digest)) is None:
            missing += 1
            continue
        reading = part_of(progress, done / len(marks_by_digest), (done + 1) / len(marks_by_digest))
        for detector, candidates in candidates_by_detector(
            mono_blocks(path, TRACK_RATE_HZ, progress=reading)
        ).items():
            nearest = ((candidates.nearest(time_s, REACH_S[detector]), is_hit) for time_s, is_hit in marks)
            if placed := {index: is_hit for index, is_hit in nearest if index is not None}:
                examples[detector].append(MarkedCandidates(candidates, placed))
    if missing == len(marks_by_digest):
        raise HitcrateError(
            "the tracks whose hits you marked have moved: open them again, or index their folder"
        )

    models = {
        detector: teach(shipped_svm(detector), tracks) for detector, tracks in examples.items() if tracks
    }
    with library.transaction() as db:
        forget_taste(library)
        for detector, svm in models.items():
            db.execute(
                "INSERT INTO taught_hit_models VALUES (?, ?, ?)", [detector, MARKER_VERSION, _packed(svm)]
            )
    learned = [is_hit for track in examples["track"] for is_hit in track.marks.values()]
    return Lesson(learned.count(True), learned.count(False), len(marks_by_digest) - missing, missing)


def forget_taste(library: Library) -> None:
    """Go back to the shipped models. The marks stay."""
    with library.transaction() as db:
        db.execute("DELETE FROM taught_hit_models")


def has_unlearned_marks(library: Library) -> bool:
    """Whether hits are marked, but found by the shipped models, as after a restore."""
    return _stored_model(library, "track") is None and bool(_all_marks(library))


def is_taste_outdated(library: Library) -> bool:
    """Whether it was learned for other detectors than the present ones, and so lies unused."""
    outdated = "SELECT 1 FROM taught_hit_models WHERE analysis_version != ?"
    return bool(library.db.execute(outdated, [MARKER_VERSION]).fetchone())


def hit_model(library: Library, detector: str) -> Svm:
    """The model of "track", "stream" or "paper": as the user taught it, or else as shipped."""
    if (data := _stored_model(library, detector)) is None:
        return shipped_svm(detector)
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return Svm.from_arrays(dict(arrays))


def taste_version(library: Library, detector: str) -> str:
    """Changes whenever `hit_model` does."""
    return xxhash.xxh3_64_hexdigest(_stored_model(library, detector) or b"")


def _stored_model(library: Library, detector: str) -> bytes | None:
    row = library.db.execute(
        "SELECT data FROM taught_hit_models WHERE detector = ? AND analysis_version = ?",
        [detector, MARKER_VERSION],
    ).fetchone()
    return row[0] if row else None


def _all_marks(library: Library) -> dict[str, list[tuple[float, bool]]]:
    return {digest: marks for digest in edited_digests(library) if (marks := _marks(library, digest))}


def _marks(library: Library, digest: str) -> list[tuple[float, bool]]:
    """Each marked time, and whether the user hears a hit there."""
    verdicts = verdicts_of(read_edits(library, digest))
    ruled = [(marker, True) for marker in verdicts.placed] + [(marker, False) for marker in verdicts.rejected]
    return [(marker.time_s, is_hit) for marker, is_hit in ruled if marker.kind == "hit"]


def _file_with(library: Library, digest: str) -> Path | None:
    for path in known_paths(library, digest):
        try:
            if file_digest(path) == digest:
                return path
        except AudioError:
            continue
    return None


def _packed(svm: Svm) -> bytes:
    file = io.BytesIO()
    np.savez(file, **svm.arrays())
    return file.getvalue()
