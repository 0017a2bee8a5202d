"""Reading one file for the library. This is what the workers run."""

from dataclasses import dataclass
from pathlib import Path

from analysis.description import Description
from analysis.errors import AudioError, Cancelled, SilentError
from analysis.progress import Progress, part_of
from index.library import Library
from index.scan.walk import UNREADABLE, Stamp, stamp_of
from index.store.digest import file_digest
from index.store.sounds import current_sound_id

_CHECK_BEFORE_HASHING_BYTES = 50 << 20
_HASHING_SHARE = 0.05


@dataclass(frozen=True, slots=True)
class Reading:
    """`description` is None if the library already knows this content."""

    stamp: Stamp
    digest: str
    description: Description | None


@dataclass(frozen=True, slots=True)
class Refusal:
    """With the stamp `UNREADABLE`, the fault may pass, so the next scan tries again."""

    stamp: Stamp
    cause: str
    is_silent: bool = False


class Reader:
    def __init__(self, home: Path) -> None:
        self._home = home
        self._library: Library | None = None

    def __call__(self, file: str, progress: Progress) -> Reading | Refusal:
        stamp = stamp_of(file)
        try:
            return self._read(Path(file), stamp, progress)
        except AudioError as error:
            may_pass = isinstance(error.__cause__, OSError)
            return Refusal(UNREADABLE if may_pass else stamp, str(error), isinstance(error, SilentError))
        except Cancelled:
            raise
        except Exception as error:  # noqa: BLE001 - one strange file must not stop a scan
            return Refusal(UNREADABLE, f"analysing it failed ({type(error).__name__}: {error})")

    def _read(self, path: Path, stamp: Stamp, progress: Progress) -> Reading:
        if stamp.size > _CHECK_BEFORE_HASHING_BYTES:
            from analysis.audio.reader import open_audio

            with open_audio(path):  # refuses at once what is past a limit
                pass
        digest = file_digest(path, part_of(progress, 0, _HASHING_SHARE))
        self._library = self._library or Library(self._home, read_only=True)
        if current_sound_id(self._library.db, digest):
            return Reading(stamp, digest, None)
        from analysis.describe import describe

        return Reading(stamp, digest, describe(path, part_of(progress, _HASHING_SHARE, 1)))
