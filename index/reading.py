"""Reading one file for the library. This is what the workers run."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import xxhash

from analysis.audio.digest import audio_digest
from analysis.audio.files import BLOCK_BYTES, open_source
from analysis.audio.metadata import read_stated
from analysis.description import SOUND_ANALYSES, Description
from analysis.errors import AudioError, Cancelled, SilentError
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.resolve import resolve
from index.store.sounds import known_sound, load_description
from index.system.disk import UNREADABLE, Stamp, stamp_of

_CHECK_BEFORE_HASHING_BYTES = 50 << 20
_HASHING_SHARE = 0.05


@dataclass(frozen=True, slots=True)
class Reading:
    stamp: Stamp
    file_hash: str
    digest: str
    description: Description
    is_early: bool = False
    """Only enough to list and play it. The full reading follows."""


@dataclass(frozen=True, slots=True)
class Refusal:
    """With the stamp `UNREADABLE`, the fault may pass, so the next scan tries again."""

    stamp: Stamp
    cause: str
    is_silent: bool = False


class Reader:
    """Runs the analyses that the library lacks for a file's audio. An early one needs no compiled kernel."""

    def __init__(self, library: Library, is_early: bool = False) -> None:
        self._library = library
        self._is_early = is_early

    def __call__(self, file: str, progress: Progress) -> Reading | Refusal:
        return self.read_together([file], progress)[0]

    def read_together(self, files: list[str], progress: Progress) -> list[Reading | Refusal]:
        """Each stage is run over all the files before the next."""
        under_way = {file: self._stages(file, progress) for file in files}
        results: dict[str, Reading | Refusal] = {}
        while len(results) < len(under_way):
            for file, stages in under_way.items():
                if file not in results and (result := next(stages)):
                    results[file] = result
        return [results[file] for file in files]

    def _stages(self, file: str, progress: Progress) -> Iterator[Reading | Refusal | None]:
        stamp = stamp_of(file)
        try:
            yield from self._read(Path(file), stamp, progress)
        except AudioError as error:
            may_pass = isinstance(error.__cause__, OSError)
            yield Refusal(UNREADABLE if may_pass else stamp, str(error), isinstance(error, SilentError))
        except Cancelled:
            raise
        except Exception as error:  # noqa: BLE001 - one strange file must not stop a scan
            yield Refusal(UNREADABLE, f"analysing it failed ({type(error).__name__}: {error})")

    def _read(self, path: Path, stamp: Stamp, progress: Progress) -> Iterator[Reading | None]:
        if stamp.size > _CHECK_BEFORE_HASHING_BYTES:
            from analysis.audio.reader import open_audio

            with open_audio(path):  # refuses at once what is past a limit
                pass
        db = self._library.db
        file_hash, digest = hashes_of(db, path, part_of(progress, 0, _HASHING_SHARE))
        known = known_sound(db, digest) or known_sound(db, file_hash)
        description, wanted = Description(), {"levels"} if self._is_early else {*SOUND_ANALYSES}
        if known and (stored := load_description(db, known.id)):
            description = replace(stored, stated=read_stated(path, stored.seconds))
            outdated = {*known.outdated}
            if description.kind == "one-shot" and _is_loop_without_fingerprint(
                db, known.id, path, description
            ):
                outdated.add("fingerprint")
            wanted &= outdated
        if wanted:
            from analysis.describe import describe_in_stages

            yield None
            for stage in describe_in_stages(path, part_of(progress, _HASHING_SHARE, 1), wanted, description):
                description = stage or description
                yield None
            if (
                known
                and known.was_misread(description)
                and not self._is_early
                and len(wanted) < len(SOUND_ANALYSES)
            ):
                for stage in describe_in_stages(path, progress):
                    description = stage or description
        yield Reading(stamp, file_hash, digest, description, self._is_early)


def _is_loop_without_fingerprint(
    db: sqlite3.Connection, sound_id: int, path: Path, description: Description
) -> bool:
    """A new name or tag may say that a known one-shot is a loop."""
    return (
        resolve(path, description).kind != "one-shot"
        and not db.execute("SELECT 1 FROM fingerprints WHERE sound_id = ?", [sound_id]).fetchone()
    )


def hashes_of(db: sqlite3.Connection, path: Path, progress: Progress = no_progress) -> tuple[str, str]:
    """The hash of all its bytes, under which format 1 filed the user's data, and the digest of its audio."""
    hashed = xxhash.xxh3_128()
    with open_source(path) as source:
        for number, block in enumerate(source.blocks(0, source.size)):
            hashed.update(block)
            progress(number * BLOCK_BYTES / source.size / 2)
    file_hash = hashed.hexdigest()
    known = db.execute("SELECT digest FROM file_hashes WHERE file_hash = ?", [file_hash]).fetchone()
    return file_hash, known[0] if known else audio_digest(path, part_of(progress, 0.5, 1))
