"""A file's identity, whatever it is called."""

from pathlib import Path

import xxhash

from analysis.errors import AudioError, cause_of
from analysis.progress import Progress, no_progress

_BLOCK_BYTES = 1 << 18


def file_digest(path: Path, progress: Progress = no_progress) -> str:
    """The user's data is filed under this value, so the hash can never change."""
    from analysis.audio.files import open_file

    digest = xxhash.xxh3_128()
    with open_file(path) as file:
        try:
            size = max(1, path.stat().st_size)
            while block := file.read(_BLOCK_BYTES):
                digest.update(block)
                progress(min(1.0, file.tell() / size))
        except OSError as error:
            raise AudioError(f"reading it failed: {cause_of(error)}") from error
    return digest.hexdigest()
