"""A drum kit built around one sound: on every other pad, the library's nearest sample of that pad's label."""

from dataclasses import dataclass
from pathlib import Path

from analysis.errors import AudioError, HitcrateError
from analysis.samples.record import TABLES
from browser.pads import HIGHEST_NOTE, Kit, Pad
from index.library import Library
from index.lookup import describe_files
from index.query.search import search
from index.samples import Sample
from index.similarity.neighbours import Neighbours

_LONGEST_CLOSED_HAT_S = 0.3
_ANY_LENGTH_S = 3600


@dataclass(frozen=True)
class _Role:
    """The pads that take one kind of sound, the most used first."""

    label: str
    notes: tuple[int, ...]
    shortest_s: float = 0
    longest_s: float = _ANY_LENGTH_S

    def suits(self, sample: Sample) -> bool:
        return sample.label == self.label and self.shortest_s <= sample.seconds <= self.longest_s

    @property
    def query(self) -> str:
        return f"label:{self.label} kind:one-shot len:{self.shortest_s}..{self.longest_s} -offline"


# General MIDI's layout, with percussion in place of three of its six toms.
_ROLES = (
    _Role("kick", (36,)),
    _Role("snare", (38, 40)),
    _Role("clap", (39,)),
    _Role("hat", (42, 44), longest_s=_LONGEST_CLOSED_HAT_S),
    _Role("hat", (46,), shortest_s=_LONGEST_CLOSED_HAT_S),
    _Role("tom", (41, 43, 45)),
    _Role("cymbal", (49, 51)),
    _Role("perc", (37, 47, 48, 50)),
)


def kit_around(library: Library, path: Path) -> Kit:
    """The file need not be in the library. A pad stays empty if the library has nothing for it."""
    ((_, described),) = describe_files(library, [path], TABLES)
    if isinstance(described, AudioError):
        raise HitcrateError(f"Cannot build a kit around {path}: {described}.") from described
    centre = described.sample
    # A sound that is no drum goes with the percussion.
    own_role = next((role for role in _ROLES if role.suits(centre)), _ROLES[-1])
    neighbours = Neighbours(library)
    used = {centre.digest}
    kit = Kit(f"{centre.name} kit")
    for role in _ROLES:
        within = search(library, role.query)
        nearest = neighbours.of_stored(
            described.description.features, len(role.notes) + 1, within=within, fold=True
        )
        samples = [centre] if role is own_role else []
        samples += [neighbour.sample for neighbour in nearest if neighbour.sample.digest not in used]
        samples = samples[: len(role.notes)]
        used.update(sample.digest for sample in samples)
        if role.label == "tom":
            # A tom too short to have a root note is seldom the floor tom.
            samples.sort(key=lambda sample: sample.root_note or HIGHEST_NOTE)
        for note, sample in zip(role.notes, samples, strict=False):
            kit = kit.with_pad(Pad(note, sample.name, sample.path, choke=role.label == "hat"))
    return kit
