"""A kit: sounds on MIDI notes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.errors import UsageError

# The notes that a 16-pad controller sends, which are also General MIDI's main drums.
PAD_NOTES = range(36, 52)
HIGHEST_NOTE = 127


@dataclass(frozen=True)
class Pad:
    """Of the pads that `choke`, only one sounds at a time, as a closed hat stops an open one.

    A slice plays only the span of its file from `start_s` to `end_s`.
    """

    note: int
    name: str
    path: Path
    choke: bool = False
    start_s: float = 0.0
    end_s: float | None = None


@dataclass(frozen=True)
class Kit:
    """Usually on PAD_NOTES, though a sliced loop runs on up the keyboard. Empty pads are left out."""

    name: str
    pads: tuple[Pad, ...] = ()

    def __post_init__(self) -> None:
        notes = [pad.note for pad in self.pads]
        if len(set(notes)) < len(notes) or not all(0 <= note <= HIGHEST_NOTE for note in notes):
            raise ValueError(f"each pad needs a MIDI note of its own, not {notes}")

    def pad(self, note: int) -> Pad | None:
        return next((pad for pad in self.pads if pad.note == note), None)

    def with_pad(self, pad: Pad) -> "Kit":
        """With `pad` in place of whatever was on its note."""
        pads = [*self.without_pad(pad.note).pads, pad]
        return replace(self, pads=tuple(sorted(pads, key=lambda pad: pad.note)))

    def without_pad(self, note: int) -> "Kit":
        return replace(self, pads=tuple(pad for pad in self.pads if pad.note != note))


def kit_of(name: str, paths: Sequence[Path]) -> Kit:
    """The files on successive notes, from the first pad up."""
    notes = range(PAD_NOTES.start, HIGHEST_NOTE + 1)
    if len(paths) > len(notes):
        raise UsageError(f"A kit holds at most {len(notes)} samples, not {len(paths)}. Make several kits.")
    return Kit(name, tuple(Pad(note, path.stem, path) for note, path in zip(notes, paths, strict=False)))
