"""A drum kit built around one sound, of one-shots that suit it and differ from each other."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.errors import AudioError, HitcrateError
from analysis.samples.character import TRAITS
from analysis.samples.instruments import INSTRUMENTS, LABEL_OF
from analysis.samples.model import sample_model
from analysis.samples.record import TABLES, Stored, levels_db, vector_of
from analysis.samples.words import MEANINGS
from browser.pads import Kit, Pad
from index.library import Library
from index.lookup import describe_file
from index.query.parse import quote
from index.query.search import search
from index.samples import Sample, samples_by_id
from index.similarity.neighbours import Space
from index.store.vectors import load_stored


class _Slot(NamedTuple):
    """A pad takes one of its `instruments` or, failing those, one that may `stand_in`."""

    note: int
    instruments: tuple[str, ...]
    longest_s: float
    stand_in: tuple[str, ...] = ()


_PERCUSSION = ("rim", "hand drum", "shaker", "tambourine", "cowbell", "wood", "bell")
# General MIDI's layout, with percussion in place of three of its six toms. The most used pads choose first.
_SLOTS = (
    _Slot(36, ("kick",), 4),
    _Slot(38, ("snare",), 3),
    _Slot(42, ("closed hat",), 1.5),
    _Slot(46, ("open hat",), 4),
    _Slot(39, ("clap",), 3),
    *(_Slot(note, ("tom",), 4) for note in (41, 43, 45)),
    _Slot(49, ("crash",), 10),
    _Slot(51, ("ride",), 10, ("crash",)),
    _Slot(40, ("snare",), 3),
    _Slot(44, ("closed hat",), 1.5),
    _Slot(37, ("rim",), 3, _PERCUSSION),
    _Slot(47, ("hand drum",), 3, _PERCUSSION),
    _Slot(48, ("shaker", "tambourine"), 3, _PERCUSSION),
    _Slot(50, ("cowbell", "wood", "bell"), 3, _PERCUSSION),
)
_LONGEST_ON_A_PAD_S = 10

# A sound's cost is how far its character is from the centre's, in standard deviations among its own kind,
# plus the model's doubt that it is that instrument, less what its path has in common with the centre's.
_TRAIT_WEIGHTS = {"brightness": 1, "length": 0.5, "punch": 0.5, "reverb": 1.5, "distortion": 1, "width": 0.5}
_DOUBT_COST = 1.0
_SAME_FOLDER_GAIN, _SAME_PACK_GAIN, _SAME_NAME_GAIN = 1.0, 0.7, 0.7
_SHORTLIST = 150
# Two sounds nearer than this are takes of one drum. So are two whose names differ only in a take's number.
_LEAST_DISTANCE, _LEAST_DISTANCE_OF_NAMESAKES = 0.12, 0.3
_LEAST_TOM_BANDS = 0.6  # under two semitones

_WORD = re.compile(r"[^\W\d_]{3,}|\d{3}")
_TAKE = re.compile(r"(?i)\b(?:rr|vl?|take)?\d+\b|(?<=[a-z])\d+\b")


@dataclass(frozen=True)
class _Candidate:
    sample: Sample
    stored: Stored

    @cached_property
    def vector(self) -> np.ndarray:
        return vector_of(self.stored, "overall")

    @cached_property
    def height(self) -> float:
        """Where the strongest bands lie. A tom's partials are not harmonic, so its root note may mislead."""
        weights = (10 ** (levels_db([self.stored], "spectrogram")[0] / 5)).sum(axis=0)
        return float(weights @ np.arange(len(weights)) / weights.sum())

    def repeats(self, other: "_Candidate") -> bool:
        distance = np.linalg.norm(self.vector - other.vector)
        if self.sample.label == "tom" and abs(self.height - other.height) >= _LEAST_TOM_BANDS:
            return False  # a set of toms is one drum at several pitches
        namesakes = len({_TAKE.sub("", each.sample.name.replace("_", " ")) for each in (self, other)}) == 1
        return bool(distance < (_LEAST_DISTANCE_OF_NAMESAKES if namesakes else _LEAST_DISTANCE))


def kit_around(library: Library, path: Path, fill: int = 0) -> Kit:
    """Each `fill` passes over the sounds of those before it, for as long as the library has others.

    The file need not be in the library, and gets no pad unless it is a one-shot. A pad stays empty if the
    library has nothing for it.
    """
    try:
        described = describe_file(library, path, TABLES)
    except AudioError as error:
        raise HitcrateError(f"Cannot build a kit around {path}: {error}.") from error
    centre, stored = described.sample, described.description.features
    ranking = _Ranking(library, centre, vector_of(stored, "traits"))
    fixed = {}
    if centre.kind == "one-shot" and centre.seconds <= _LONGEST_ON_A_PAD_S:
        # A sound that is no drum goes with the percussion.
        own = next((slot for slot in _SLOTS if centre.instrument in slot.instruments), _SLOTS[-1])
        fixed[own.note] = _Candidate(centre, stored)

    choices = {slot: (ranking.of(slot.instruments, slot), ranking.of(slot.stand_in, slot)) for slot in _SLOTS}
    times_used: dict[int, int] = {}
    for _ in range(fill + 1):
        chosen = dict(fixed)
        # Stand-ins come last, so that they take no pad's own instrument away.
        for tier in (0, 1):
            for slot in (slot for slot in _SLOTS if slot.note not in chosen):
                ranked = sorted(choices[slot][tier], key=lambda each: times_used.get(each.sample.id, 0))
                fresh = (each for each in ranked if not any(map(each.repeats, chosen.values())))
                if best := next(fresh, None):
                    chosen[slot.note] = best
                    times_used[best.sample.id] = times_used.get(best.sample.id, 0) + 1
    return Kit(f"{centre.name} kit", _pads(chosen))


def _pads(chosen: dict[int, _Candidate]) -> tuple[Pad, ...]:
    notes = sorted(slot.note for slot in _SLOTS if slot.instruments == ("tom",) and slot.note in chosen)
    toms = sorted((chosen[note] for note in notes), key=lambda tom: tom.height)
    rising = chosen | dict(zip(notes, toms, strict=True))
    placed = [(note, rising[note].sample) for note in sorted(rising)]
    return tuple(Pad(note, each.name, each.path, choke=each.label == "hat") for note, each in placed)


class _Ranking:
    """The library's one-shots, by how well they suit the centre."""

    def __init__(self, library: Library, centre: Sample, traits: np.ndarray) -> None:
        self._library, self._centre, self._traits = library, centre, Space.load(library, "traits")
        self._character = self._deviations(traits, centre.instrument or "fx", centre.kind != "one-shot")
        self._ranked: dict[tuple[str, float], list[tuple[float, _Candidate]]] = {}

    def of(self, instruments: tuple[str, ...], slot: _Slot) -> list[_Candidate]:
        for key in ((instrument, slot.longest_s) for instrument in instruments):
            if key not in self._ranked:
                self._ranked[key] = self._costs(*key)
        costs = [each for instrument in instruments for each in self._ranked[instrument, slot.longest_s]]
        return [candidate for _, candidate in sorted(costs, key=lambda each: each[0])]

    def _costs(self, instrument: str, longest_s: float) -> list[tuple[float, _Candidate]]:
        query = f"instrument:{quote(instrument)} kind:one-shot len:0..{longest_s} -offline"
        beside = f"{query} folder:{quote(str(self._centre.path.parent.parent))}"
        mismatch = self._nearest(query, instrument) | self._nearest(beside, instrument)
        samples = samples_by_id(self._library, mismatch)
        stored = load_stored(self._library.db, [sample.sound_id for sample in samples])
        akin = np.array(
            [(LABEL_OF[each] == LABEL_OF[instrument]) + (each == instrument) for each in INSTRUMENTS]
        )
        costs = []
        for sample in samples:
            if sample.sound_id in stored and sample.digest != self._centre.digest:
                doubt = 1 - vector_of(stored[sample.sound_id], "instruments") @ akin / 2
                cost = mismatch[sample.id] + _DOUBT_COST * doubt - self._relatedness(sample)
                costs.append((cost, _Candidate(sample, stored[sample.sound_id])))
        return costs

    def _nearest(self, query: str, instrument: str) -> dict[int, float]:
        """By file id, how far in character the nearest few of a query's files are."""
        space, ids = self._traits, np.array(search(self._library, query), np.int64)
        ids = ids[space.rows_of(ids) >= 0]
        gaps = self._deviations(space.vectors[space.rows_of(ids)], instrument, False) - self._character
        weights = np.array([_TRAIT_WEIGHTS.get(trait, 0) for trait in TRAITS])
        mismatch = np.sqrt(np.square(gaps) @ weights / weights.sum())
        kept = np.argsort(mismatch, kind="stable")[:_SHORTLIST]
        return dict(zip(ids[kept].tolist(), mismatch[kept].tolist(), strict=True))

    @staticmethod
    def _deviations(traits: np.ndarray, instrument: str, is_passage: bool) -> np.ndarray:
        usual, spreads = sample_model().trait_norms(np.array(INSTRUMENTS) == instrument, is_passage)
        return np.clip((traits - usual) / spreads, -2, 2)

    def _relatedness(self, sample: Sample) -> float:
        """Makers keep what goes together in one folder, or name it alike: "909 Kick" and "909 Snare"."""
        own, other = self._centre.path, sample.path
        words = [set(_WORD.findall(path.stem.lower())) for path in (own, other)]
        shared = any(word not in MEANINGS or word.isdigit() for word in words[0] & words[1])
        near = _SAME_PACK_GAIN * other.is_relative_to(own.parent.parent)
        return _SAME_NAME_GAIN * shared + (_SAME_FOLDER_GAIN if other.parent == own.parent else near)
