"""The library's loops and tracks that play inside a track, as markers."""

from pathlib import Path

from analysis.audio.mono import mono_blocks
from analysis.audio.sound import RATE_HZ
from analysis.fingerprint.spans import spans_in
from analysis.markers.marker import Marker
from analysis.progress import Progress, no_progress, part_of
from index.digest import file_digest
from index.library import Library
from index.recognition.fingerprints import Fingerprints

_DECODING_SHARE = 0.4


def find_spans(library: Library, path: Path, progress: Progress = no_progress) -> list[Marker]:
    """A match marker for each play of a library file, never for the track itself."""
    fingerprints = Fingerprints(library, without_digest=file_digest(path))
    if not fingerprints:
        return []
    blocks = mono_blocks(path, RATE_HZ, progress=part_of(progress, 0, _DECODING_SHARE))
    spans = spans_in(fingerprints.against(blocks), part_of(progress, _DECODING_SHARE, 1))
    paths = fingerprints.paths_of(span.item for span in spans)
    return [
        Marker(
            "match",
            span.start_s,
            span.end_s,
            span.confidence,
            sample=paths[span.item],
            semitones=span.semitones,
        )
        for span in spans
        if span.item in paths
    ]
