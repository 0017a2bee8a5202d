"""The terms under which ranked search finds a file, each with a weight up to `FULL_WEIGHT`.

A word of a name stands for itself. Other terms begin with a sign that no word can hold.
"""

import json
import os
import sqlite3
from collections.abc import Mapping
from functools import lru_cache

from analysis.samples.instruments import LABEL_OF
from index.words import words_in

FULL_WEIGHT = 100
WEIGHT_BITS = 7
"""An entry of `postings` has its weight in so many bits, below its file id."""
LENGTH_TERM = "~length"

_FOLDER_WEIGHTS = (70, 50, 40)  # upwards from the file; the last holds for the rest
_MOST_FOLDERS = 12
_UNSURE_WEIGHT = 50


def instrument_term(instrument: str) -> str:
    return f"={instrument}"


def trait_term(trait: str, side: int) -> str:
    return f"{'+' if side > 0 else '-'}{trait}"


def fact_term(value: object) -> str:
    """For a kind, or a tempo in whole BPM."""
    return f"!{value}"


def length_weight(seconds: float) -> int:
    """Its steps are finest for short sounds."""
    return max(1, round(FULL_WEIGHT * seconds / (seconds + 2)))


def post(
    db: sqlite3.Connection, file_id: int, path: str, folder_words: str, heard: Mapping[str, int]
) -> None:
    """Replace a file's terms by the words of its path, from the watched folder down, and what is `heard`."""
    folder, name = os.path.split(path)
    words = _folder_terms(folder, folder_words.count("/") + 1) | dict.fromkeys(
        _words(os.path.splitext(name)[0]), FULL_WEIGHT
    )
    terms = json.dumps({**words, **heard}, ensure_ascii=False, separators=(",", ":"))
    known = db.execute("SELECT terms FROM file_terms WHERE file_id = ?", [file_id]).fetchone()
    if known == (terms,):
        return
    if known:
        db.execute("DELETE FROM file_terms WHERE file_id = ?", [file_id])
    db.execute("INSERT INTO file_terms VALUES (?, ?)", [file_id, terms])
    db.executemany(
        "INSERT OR IGNORE INTO vocabulary VALUES (?)", [[word] for word in words if not word.isdigit()]
    )


def post_missing(db: sqlite3.Connection) -> None:
    """Files from an older library are found by name, label, kind and length until they are read again."""
    instrument_of = {label: instrument for instrument, label in reversed(LABEL_OF.items())}
    rows = db.execute(
        "SELECT id, path, folder_words, label, kind, seconds FROM files"
        " WHERE id NOT IN (SELECT file_id FROM file_terms)"
    )
    for file_id, path, folder_words, label, kind, seconds in rows.fetchall():
        heard = {
            instrument_term(instrument_of.get(label, label)): _UNSURE_WEIGHT,
            fact_term(kind): FULL_WEIGHT,
            LENGTH_TERM: length_weight(seconds),
        }
        post(db, file_id, os.fsdecode(path), folder_words, heard)


def _words(name: str) -> list[str]:
    """`DnB` and `LoFi` are typed as one word, and `DustyKick` as two."""
    return words_in(name) + words_in(name.lower())


@lru_cache(maxsize=64)
def _folder_terms(folder: str, depth: int) -> dict[str, int]:
    terms: dict[str, int] = {}
    for height, name in enumerate(folder.split(os.sep)[::-1][: min(depth, _MOST_FOLDERS)]):
        for word in _words(name):
            terms.setdefault(word, _FOLDER_WEIGHTS[min(height, len(_FOLDER_WEIGHTS) - 1)])
    return terms
