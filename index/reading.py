"""Reading one file for the library. This is what the workers run."""

import sqlite3
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.audio.containers import read_streams
from analysis.audio.digest import audio_digest, file_hash
from analysis.audio.files import Source, open_source
from analysis.audio.metadata import stated_in
from analysis.description import SOUND_ANALYSES, Description
from analysis.errors import AudioError, Cancelled, SilentError
from analysis.progress import Progress, no_progress, part_of
from index.library import Library
from index.resolve import resolve
from index.store.sounds import KnownSound, known_sound, load_description
from index.system.disk import UNREADABLE, Stamp, stamp_of

_CHECK_BEFORE_HASHING_BYTES = 50 << 20
_HASHING_SHARE = 0.05


@dataclass(frozen=True, slots=True)
class Reading:
    stamp: Stamp
    file_hash: str
    digest: str
    description: Description


@dataclass(frozen=True, slots=True)
class Refusal:
    """With the stamp `UNREADABLE`, the fault may pass, so the next scan tries again."""

    stamp: Stamp
    cause: str
    is_silent: bool = False


@dataclass(frozen=True)
class _OpenFile:
    """`reading` holds what the library knows of its audio, and `wanted` the analyses that that lacks."""

    path: Path
    source: Source
    reading: Reading
    known: KnownSound | None
    wanted: set[str]


class Reader:
    """Runs the analyses that the library lacks for a file's audio."""

    def __init__(self, library: Library) -> None:
        self._library = library

    def __call__(self, file: str, progress: Progress) -> Reading | Refusal:
        return self.read_together([file], progress)[0]

    def read_together(self, files: list[str], progress: Progress) -> list[Reading | Refusal]:
        """Quicker than one by one, which is how they are read if any of them fails."""
        stamps = {file: stamp_of(file) for file in files}
        try:
            with ExitStack() as stack:
                hashing = part_of(progress, 0, _HASHING_SHARE)
                opened = [self._open(Path(file), stamps[file], stack, hashing) for file in files]
                return [*_completed(opened, stack, part_of(progress, _HASHING_SHARE, 1))]
        except Cancelled:
            raise
        except Exception as error:  # noqa: BLE001 - one strange file must not stop a scan
            if len(files) > 1:
                return [self(file, progress) for file in files]
            return [_refusal(error, stamps[files[0]])]

    def _open(self, path: Path, stamp: Stamp, stack: ExitStack, progress: Progress) -> _OpenFile:
        db, source = self._library.db, stack.enter_context(open_source(path))
        if stamp.size > _CHECK_BEFORE_HASHING_BYTES:
            from analysis.audio.reader import open_audio

            with open_audio(path):  # refuses at once what is past a limit
                pass
        source.hold()
        hashed, digest = _hashes(db, source, progress)
        known = known_sound(db, digest) or known_sound(db, hashed)
        description, wanted = Description(), {*SOUND_ANALYSES}
        if known and (stored := load_description(db, known.id)):
            stated = stated_in(next(read_streams(source)), stored.seconds)
            description, wanted = replace(stored, stated=stated), {*known.outdated}
            if stored.kind == "one-shot" and _is_loop_without_fingerprint(db, known.id, path, description):
                wanted.add("fingerprint")
        return _OpenFile(path, source, Reading(stamp, hashed, digest, description), known, wanted)


def _completed(files: list[_OpenFile], stack: ExitStack, progress: Progress) -> list[Reading]:
    readings = {file.path: file.reading for file in files}
    if lacking := [file for file in files if file.wanted]:
        from analysis.audio.reader import AudioStream
        from analysis.describe import Subject, describe

        subjects = [
            Subject(
                stack.enter_context(closing(AudioStream(f.path, f.source))), f.wanted, f.reading.description
            )
            for f in lacking
        ]
        for file, subject, description in zip(lacking, subjects, describe(subjects, progress), strict=True):
            if file.known and file.known.was_misread(description) and len(file.wanted) < len(SOUND_ANALYSES):
                [description] = describe([Subject(subject.stream, SOUND_ANALYSES, Description())], progress)
            readings[file.path] = replace(file.reading, description=description)
    return [readings[file.path] for file in files]


def _refusal(error: Exception, stamp: Stamp) -> Refusal:
    if not isinstance(error, AudioError):
        return Refusal(UNREADABLE, f"analysing it failed ({type(error).__name__}: {error})")
    may_pass = isinstance(error.__cause__, OSError)
    return Refusal(UNREADABLE if may_pass else stamp, str(error), isinstance(error, SilentError))


def _is_loop_without_fingerprint(
    db: sqlite3.Connection, sound_id: int, path: Path, description: Description
) -> bool:
    """A new name or tag may say that a known one-shot is a loop."""
    return (
        resolve(path, description).kind != "one-shot"
        and not db.execute("SELECT 1 FROM fingerprints WHERE sound_id = ?", [sound_id]).fetchone()
    )


def hashes_of(db: sqlite3.Connection, path: Path, progress: Progress = no_progress) -> tuple[str, str]:
    """The hash of the whole file, and the digest of its audio."""
    with open_source(path) as source:
        return _hashes(db, source, progress)


def _hashes(db: sqlite3.Connection, source: Source, progress: Progress) -> tuple[str, str]:
    hashed = file_hash(source, part_of(progress, 0, 0.5))
    known = db.execute("SELECT digest FROM file_hashes WHERE file_hash = ?", [hashed]).fetchone()
    return hashed, known[0] if known else audio_digest(source, part_of(progress, 0.5, 1))
