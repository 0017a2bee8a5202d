"""A file's spectra, decoded block by block."""

from pathlib import Path

from analysis.audio.mono import mono_blocks
from analysis.markers.spectra import TRACK_RATE_HZ, Spectra, SpectraBuilder
from analysis.progress import Progress, no_progress


def read_spectra(path: Path, end_s: float | None = None, progress: Progress = no_progress) -> Spectra:
    builder = SpectraBuilder()
    for block in mono_blocks(path, TRACK_RATE_HZ, end_s=end_s, progress=progress):
        builder.feed(block)
    return builder.finish()
