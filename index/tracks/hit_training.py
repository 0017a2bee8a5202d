"""Teaching the hit detectors with the hits that the user has confirmed, added and rejected."""

from dataclasses import dataclass
from pathlib import Path

from analysis.audio.mono import mono_blocks
from analysis.errors import AudioError, HitcrateError
from analysis.markers.hits.model import FEATURES_VERSION, HitModel, MarkedCandidates, hit_model_of, teach
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.markers.track import Request
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.store.user_rows import current_digest
from index.tracks.cache import known_paths
from index.tracks.corrections import corrected_bpm, corrections_of, edited_digests, read_edits
from index.userdata.identity import digest_of


@dataclass(frozen=True)
class Lesson:
    """The marks that were learned from, their tracks, and the marked tracks whose files are `missing`."""

    hits: int
    misses: int
    tracks: int
    missing: int


def train_hits(library: Library, progress: Progress = no_progress) -> Lesson:
    """Start from the shipped models each time, so a mark that was undone is unlearned too."""
    from analysis.markers.hits.detect import REACH_S, untaught_scores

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
        grid = corrections_of(read_edits(library, digest)).grid
        request = Request(grid=grid, bpm=corrected_bpm(library, digest))
        blocks = mono_blocks(path, TRACK_RATE_HZ, progress=reading)
        for detector, (candidates, scores) in untaught_scores(blocks, request).items():
            nearest = ((candidates.nearest(time_s, REACH_S[detector]), is_hit) for time_s, is_hit in marks)
            if placed := {index: is_hit for index, is_hit in nearest if index is not None}:
                examples[detector].append(MarkedCandidates(candidates, scores, placed))
    if missing == len(marks_by_digest):
        raise HitcrateError(
            "the tracks whose hits you marked have moved: open them again, or index their folder"
        )

    models = {
        detector: teach(hit_model_of(detector), tracks) for detector, tracks in examples.items() if tracks
    }
    with library.transaction() as db:
        forget_hits(library)
        for detector, model in models.items():
            db.execute(
                "INSERT INTO taught_hit_models VALUES (?, ?, ?)", [detector, FEATURES_VERSION, model.packed()]
            )
    learned = [is_hit for track in examples["track"] for is_hit in track.marks.values()]
    return Lesson(learned.count(True), learned.count(False), len(marks_by_digest) - missing, missing)


def forget_hits(library: Library) -> None:
    """Go back to the shipped models. The marks stay."""
    with library.transaction() as db:
        db.execute("DELETE FROM taught_hit_models")


def has_unlearned_marks(library: Library) -> bool:
    """Whether hits are marked, but found by the shipped models, as after a restore."""
    return stored_hit_model(library, "track") is None and bool(_all_marks(library))


def is_training_outdated(library: Library) -> bool:
    """Whether it was learned for other detectors than the present ones, and so lies unused."""
    outdated = "SELECT 1 FROM taught_hit_models WHERE analysis_version != ?"
    return bool(library.db.execute(outdated, [FEATURES_VERSION]).fetchone())


def hit_model(library: Library, detector: str) -> HitModel:
    """The model of "track", "stream" or "paper": as the user taught it, or else as shipped."""
    return hit_model_of(detector, stored_hit_model(library, detector))


def stored_hit_model(library: Library, detector: str) -> bytes | None:
    row = library.db.execute(
        "SELECT data FROM taught_hit_models WHERE detector = ? AND analysis_version = ?",
        [detector, FEATURES_VERSION],
    ).fetchone()
    return row[0] if row else None


def _all_marks(library: Library) -> dict[str, list[tuple[float, bool]]]:
    return {digest: marks for digest in edited_digests(library) if (marks := _marks(library, digest))}


def _marks(library: Library, digest: str) -> list[tuple[float, bool]]:
    """Each marked time, and whether the user hears a hit there."""
    corrections = corrections_of(read_edits(library, digest))
    ruled = {True: corrections.placed, False: corrections.rejected}
    return [(m.time_s, is_hit) for is_hit, markers in ruled.items() for m in markers if m.kind == "hit"]


def _file_with(library: Library, digest: str) -> Path | None:
    for path in known_paths(library, digest):
        try:
            if digest_of(library, path) == current_digest(library.db, digest):
                return path
        except AudioError:
            continue
    return None
