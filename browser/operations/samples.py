"""Choosing samples, correcting them, and keeping them comparable."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.audio.stated import Stated, parse_key
from analysis.progress import Progress, no_progress
from index.folders import as_known
from index.health import outdated_count
from index.library import Library
from index.samples import Sample, sample_at
from index.store.database import LibraryError
from index.userdata.corrections import correct, corrections_of

# About a minute's work. More is left to `index` or the screen, which can be stopped and taken up again.
_MOST_TO_CATCH_UP = 3000
_LONGEST_LOOP_S = 120
_STATED_FACTS = {"bpm", "key", "root_note"}


def find_sample(library: Library, path: Path) -> Sample | None:
    """The library's sample at that path, by whatever link or letter case."""
    return sample_at(library, path) or sample_at(library, as_known(library, path))


def correct_facts(library: Library, samples: Sequence[Sample], texts: Mapping[str, str]) -> None:
    """Set facts by name, as typed. If one is refused, none is set."""
    with library.transaction():
        for name, text in texts.items():
            correct(library, samples, name, text)


def corrected_statement(library: Library, path: Path) -> Stated | None:
    """What a copy of the file should state, if the user has corrected its tempo, key or root note."""
    from analysis.audio.reader import open_audio
    from index.userdata.identity import digest_of

    corrections = corrections_of(library, digest_of(library, path))
    facts = {name: value for name, value in corrections.items() if name in _STATED_FACTS}
    if not facts:
        return None
    with open_audio(path) as stream:
        stated, seconds = stream.stated, stream.seconds
    if facts.get("bpm"):
        facts["kind"] = "loop" if seconds <= _LONGEST_LOOP_S else None
    if "root_note" in facts:
        facts |= {
            "cents": None,
            "pitch_class": None if facts["root_note"] is None else facts["root_note"] % 12,
        }
    if "key" in facts:
        facts["pitch_class"] = key[0] if (key := parse_key(facts["key"] or "")) else facts.get("pitch_class")
    return replace(stated, **facts)


def catch_up(library: Library, progress: Progress = no_progress) -> int:
    """Analyse the samples that an update left without neighbours, if few. Returns how many remain."""
    if not 0 < (count := outdated_count(library, "profile")) <= _MOST_TO_CATCH_UP:
        return count
    from index.scan.indexer import Indexer

    try:
        with Indexer(library) as indexer:
            for step in indexer.update():
                progress(step.done / max(step.total, 1))
    except LibraryError:  # a read-only library still answers with what it has
        return count
    return outdated_count(library, "profile")
