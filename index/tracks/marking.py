"""Marking a track: take from the cache what is there, analyse the rest, and apply the user's edits."""

from collections.abc import Collection
from itertools import accumulate
from pathlib import Path

from analysis.audio.cues import read_cues
from analysis.markers.kinds import DEFAULT_KINDS, KINDS, kind_named
from analysis.markers.marker import Marker, OnFound, ignore_found
from analysis.markers.replay import Replay
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.markers.track import Request, Track
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.tracks import cache
from index.tracks.corrections import corrected_bpm, corrections_of, read_edits
from index.tracks.hit_training import stored_hit_model
from index.tracks.taught_sounds import stored_sounds
from index.tracks.track import MarkedTrack
from index.userdata.identity import digest_of

# A stage's rough share of the time, if it is not 1.
_SHARES = {"decode": 5, "grid": 4, "onset": 3, "sound": 3, "match": 30}


def mark_track(
    library: Library,
    path: Path,
    kinds: Collection[str] = DEFAULT_KINDS,
    progress: Progress = no_progress,
    on_found: OnFound = ignore_found,
    *,
    paper: bool = False,
    sections: int | None = None,
    with_grid: bool = True,
) -> MarkedTrack:
    """The track with markers of those kinds. Each kind is cached as it ends, so cancelling loses little.

    `on_found` gets candidates as they turn up, without the user's edits. `paper` finds hits, events and music
    by the papers' own methods, and `sections` cuts the music into exactly that many spans. Where they do not
    fit, music alone is refused, and music among other kinds is found as usual.
    """
    kinds = [kind_named(kind).name for kind in kinds]
    digest = digest_of(library, path, lambda _fraction: progress(0))
    request = _request(library, digest, kinds, paper, sections)
    # Taken before the analysis, so that a library which changes meanwhile makes the result stale.
    keys = {kind: cache.key_of(library, kind, request) for kind in kinds}
    found: dict[str, list[Marker]] = {}
    for kind, key in keys.items():
        markers = _at_hand(kind, path, request)
        if markers is not None or (markers := cache.load_markers(library, digest, key)) is not None:
            found[kind] = markers
            on_found(markers)

    missing = [kind for kind in KINDS if kind in kinds and kind not in found]
    heard = [kind for kind in missing if KINDS[kind].finder]
    has_grid = cache.has_grid(library, digest)
    is_on_grid = not paper and any("grid" in KINDS[kind].depends_on for kind in heard)
    # Loops are also tried at the pitch that brings them to the track's tempo.
    needs_grid = with_grid or is_on_grid or "match" in missing
    analyses = sorted(["grid"] * (needs_grid and not has_grid) + heard, key=_turn)
    stages = _stages(["decode"] * bool(analyses) + analyses + ["match"] * ("match" in missing), progress)

    def keep(kind: str, markers: list[Marker]) -> None:
        found[kind] = markers
        cache.store_markers(library, digest, keys[kind], markers)
        stages[kind](1)

    sound = Replay(path, keep="match" in missing)
    track = Track(sound.blocks(TRACK_RATE_HZ, stages["decode"]), heard, request) if analyses else None
    seconds = track.seconds if track else cache.known_seconds(library, digest) or sound.seconds
    cache.remember_track(library, digest, path, seconds)
    if track:
        if has_grid:
            track.detected_grid = cache.load_grid(library, digest)
        for stage in analyses:
            if stage == "grid":
                cache.store_grid(library, digest, track.detected_grid)
                stages[stage](1)
            else:
                markers = track.markers(stage, stages[stage])
                on_found(markers)
                keep(stage, markers)
        del track  # its memory is better spent on the search that follows
    if "match" in missing:
        from index.recognition.matches import find_samples

        grid = cache.load_grid(library, digest)
        bpm = grid.bpm if grid else None
        keep("match", find_samples(library, sound, digest, bpm, stages["match"], on_found))
    return _assembled(library, path, digest, seconds, {kind: found[kind] for kind in kinds})


def cached_track(library: Library, path: Path, digest: str, kind: str) -> MarkedTrack | None:
    """One kind of marker without reading the file, if that content has been marked before."""
    key = cache.key_of(library, kind, _request(library, digest, [kind]))
    markers, seconds = cache.load_markers(library, digest, key), cache.known_seconds(library, digest)
    if markers is None or seconds is None:
        return None
    return _assembled(library, path, digest, seconds, {kind: markers})


def _request(
    library: Library, digest: str, kinds: Collection[str], paper: bool = False, sections: int | None = None
) -> Request:
    return Request(
        paper=paper,
        sections=sections,
        sections_must_fit=all(kind == "music" or KINDS[kind].always for kind in kinds),
        grid=corrections_of(read_edits(library, digest)).grid,
        bpm=corrected_bpm(library, digest),
        hit_model=stored_hit_model(library, "paper" if paper else "track"),
        taught_sounds=stored_sounds(library) if "sound" in kinds else (),
    )


def _at_hand(kind: str, path: Path, request: Request) -> list[Marker] | None:
    """The markers that need neither analysis nor cache. The user's cues are all among the edits."""
    if kind == "embedded":
        return _embedded(path)
    return [] if kind == "cue" or (kind == "sound" and not request.taught_sounds) else None


def _embedded(path: Path) -> list[Marker]:
    """Read each time, since an editor can change them without changing the sound."""
    markers = []
    for cue in read_cues(path):
        name = " ".join("".join(char if char.isprintable() else " " for char in cue.name).split())
        markers.append(Marker("embedded", cue.start_s, cue.end_s, label=name or cue.kind))
    return markers


def _turn(stage: str) -> int:
    """What needs no grid shows first, and the slow kinds last."""
    if stage == "grid":
        return 1
    return 3 if not KINDS[stage].quick else 2 if "grid" in KINDS[stage].depends_on else 0


def _assembled(
    library: Library, path: Path, digest: str, seconds: float, found: dict[str, list[Marker]]
) -> MarkedTrack:
    detected = tuple(marker for markers in found.values() for marker in markers)
    grid, edits = cache.load_grid(library, digest), read_edits(library, digest)
    return MarkedTrack(
        path, digest, seconds, tuple(found), detected, grid, edits, corrected_bpm(library, digest)
    )


def _stages(names: list[str], progress: Progress) -> dict[str, Progress]:
    """Each stage's part of the progress."""
    ends = list(accumulate((_SHARES.get(name, 1) for name in names), initial=0))
    return {
        name: part_of(progress, start / ends[-1], end / ends[-1])
        for name, start, end in zip(names, ends, ends[1:], strict=False)
    }
