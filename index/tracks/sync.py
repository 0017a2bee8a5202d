"""Finding the library's tracks whose events fall on given moments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import AudioError, HitcrateError, UsageError
from analysis.markers.sync import best_fit
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.system.paths import restored
from index.tracks.marking import cached_track, mark_track

MAX_MOMENTS = 500


@dataclass(frozen=True)
class Fit:
    """At moment zero the track should be at `offset_s`; if that is negative, it starts so much later."""

    path: Path
    offset_s: float
    score: float


def rank_tracks(
    library: Library,
    times_s: Sequence[float],
    progress: Progress = no_progress,
    on_failure: Callable[[Path, AudioError], None] = lambda path, error: None,
) -> list[Fit]:
    """The tracks that have events, best first. Those not marked yet are analysed now."""
    moments_s = sorted(set(times_s))
    if not 1 <= len(moments_s) <= MAX_MOMENTS:
        raise UsageError(f"give 1 to {MAX_MOMENTS} times")
    tracks = library.db.execute(
        "SELECT min(path), digest FROM files JOIN sounds ON sounds.id = sound_id"
        " WHERE files.kind = 'track' AND online GROUP BY sound_id"
    ).fetchall()
    if not tracks and library.db.execute("SELECT 1 FROM files WHERE kind = 'track'").fetchone():
        raise HitcrateError(
            "the library's tracks are all offline; plug their drive in and run `hitcrate index`"
        )
    if not tracks:
        raise HitcrateError("the library has no tracks; add a folder of songs with `hitcrate index FOLDER`")

    fits = []
    for done, (stored_path, digest) in enumerate(tracks):
        path = restored(stored_path)
        stage = part_of(progress, done / len(tracks), (done + 1) / len(tracks))
        try:
            track = cached_track(library, path, digest, "event") or mark_track(
                library, path, ["event"], stage, with_grid=False
            )
        except AudioError as error:
            on_failure(path, error)
            continue
        offset_s, score = best_fit(track.markers(sensitivity=1), moments_s)
        if score:
            fits.append(Fit(path, offset_s, score))
        stage(1)
    return sorted(fits, key=lambda fit: (-fit.score, fit.path))
