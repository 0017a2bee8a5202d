"""Writing what a scan found into the library."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from analysis.description import ANALYSIS_VERSION, Description
from index.library import Library
from index.reading import Reading, Refusal
from index.resolve import resolve
from index.scan.plan import Plan
from index.scan.walk import UNREADABLE, Listing
from index.store.labels import relabel
from index.store.sounds import current_sound_id, drop_orphans, load_description, store_sound
from index.system.paths import is_within, stored
from index.userdata.carry import carry_over
from index.words import sort_key, squashed

_SAVING_TAKES_AT_MOST_S = 3600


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
        self._folder_words: dict[Path, str] = {}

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
        changes, sound_ids = [], []
        with self._library.transaction() as db:
            for path, result in results:
                if isinstance(result, Refusal):
                    changes.append(self._refused(path, result))
                    continue
                if result.description:
                    sound_id, description = (
                        store_sound(db, result.digest, result.description),
                        result.description,
                    )
                elif known_id := current_sound_id(db, result.digest):
                    sound_id, description = known_id, load_description(db, known_id)
                else:
                    continue  # forgotten by another process meanwhile; the next scan reads it
                changes.append(self._read(path, result, sound_id, description))
                sound_ids.append(sound_id)
            relabel(self._library, sound_ids)
        return changes

    def record_deletions(self) -> list[Change]:
        """Last, so that a moved file has had the chance to keep its row."""
        changes = []
        with self._library.transaction() as db:
            for path, file in self._plan.deleted.items():
                if db.execute(
                    "DELETE FROM files WHERE id = ? AND path = ?", [file.id, stored(path)]
                ).rowcount:
                    changes.append(Change(Path(path), "removed"))
            drop_orphans(db)
        return changes

    def _refused(self, path: str, refusal: Refusal) -> Change:
        db = self._library.db
        cause = refusal.cause.encode(errors="replace").decode()
        db.execute("DELETE FROM files WHERE path = ?", [stored(path)])
        db.execute(
            "INSERT OR REPLACE INTO failures VALUES (?, ?, ?, ?, ?, ?)",
            [stored(path), *refusal.stamp, ANALYSIS_VERSION, refusal.is_silent, cause],
        )
        self._library.mark_changed()
        return Change(Path(path), "silent") if refusal.is_silent else Change(Path(path), "failed", cause)

    def _read(self, file: str, reading: Reading, sound_id: int, description: Description) -> Change:
        db, path = self._library.db, Path(file)
        resolved = resolve(path, description)
        columns = {
            "path": stored(file),
            "sound_id": sound_id,
            **reading.stamp._asdict(),
            "device": self._listing.files[file][1],
            "online": 1,
            "sort_name": sort_key(path.stem),
            "name_words": squashed(path.stem),
            "folder_words": self._words_of(path.parent),
            "seconds": description.seconds,
            "label": resolved.guessed_label,
            **resolved._asdict(),
        }
        db.execute("DELETE FROM failures WHERE path = ?", [stored(file)])
        same_path = db.execute(
            "SELECT f.id, digest FROM files f JOIN sounds s ON s.id = sound_id WHERE path = ?", [stored(file)]
        ).fetchone()
        if reading.description and (earlier := same_path[1] if same_path else self._just_departed(file)):
            carry_over(db, earlier, reading.digest)
        file_id = same_path[0] if same_path else self._moved_file_id(sound_id, path)
        if file_id is None:
            db.execute(f"INSERT INTO files ({', '.join(columns)}) VALUES (:{', :'.join(columns)})", columns)
            return Change(path, "added")
        assignments = ", ".join(f"{name} = :{name}" for name in columns)
        db.execute(f"UPDATE files SET {assignments} WHERE id = :id", columns | {"id": file_id})
        return Change(path, "updated" if same_path else "moved")

    def _just_departed(self, file: str) -> str | None:
        """The digest that this path held a short while ago, unless that content has turned up elsewhere."""
        row = self._library.db.execute(
            "SELECT digest FROM departures JOIN orphans USING (sound_id) JOIN sounds ON id = sound_id "
            "WHERE path = ? AND unix_s > ?",
            [stored(file), time.time() - _SAVING_TAKES_AT_MOST_S],
        ).fetchone()
        return row[0] if row else None

    def _moved_file_id(self, sound_id: int, new_path: Path) -> int | None:
        """A file with this content that is no longer where it was, preferably one of the same name."""
        rows = self._library.db.execute(
            "SELECT id, path FROM files WHERE sound_id = ?", [sound_id]
        ).fetchall()
        rows.sort(key=lambda row: os.path.basename(row[1]) != stored(new_path.name))
        return next(
            (
                id_
                for id_, path in rows
                if os.fsdecode(path) in self._plan.deleted or not os.path.exists(path)
            ),
            None,
        )

    def _words_of(self, folder: Path) -> str:
        """From the watched folder down: what lies above it would match every sample."""
        if folder not in self._folder_words:
            root = next((root for root in self._roots if is_within(folder, root)), folder)
            self._folder_words[folder] = "/".join(map(squashed, folder.relative_to(root.parent).parts))
        return self._folder_words[folder]
