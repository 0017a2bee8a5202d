"""Writing what a scan found into the library."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from analysis.description import VERSIONS
from index.library import Library
from index.reading import Reading, Refusal
from index.samples import refresh_digests, weigh, write_file
from index.scan.plan import FAILURE_VERSION, Plan
from index.scan.walk import Listing
from index.store.sounds import drop_orphans, known_sound, stated_text, store_sound
from index.store.user_rows import UserRows, note_alive
from index.system.disk import UNREADABLE, exists
from index.system.paths import is_within, stored
from index.words import sort_key, squashed


@dataclass(frozen=True, slots=True)
class Change:
    """`status` is added, updated, moved, removed, offline, online, silent or failed."""

    path: Path
    status: str
    error: str | None = None


class Recorder:
    """Each call is one transaction, so the next scan can finish one that was cut short."""

    def __init__(self, library: Library, roots: list[Path], listing: Listing, plan: Plan) -> None:
        self._library, self._roots, self._listing, self._plan = library, roots, listing, plan
        self._unchanged = set(plan.outdated)
        self._folder_words: dict[Path, str] = {}
        self._vanished: dict[str, dict[bytes, list[int]]] = {}
        self._overwritten: dict[str, Reading] = {}

    def record_presence(self) -> list[Change]:
        """What can be said without reading any file."""
        plan = self._plan
        gone_offline = {path: file for path, file in plan.unreachable.items() if file.online}
        if not (gone_offline or plan.present or plan.cleared_failures or self._listing.unreadable):
            return []
        with self._library.transaction() as db:
            db.executemany(
                "UPDATE files SET online = 0 WHERE id = ?", [[f.id] for f in gone_offline.values()]
            )
            db.executemany(
                "UPDATE files SET online = 1, device = ? WHERE id = ?",
                [[self._listing.files[path][1], file.id] for path, file in plan.present.items()],
            )
            db.executemany(
                "DELETE FROM failures WHERE path = ?", [[stored(p)] for p in plan.cleared_failures]
            )
            self._library.mark_changed()
            return [
                *(Change(Path(path), "offline") for path in gone_offline),
                *(Change(Path(path), "online") for path, file in plan.present.items() if not file.online),
                *(
                    self._refused(p, Refusal(UNREADABLE, cause))
                    for p, cause in self._listing.unreadable.items()
                ),
            ]

    def record(self, results: list[tuple[str, Reading | Refusal]]) -> list[Change]:
        if not results:
            return []
        changes, stale = [], set[str]()
        with self._library.transaction() as db:
            rows = UserRows(db)
            for path, result in results:
                if isinstance(result, Refusal):
                    changes.append(self._refused(path, result))
                    continue
                if rows.adopt(result.file_hash, result.digest):
                    stale.add(result.digest)
                file_id, earlier = self._held_at(path)
                if file_id and earlier != result.digest and known_sound(db, result.digest):
                    self._overwritten[path] = result
                else:
                    changes.append(self._write(path, result, file_id, earlier, rows, stale))
            refresh_digests(self._library, stale)
        return changes

    def record_ending(self) -> list[Change]:
        """What only the whole scan can tell: which files traded places, and which are gone, not moved."""
        if not (self._overwritten or self._plan.deleted):
            return []
        changes, stale = [], set[str]()
        traded = {reading.digest for reading in self._overwritten.values()}
        with self._library.transaction() as db:
            rows = UserRows(db)
            for path, reading in self._overwritten.items():
                file_id, earlier = self._held_at(path)
                changes.append(
                    self._write(path, reading, file_id, None if earlier in traded else earlier, rows, stale)
                )
            for path, file in self._plan.deleted.items():
                if db.execute(
                    "DELETE FROM files WHERE id = ? AND path = ?", [file.id, stored(path)]
                ).rowcount:
                    changes.append(Change(Path(path), "removed"))
            refresh_digests(self._library, stale)
            drop_orphans(db)
            rows.forget_bare_paths()
        return changes

    def _refused(self, path: str, refusal: Refusal) -> Change:
        db = self._library.db
        cause = refusal.cause.encode(errors="replace").decode()
        if path in self._unchanged and refusal.stamp == UNREADABLE:
            return Change(Path(path), "failed", cause)  # it keeps its older analysis until the next try
        db.execute("DELETE FROM files WHERE path = ?", [stored(path)])
        db.execute(
            "INSERT OR REPLACE INTO failures VALUES (?, ?, ?, ?, ?, ?)",
            [stored(path), *refusal.stamp, FAILURE_VERSION, refusal.is_silent, cause],
        )
        self._library.mark_changed()
        return Change(Path(path), "silent") if refusal.is_silent else Change(Path(path), "failed", cause)

    def _held_at(self, file: str) -> tuple[int | None, str | None]:
        """The sample at this path, if there is one, and the audio that was last known there."""
        return self._library.db.execute(
            "SELECT f.id, digest FROM files f JOIN sounds s ON s.id = sound_id WHERE path = :path"
            " UNION ALL SELECT NULL, digest FROM last_seen WHERE path = :path",
            {"path": stored(file)},
        ).fetchone() or (None, None)

    def _write(
        self,
        file: str,
        reading: Reading,
        file_id: int | None,
        earlier: str | None,
        rows: UserRows,
        stale: set[str],
    ) -> Change:
        """The `earlier` audio's data is carried over. `stale` collects audio whose files must follow."""
        db, path, digest, description = self._library.db, Path(file), reading.digest, reading.description
        known = known_sound(db, digest)
        if known and not (description.features or known.outdated.intersection(description.analysed)):
            sound_id = known.id
        else:
            sound_id = store_sound(db, digest, description, known)
            if known and known.outdated:
                stale.add(digest)
        status = "updated" if file_id else "added"
        if known and not file_id and (file_id := self._vanished_file(digest, sound_id, path.name)):
            status = "moved"
        if status == "added" and not known:
            db.execute("INSERT OR IGNORE INTO arrivals VALUES (?, ?)", [digest, int(time.time())])

        (taught_label,) = db.execute("SELECT taught_label FROM sounds WHERE id = ?", [sound_id]).fetchone()
        write_file(
            db,
            file_id,
            file,
            self._words_of(path.parent),
            weigh(db, path, digest, description, taught_label),
            {
                "path": stored(file),
                "sound_id": sound_id,
                **reading.stamp._asdict(),
                "device": self._listing.files[file][1],
                "online": 1,
                "sort_name": sort_key(path.stem),
                "name_words": squashed(path.stem),
                "stated": stated_text(description.stated),
                "stated_version": VERSIONS["stated"],
            },
        )
        for table in ("failures", "last_seen"):
            db.execute(f"DELETE FROM {table} WHERE path = ?", [stored(file)])
        if earlier and earlier != digest:
            rows.carry_over(earlier, digest)
            stale.add(digest)
        note_alive(db, digest)
        return Change(path, status)

    def _vanished_file(self, digest: str, sound_id: int, name: str) -> int | None:
        """A file with this audio that is no longer where it was, preferably one of the same name."""
        if digest not in self._vanished:  # once a scan, or many copies would take quadratic time
            self._vanished[digest] = {}
            for file_id, path in self._library.db.execute(
                "SELECT id, path FROM files WHERE sound_id = ?", [sound_id]
            ):
                file = os.fsdecode(path)
                if file not in self._listing.in_cloud and (file in self._plan.deleted or not exists(file)):
                    self._vanished[digest].setdefault(os.path.basename(path), []).append(file_id)
        if not (by_name := self._vanished[digest]):
            return None
        chosen = stored(name) if stored(name) in by_name else next(iter(by_name))
        file_id = by_name[chosen].pop()
        if not by_name[chosen]:
            del by_name[chosen]
        still_there = self._library.db.execute("SELECT 1 FROM files WHERE id = ?", [file_id]).fetchone()
        return file_id if still_there else None

    def _words_of(self, folder: Path) -> str:
        """From the watched folder down: what lies above it would match every sample."""
        if folder not in self._folder_words:
            root = next((root for root in self._roots if is_within(folder, root)), folder)
            self._folder_words[folder] = "/".join(map(squashed, folder.relative_to(root.parent).parts))
        return self._folder_words[folder]
