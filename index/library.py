"""The handle on one library, which any number of threads and processes may share."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from analysis.errors import cause_of
from index.store.database import LibraryError, connect, connect_to, explained, is_write_fault
from index.store.migration import check_sqlite, copy_in_memory, prepare
from index.system.paths import home_folder

FILE_NAME = "library.sqlite"


class Library:
    """As a context manager it closes itself, and turns SQLite's errors into a `LibraryError`."""

    def __init__(self, home: Path, read_only: bool = False) -> None:
        self.home = home.absolute()
        self.path = self.home / FILE_NAME
        self._read_only = read_only
        self._per_thread = threading.local()
        self._copy: tuple[str, sqlite3.Connection] | None = None

    @classmethod
    def open(cls, home: Path | None = None) -> "Library":
        """Where the home is read-only or full, the library opens all the same, and each write fails."""
        check_sqlite()
        library = cls(home or home_folder())
        try:
            library.home.mkdir(parents=True, exist_ok=True)
            library._prepare()
        except OSError as error:
            raise LibraryError(f"cannot keep a library in {library.home}: {cause_of(error)}") from error
        except sqlite3.Error as error:
            raise explained(error, library.path) from error
        return library

    def _prepare(self) -> None:
        try:
            prepare(self.path)
        except sqlite3.Error as error:
            if not (is_write_fault(error) and self.path.exists()):
                raise
            self._copy = copy_in_memory(self.path)

    @property
    def db(self) -> sqlite3.Connection:
        """This thread's connection."""
        if not hasattr(self._per_thread, "db"):
            self._per_thread.db = (
                connect_to(self._copy[0], "query_only = ON")
                if self._copy
                else connect(self.path, self._read_only)
            )
        return self._per_thread.db

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing. One inside another joins the outer one."""
        db = self.db
        if db.in_transaction:
            yield db
            return
        try:
            with db:
                db.execute("BEGIN IMMEDIATE")
                yield db
        except sqlite3.Error as error:
            raise explained(error, self.path) from error

    def files_revision(self) -> int:
        """Grows when a file is added, edited, moved, removed, or goes on or off line."""
        return self.db.execute("SELECT files FROM revisions").fetchone()[0]

    def revision(self) -> int:
        """Grows when anything that the user sees of a sample changes."""
        return self.db.execute("SELECT files + details FROM revisions").fetchone()[0]

    def scope_revision(self) -> int:
        """Grows when a folder is forgotten or the exclusions change."""
        return self.db.execute("SELECT scope FROM revisions").fetchone()[0]

    def mark_changed(self) -> None:
        """For changes that `files_revision` does not count, such as tags and clusters."""
        self.db.execute("UPDATE revisions SET details = details + 1")

    def close(self) -> None:
        """Other threads' connections close as soon as those threads let go of them."""
        own = getattr(self._per_thread, "db", None)
        self._per_thread = threading.local()
        if own is not None:
            own.close()
        if self._copy:
            self._copy[1].close()
            self._copy = None

    def __reduce__(self) -> tuple[Callable[..., "Library"], tuple[Path, bool, bool]]:
        """A child process gets connections of its own, and keeps them from one call to the next."""
        return _in_child, (self.home, self._read_only, self._copy is not None)

    def __enter__(self) -> "Library":
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        self.close()
        if isinstance(error, sqlite3.Error):
            raise explained(error, self.path) from error


@cache
def _in_child(home: Path, read_only: bool, is_copy: bool) -> Library:
    return Library.open(home) if is_copy else Library(home, read_only)
