"""Samples as the user sees them: reading them, and weighing what they show."""

import json
import os
import sqlite3
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from analysis.audio.stated import PITCH_CLASSES, note_name, parse_key
from analysis.description import Description
from analysis.samples.character import character_words, judge
from analysis.samples.instruments import INSTRUMENTS, LABELS
from index.fields import FIELD_NAMED, FIELDS, FILE_COLUMNS
from index.fields import Sample as Sample
from index.library import Library
from index.resolve import resolve
from index.store.database import LISTED, listed_ids
from index.store.postings import (
    FULL_WEIGHT,
    LENGTH_TERM,
    fact_term,
    instrument_term,
    length_weight,
    post,
    trait_term,
)
from index.store.sounds import load_description, stated_from
from index.system.disk import stamp_of
from index.system.paths import is_same_file, restored, stored

_SELECT = "SELECT {} FROM files f JOIN sounds s ON s.id = f.sound_id".format(
    ", ".join({"files": f"f.{f.name}", "sounds": f"s.{f.name}"}.get(f.source, f.source) for f in FIELDS)
)
_LOADERS: dict[type, Callable[[Any], Any]] = {
    Path: restored,
    bool: bool,
    tuple: lambda lines: tuple(lines.split("\n")) if lines else (),
}
_LOADED = [(number, _LOADERS[field.type]) for number, field in enumerate(FIELDS) if field.type in _LOADERS]
_USER_FACTS = """
    SELECT field, value FROM user_facts WHERE digest = :digest
    UNION ALL SELECT 'label', label FROM user_labels WHERE digest = :digest
    UNION ALL SELECT 'added', unix_s FROM arrivals WHERE digest = :digest
"""
# Until a sound has been heard, its name decides, and without a clear one it passes for an effect.
_UNHEARD = array("f", [(1.1 if label == "fx" else 1) / len(LABELS) for label in LABELS]).tobytes()
_LEAST_CHANCE = 6  # of 255
_LIKELY = 32
_FEWEST_BEATS_OF_A_LOOP = 1.95


def samples_by_id(library: Library, ids: Iterable[int]) -> list[Sample]:
    """In the order asked for, without those that have since gone."""
    wanted = [int(file_id) for file_id in ids]
    found = {sample.id: sample for sample in _samples(library, f"f.id IN {LISTED}", json.dumps(wanted))}
    return [found[file_id] for file_id in wanted if file_id in found]


def sample_at(library: Library, path: Path) -> Sample | None:
    return next(iter(_samples(library, "f.path = ?", stored(path))), None)


def is_indexed_anywhere(library: Library, file: Path) -> bool:
    """Whether this very file is a sample, if only through a link that leads out of a watched folder."""
    as_large = library.db.execute("SELECT path FROM files WHERE size = ?", [stamp_of(file).size]).fetchall()
    return any(is_same_file(file, restored(path)) for (path,) in as_large)


def files_of_sounds(library: Library, sound_ids: Iterable[int]) -> dict[int, list[Sample]]:
    """Each sound's files, those on line first. A sound that has none is left out."""
    files: dict[int, list[Sample]] = {}
    for sample in _samples(library, f"s.id IN {LISTED} ORDER BY f.online DESC, f.id", listed_ids(sound_ids)):
        files.setdefault(sample.sound_id, []).append(sample)
    return files


def sample_count(library: Library) -> int:
    return library.db.execute("SELECT count(*) FROM files").fetchone()[0]


def counts_by(library: Library, name: str) -> dict[Any, int]:
    """How many files have each value of a field, such as `label`, or each word of `character`."""
    field = FIELD_NAMED[name]
    counts = library.db.execute(f"SELECT {name}, count(*) FROM files WHERE {name} NOTNULL GROUP BY {name}")
    if field.type is not tuple:
        return dict(counts)
    words: Counter[str] = Counter()
    for lines, count in counts:
        words.update(dict.fromkeys(lines.split("\n"), count))
    return dict(sorted(words.items()))


def _samples(library: Library, condition: str, value: object) -> list[Sample]:
    samples = []
    for row in map(list, library.db.execute(f"{_SELECT} WHERE {condition}", [value])):
        for number, load in _LOADED:
            row[number] = load(row[number])
        samples.append(Sample(*row))
    return samples


class Weighed(NamedTuple):
    facts: dict[str, Any]
    """A value for each field that a file keeps, and its `pitch_class`."""
    terms: dict[str, int]
    """What search knows of it besides its name."""


def weigh(
    db: sqlite3.Connection, path: Path, digest: str, description: Description, taught_label: str | None
) -> Weighed:
    """The user has the last word, then what the name and the file state, then what was measured."""
    from analysis.samples.labels import identify

    users = dict(db.execute(_USER_FACTS, {"digest": digest}))
    facts: dict[str, Any] = {name: getattr(description, name, None) for name in FILE_COLUMNS}
    facts |= resolve(path, description)._asdict()
    facts |= _corrected(facts, users)
    facts["tonic"] = None if facts["pitch_class"] is None else PITCH_CLASSES[facts["pitch_class"]]

    label, instrument = users.get("label"), users.get("instrument")
    if label not in LABELS:  # an early restore let any text in
        label = None if instrument else taught_label
    identity = identify(description.probabilities or _UNHEARD, path, facts["kind"], label, instrument)
    character = judge(description.traits, identity.instrument, facts["kind"])
    facts |= {
        "label": identity.label,
        "instrument": identity.instrument,
        "character": character_words(character),
    }

    terms = {
        instrument_term(name): round(chance * FULL_WEIGHT / 255)
        for name, chance in zip(INSTRUMENTS, identity.chances, strict=False)
        if chance >= (_LEAST_CHANCE if description.probabilities else _LIKELY)
    }
    terms |= {trait_term(trait, score): abs(score) for trait, score in character.items() if score}
    terms[fact_term(facts["kind"])] = FULL_WEIGHT
    terms[LENGTH_TERM] = length_weight(facts["seconds"])
    if facts["bpm"]:
        terms[fact_term(round(facts["bpm"]))] = FULL_WEIGHT
    return Weighed(facts, terms)


def _corrected(facts: dict[str, Any], users: dict[str, Any]) -> dict[str, Any]:
    """The user's values, and the facts that hang on them."""
    changed = {name: value for name, value in users.items() if name in facts}
    if (
        facts["kind"] == "one-shot"
        and (users.get("bpm") or 0) * facts["seconds"] / 60 >= _FEWEST_BEATS_OF_A_LOOP
    ):
        changed["kind"] = "loop"
    if "root_note" in users:
        changed["note"] = None if users["root_note"] is None else note_name(users["root_note"])
        if (
            users["root_note"] is None
            or facts["root_note"] is None
            or (users["root_note"] - facts["root_note"]) % 12
        ):
            changed["cents"] = None
    if "key" in users or "root_note" in users:
        key, root_note = (users.get(name, facts[name]) for name in ("key", "root_note"))
        tonic, mode = parse_key(key or "") or (None if root_note is None else root_note % 12, None)
        changed |= {"key": key if mode else None, "pitch_class": tonic}
    return changed


def write_file(
    db: sqlite3.Connection,
    file_id: int | None,
    path: str,
    folder_words: str,
    weighed: Weighed,
    others: dict[str, Any],
) -> None:
    """Store what a file shows, and any `others` of its columns. Without an id it is a new file."""
    columns = others | {"folder_words": folder_words}
    for name in (*FILE_COLUMNS, "pitch_class"):
        value = weighed.facts[name]
        columns[name] = "\n".join(value) or None if isinstance(value, tuple) else value
    names, marks, values = ", ".join(columns), ", ".join("?" * len(columns)), [*columns.values()]
    if file_id is None:
        file_id = db.execute(f"INSERT INTO files ({names}) VALUES ({marks})", values).lastrowid or 0
    else:
        db.execute(f"UPDATE files SET ({names}) = ({marks}) WHERE id = ?", [*values, file_id])
    post(db, file_id, path, folder_words, weighed.terms)


def refresh_sounds(library: Library, sound_ids: Iterable[int]) -> None:
    """Weigh the files of these sounds again, after a correction or a new analysis."""
    _refresh(library, "s.id", list(sound_ids))


def refresh_digests(library: Library, digests: Iterable[str]) -> None:
    _refresh(library, "s.digest", list(digests))


def _refresh(library: Library, column: str, values: list[int] | list[str]) -> None:
    if not values:
        return
    with library.transaction() as db:
        rows = db.execute(
            "SELECT f.id, path, folder_words, stated, s.id, digest, taught_label"
            f" FROM sounds s JOIN files f ON f.sound_id = s.id WHERE {column} IN {LISTED}",
            [json.dumps(values)],
        )
        for file_id, path, folder_words, stated, sound_id, digest, taught_label in rows.fetchall():
            description = replace(load_description(db, sound_id) or Description(), stated=stated_from(stated))
            weighed = weigh(db, restored(path), digest, description, taught_label)
            write_file(db, file_id, os.fsdecode(path), folder_words, weighed, {})
        library.mark_changed()
