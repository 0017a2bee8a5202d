"""Finding loops and tracks by a clip or by moments that they should fit, and teaching a sound to find."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import AudioError, UsageError
from analysis.progress import Progress, no_progress
from index.library import Library
from index.samples import samples_by_id
from index.tracks.times import parse_time

if TYPE_CHECKING:
    from browser.config.settings import AudioSettings
    from index.recognition.fingerprints import Fingerprints, Match
    from index.tracks.taught_sounds import Lesson

LISTEN_S = 10


def identify_clip(
    library: Library,
    path: Path,
    start_s: float = 0,
    end_s: float | None = None,
    fingerprints: "Fingerprints | None" = None,
) -> "list[Match]":
    """Best first. A span never answers with its own file. For many clips, load the `fingerprints` once."""
    from analysis.audio.reader import read_audio
    from index.recognition.fingerprints import LONGEST_CLIP_S, Fingerprints, identify_file, identify_recording

    if end_s is not None and end_s <= start_s:
        raise UsageError("the span must end after it starts")
    known = Fingerprints(library) if fingerprints is None else fingerprints
    if not start_s and end_s is None:
        return identify_file(known, path)
    longest_s = start_s + LONGEST_CLIP_S
    span = read_audio(path, start_s, min(end_s or longest_s, longest_s))
    if not len(span.frames):
        raise AudioError("it ends before the span starts")
    return [match for match in identify_recording(known, span) if match.path != path]


def identify_input(
    library: Library, devices: "AudioSettings", progress: Progress = no_progress
) -> "list[Match]":
    """What the sound input hears in the next `LISTEN_S` seconds."""
    from browser.transport.recording import record
    from index.recognition.fingerprints import Fingerprints, identify_recording

    heard = record(LISTEN_S, devices, progress)
    return identify_recording(Fingerprints(library), heard)


def parse_moments(text: str) -> list[float]:
    """Times with commas or spaces between them."""
    return [parse_time(word) for word in text.replace(",", " ").split() or [text]]


def teach_sound(
    library: Library,
    name: str,
    examples: Iterable[Path],
    counter_examples: Iterable[Path] = (),
    unlike: str = "",
    progress: Progress = no_progress,
    paper: bool = False,
) -> "Lesson":
    """The samples that the query `unlike` finds are counter-examples too."""
    from index.query.search import search
    from index.tracks.taught_sounds import teach

    found = samples_by_id(library, search(library, unlike)) if unlike.strip() else []
    others = [*counter_examples, *(sample.path for sample in found if sample.online)]
    return teach(library, name, examples, others, progress, paper)
