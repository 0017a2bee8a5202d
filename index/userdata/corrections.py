"""Facts that the user has corrected. They overrule names, tags and measurements everywhere."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from analysis.audio.stated import parse_key
from analysis.errors import UsageError
from analysis.samples.instruments import LABEL_OF
from index.fields import FIELD_NAMED
from index.library import Library
from index.resolve import nearest_note
from index.samples import Sample, refresh_digests
from index.store.user_rows import note_alive

CORRECTABLE = ("bpm", "key", "root_note", "instrument", "label")

_TEMPO_FACTORS = {"x2": 2.0, "*2": 2.0, "double": 2.0, "/2": 0.5, "half": 0.5}
_NOTE_WITHOUT_OCTAVE = re.compile("[A-Ga-g][#♯b♭]?")
_MIDDLE_C = 60


def correct(library: Library, samples: Sequence[Sample], name: str, text: str) -> None:
    """Set a fact of these samples, as typed. `auto` takes a correction back; `none` says there is none.

    A tempo may be `x2` or `/2`, and a root note without its octave takes the nearest.
    """
    if name not in CORRECTABLE:
        raise UsageError(f"{name[:40]} cannot be corrected; {', '.join(CORRECTABLE)} can")
    text = text.strip()
    is_auto = text.lower() == "auto"
    if name in ("label", "instrument"):
        _correct_identity(library, samples, name, None if is_auto else FIELD_NAMED[name].parsed(text))
    elif is_auto:
        drop_facts(library, name, [sample.digest for sample in samples])
    else:
        set_facts(library, name, {sample.digest: meant(sample, name, text) for sample in samples})


def meant(sample: Sample, name: str, text: str) -> Any:
    if text.lower() == "none":
        return None
    if name == "bpm" and (factor := _TEMPO_FACTORS.get(text.lower())):
        if not sample.bpm:
            raise UsageError(f"{sample.path.name} has no tempo to double or halve")
        return FIELD_NAMED[name].parsed(str(sample.bpm * factor))
    if name == "root_note" and _NOTE_WITHOUT_OCTAVE.fullmatch(text) and (key := parse_key(text)):
        near = _MIDDLE_C + 6 if sample.root_note is None else min(max(sample.root_note, 6), 122)
        return nearest_note(key[0], near)
    return FIELD_NAMED[name].parsed(text)


def _correct_identity(library: Library, samples: Sequence[Sample], name: str, value: str | None) -> None:
    """An instrument implies its label. Sounds like these learn from that, so this is not instant."""
    from index.userdata.taught_labels import teach_labels

    label = LABEL_OF[value] if value and name == "instrument" else value
    digests = [sample.digest for sample in samples]
    with library.transaction() as db:
        for digest in digests:
            instrument = corrections_of(library, digest).get("instrument")
            if name == "instrument" or LABEL_OF.get(instrument or "") != label or not label:
                db.execute("DELETE FROM user_facts WHERE digest = ? AND field = 'instrument'", [digest])
            if label:
                db.execute("INSERT OR REPLACE INTO user_labels VALUES (?, ?)", [digest, label])
            elif name == "label" or instrument:
                db.execute("DELETE FROM user_labels WHERE digest = ?", [digest])
        if name == "instrument" and value:
            set_facts(library, name, dict.fromkeys(digests, value))
        else:
            refresh_digests(library, digests)
        teach_labels(library)


def corrections_of(library: Library, digest: str) -> dict[str, Any]:
    """By the name of each fact. None says that the sound has none."""
    rows = library.db.execute("SELECT field, value FROM user_facts WHERE digest = ?", [digest])
    return {name: value for name, value in rows if name in CORRECTABLE}


def set_facts(library: Library, name: str, values: dict[str, Any]) -> None:
    """A correction, rating or time of use for each digest, already checked."""
    with library.transaction() as db:
        for digest, value in values.items():
            db.execute("INSERT OR REPLACE INTO user_facts VALUES (?, ?, ?)", [digest, name, value])
            note_alive(db, digest)
        refresh_digests(library, values)


def drop_facts(library: Library, name: str, digests: Iterable[str]) -> None:
    delete = "DELETE FROM user_facts WHERE digest = ? AND field = ?"
    with library.transaction() as db:
        refresh_digests(
            library, [digest for digest in digests if db.execute(delete, [digest, name]).rowcount]
        )
