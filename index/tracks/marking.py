"""Marking a track: take from the cache what is there, analyse the rest, and apply the user's edits."""

from collections.abc import Collection
from itertools import accumulate
from pathlib import Path

from analysis.audio.mono import mono_blocks
from analysis.audio.reader import open_audio
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import DEFAULT_KINDS as KINDS
from analysis.markers.marker import Marker
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.markers.survey import SURVEYED_KINDS, Survey
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.store.digest import file_digest
from index.tracks import cache
from index.tracks.corrections import read_edits, verdicts_of
from index.tracks.detectors import Detectors, OnFound
from index.tracks.track import MarkedTrack

# The stages in the order they run, with their rough share of the time.
_SHARES = {"decode": 6, "onset": 1, "grid": 1, "hit": 1, "event": 1, "music": 1, "sound": 6, "match": 30}


def _ignore(_markers: list[Marker]) -> None:
    """For callers that wait for the whole result."""


def mark_track(
    library: Library,
    path: Path,
    kinds: Collection[str] = KINDS,
    progress: Progress = no_progress,
    on_found: OnFound = _ignore,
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
    digest = file_digest(path, lambda _fraction: progress(0))
    detectors = Detectors(
        library, _corrected_grid(library, digest), paper, sections, must_fit={*kinds} == {"music"}
    )
    # Taken before the analysis, so that a library which changes meanwhile makes the result stale.
    keys = {kind: detectors.key(kind) for kind in KINDS if kind in kinds}
    found: dict[str, list[Marker]] = {}
    for kind, key in keys.items():
        if (markers := cache.load_markers(library, digest, key)) is not None:
            found[kind] = markers
            on_found(markers)
    missing = {*keys} - {*found}
    if with_grid and not cache.has_grid(library, digest):
        missing.add("grid")
    if missing & {*SURVEYED_KINDS, "grid"}:
        missing.add("decode")
    stages = _stages(missing, progress)

    survey = None
    if "decode" in stages:
        survey = Survey(mono_blocks(path, TRACK_RATE_HZ, progress=stages.pop("decode")), missing, paper)
    seconds = survey.seconds if survey else cache.known_seconds(library, digest) or _stated_seconds(path)
    cache.remember_track(library, digest, path, seconds)
    for name, stage in stages.items():
        if survey and name == "grid":
            cache.store_grid(library, digest, survey.grid)
        elif survey and name in SURVEYED_KINDS:
            found[name] = detectors.from_survey(name, survey)
            on_found(found[name])
        else:
            survey = None  # its memory is better spent on the searches that follow
            found[name] = detectors.from_file(name, path, stage, on_found)
        if name in keys:
            cache.store_markers(library, digest, keys[name], found[name])
        stage(1)
    return _assembled(library, path, digest, seconds, {kind: found[kind] for kind in keys})


def cached_track(library: Library, path: Path, digest: str, kind: str) -> MarkedTrack | None:
    """One kind of marker without reading the file, if that content has been marked before."""
    markers = cache.load_markers(
        library, digest, Detectors(library, _corrected_grid(library, digest)).key(kind)
    )
    seconds = cache.known_seconds(library, digest)
    if markers is None or seconds is None:
        return None
    return _assembled(library, path, digest, seconds, {kind: markers})


def _corrected_grid(library: Library, digest: str) -> TempoMap | None:
    return verdicts_of(read_edits(library, digest)).grid


def _assembled(
    library: Library, path: Path, digest: str, seconds: float, found: dict[str, list[Marker]]
) -> MarkedTrack:
    detected = tuple(marker for markers in found.values() for marker in markers)
    grid, edits = cache.load_grid(library, digest), read_edits(library, digest)
    return MarkedTrack(path, digest, seconds, tuple(found), detected, grid, edits)


def _stages(names: Collection[str], progress: Progress) -> dict[str, Progress]:
    """Those stages in running order, each with its part of the progress."""
    shares = {name: share for name, share in _SHARES.items() if name in names}
    total = sum(shares.values())
    return {
        name: part_of(progress, (end - shares[name]) / total, end / total)
        for name, end in zip(shares, accumulate(shares.values()), strict=True)
    }


def _stated_seconds(path: Path) -> float:
    with open_audio(path) as stream:
        return stream.seconds
