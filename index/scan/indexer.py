"""Bringing the library up to date with its folders."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from index.folders import Exclusions, add_folder, exclusions, respell_folders, watched_folders
from index.library import Library
from index.reading import Reader, Reading, Refusal
from index.scan.batches import BatchPool
from index.scan.plan import make_plan
from index.scan.recorder import Change, Recorder
from index.scan.walk import Listing, walk
from index.system.disk import UNREADABLE, Stamp, exists, is_folder, stamp_of
from index.system.paths import is_within, outermost, stored
from index.system.workers import Lost

_COMMIT_EVERY_S = 0.25
_LARGEST_BATCH = 2000

_Results = list[tuple[str, Reading | Refusal | Lost]]
_Written = tuple[list[Change], int]


@dataclass(frozen=True)
class Step:
    """What was just committed, and how many of the files to be read are done."""

    changes: list[Change] = field(default_factory=list)
    done: int = 0
    total: int = 0
    is_reanalysis: bool = False
    """Whether they are all unchanged, and read only because an analysis is new."""
    passed_over: frozenset[Path] = frozenset()
    """In an update's first step: files in a format that is not read, or only in the cloud."""


class Indexer:
    """Its workers outlive one update, so that the next one starts at once. `close` stops them."""

    def __init__(self, library: Library, pool: BatchPool | None = None) -> None:
        self._library = library
        self._pool = pool or BatchPool(Reader(library))
        # A file that cost a worker its life gets one try a run: a cloud drive may just have been slow.
        self._lost: dict[str, Stamp] = {}
        self.put_off: set[Path] = set()
        """Files that the last update left because they were still being written."""
        self.linked: set[Path] = set()
        """Links that lead out of the watched folders."""
        self.passed_over: frozenset[Path] = frozenset()
        """As in the last update's first step."""

    def update(
        self,
        places: Iterable[Path] | None = None,
        is_complete: Callable[[str, Stamp], bool] = lambda *_: True,
    ) -> Generator[Step, None, None]:
        """Scan these files and folders, or all watched folders. Stopping early loses nothing."""
        library = self._library
        respell_folders(library)
        watched = [folder.path for folder in watched_folders(library)]
        inside = [p for p in (watched if places is None else places) if any(is_within(p, w) for w in watched)]
        scanned, roots = outermost(inside), outermost(watched)
        listing = walk(scanned, watched, library.home, Exclusions(exclusions(library)))
        self.linked.update(map(Path, listing.linked))
        plan = make_plan(library, scanned, roots, listing)
        self.passed_over = frozenset(map(Path, plan.passed_over))
        stamps = {file: listing.files[file][0] for file in (*plan.changed, *plan.outdated)}
        wanted = {file: stamp for file, stamp in stamps.items() if self._lost.get(file) != stamp}
        complete = {file: stamp.size for file, stamp in wanted.items() if is_complete(file, stamp)}
        self.put_off = {Path(file) for file in wanted if file not in complete}
        recorder = Recorder(library, roots, listing, plan)
        step = Step(total=len(complete), is_reanalysis=bool(complete) and complete.keys() <= {*plan.outdated})
        yield replace(step, changes=recorder.record_presence(), passed_over=self.passed_over)
        for changes, done in self._read(complete, listing, recorder) if complete else ():
            yield replace(step, changes=changes, done=done)
        if changes := recorder.record_ending():
            yield replace(step, changes=changes, done=step.total)
        self._note_folders_online()
        self._keep_up()

    def _read(self, sizes: dict[str, int], listing: Listing, recorder: Recorder) -> Iterator[_Written]:
        """Batches are written on a second thread, so that the workers never wait for a commit."""
        from concurrent.futures import ThreadPoolExecutor

        def write(batch: _Results, done: int) -> _Written:
            return recorder.record(self._still_valid(batch, listing)), done

        batch: _Results = []
        done, batch_due_at, writing = 0, 0.0, None
        with ThreadPoolExecutor(1) as writer:
            for results in self._pool.run(sizes):
                batch += results
                done += len(results)
                if writing and (writing.done() or len(batch) > _LARGEST_BATCH):
                    yield writing.result()
                    writing = None
                if not writing and time.monotonic() > batch_due_at:
                    writing = writer.submit(write, batch, done)
                    batch, batch_due_at = [], time.monotonic() + _COMMIT_EVERY_S
            if writing:
                yield writing.result()
        yield write(batch, done)

    def _still_valid(self, results: _Results, listing: Listing) -> list[tuple[str, Reading | Refusal]]:
        """A file that changed or left while it was being read is put off."""
        valid = []
        for file, result in results:
            if isinstance(result, Lost):
                self._lost[file] = listing.files[file][0]
            outcome = Refusal(UNREADABLE, result.cause) if isinstance(result, Lost) else result
            if exists(file) if outcome.stamp == UNREADABLE else outcome.stamp == stamp_of(file):
                valid.append((file, outcome))
            else:
                self.put_off.add(Path(file))
        return valid

    def _note_folders_online(self) -> None:
        for folder in watched_folders(self._library):
            if (online := is_folder(folder.path)) != folder.online:
                with self._library.transaction() as db:
                    db.execute("UPDATE folders SET online = ? WHERE path = ?", [online, stored(folder.path)])
                    self._library.mark_changed()

    def _keep_up(self) -> None:
        """Clusters and taught labels follow the files, also after a run that was cut short."""
        revision, kept_up = self._library.db.execute(
            "SELECT files, files_at_upkeep FROM revisions"
        ).fetchone()
        if revision == kept_up:
            return
        from index.similarity.upkeep import after_indexing

        after_indexing(self._library)
        with self._library.transaction() as db:
            db.execute("UPDATE revisions SET files_at_upkeep = ?", [revision])

    def close(self) -> None:
        self._pool.close()

    def __enter__(self) -> "Indexer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def update(library: Library, *folders: Path) -> list[Change]:
    """Watch these folders and index them, or all watched folders if none is given."""
    places = [add_folder(library, folder) for folder in folders]
    with Indexer(library) as indexer:
        return [change for step in indexer.update(places or None) for change in step.changes]
