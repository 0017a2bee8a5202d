"""Reading one file for the library. This is what the workers run."""

from dataclasses import dataclass
from pathlib import Path

from analysis.description import Description
from analysis.errors import AudioError, Cancelled, SilentError
from analysis.progress import Progress, part_of
from index.digest import file_digest
from index.library import Library
from index.scan.walk import UNREADABLE, Stamp, stamp_of
from index.sounds import current_sound_id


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
        from analysis.audio.reader import open_audio

        self._library = self._library or Library(self._home, read_only=True)
        path, stamp = Path(file), stamp_of(file)
        try:
            if stamp.size > 50 << 20:
                with open_audio(path):  # refuse what is past a limit before hashing gigabytes of it
                    pass
            digest = file_digest(path, part_of(progress, 0, 0.05))
            if current_sound_id(self._library.db, digest):
                return Reading(stamp, digest, None)
            return Reading(stamp, digest, _describe(path, part_of(progress, 0.05, 1)))
        except AudioError as error:
            may_pass = isinstance(error.__cause__, OSError)
            return Refusal(UNREADABLE if may_pass else stamp, str(error), isinstance(error, SilentError))


def _describe(path: Path, progress: Progress) -> Description:
    from analysis.describe import describe

    try:
        return describe(path, progress)
    except (AudioError, Cancelled):
        raise
    except Exception as error:
        # One strange file must not stop a scan.
        raise AudioError(f"analysing it failed ({type(error).__name__}: {error})") from error
