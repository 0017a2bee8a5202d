"""Plugins with their settings, chains of them, and notes for them to play. Nothing here loads one."""

import base64
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from analysis.errors import HitcrateError, UsageError

MAX_EFFECTS = 16

_NOTE_OFF, _NOTE_ON = 0x80, 0x90


@dataclass(frozen=True)
class Plugin:
    """`state` is the plugin's own record of itself. `settings`, from 0 to 1, apply on top of it, in order."""

    path: Path
    name: str
    is_instrument: bool = False
    state: bytes = field(default=b"", repr=False)
    settings: tuple[tuple[str, float], ...] = ()
    bypassed: bool = False

    def record(self) -> dict[str, Any]:
        return vars(self) | {"path": str(self.path), "state": base64.b64encode(self.state).decode()}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Plugin":
        return cls(
            Path(record["path"]),
            str(record["name"]),
            bool(record["is_instrument"]),
            base64.b64decode(record["state"]),
            tuple((str(key), float(value)) for key, value in record["settings"]),
            bool(record["bypassed"]),
        )


class PluginError(HitcrateError):
    """A plugin cannot be loaded or run. `plugin` says which, where a chain was at work."""

    plugin: Plugin | None = None


@dataclass(frozen=True)
class Chain:
    """Effects in the order that sound passes them. The instrument plays only notes, never a sample.

    The methods give a changed chain, and count in `plugins`.
    """

    name: str = ""
    effects: tuple[Plugin, ...] = ()
    instrument: Plugin | None = None

    @property
    def plugins(self) -> tuple[Plugin, ...]:
        return (self.instrument, *self.effects) if self.instrument else self.effects

    @property
    def active_effects(self) -> tuple[Plugin, ...]:
        return tuple(effect for effect in self.effects if not effect.bypassed)

    def added(self, plugin: Plugin) -> "Chain":
        """An effect goes last. An instrument takes the place of the one that was there."""
        if not plugin.is_instrument and len(self.effects) >= MAX_EFFECTS:
            raise UsageError(f"A chain holds at most {MAX_EFFECTS} effects. Remove one first.")
        return self._of([*self.plugins, plugin])

    def without(self, index: int) -> "Chain":
        return self._of([*self.plugins[:index], *self.plugins[index + 1 :]])

    def replaced(self, index: int, plugin: Plugin) -> "Chain":
        return self._of([*self.plugins[:index], plugin, *self.plugins[index + 1 :]])

    def moved(self, index: int, to: int) -> "Chain":
        plugins = list(self.plugins)
        plugins.insert(max(0, to), plugins.pop(index))
        return self._of(plugins)

    def toggled(self, index: int) -> "Chain":
        """With that plugin bypassed, or back in."""
        plugin = self.plugins[index]
        return self.replaced(index, replace(plugin, bypassed=not plugin.bypassed))

    def bypassing(self, plugin: Plugin) -> "Chain":
        return self._of([replace(each, bypassed=True) if each == plugin else each for each in self.plugins])

    def record(self) -> dict[str, Any]:
        return {"name": self.name, "plugins": [plugin.record() for plugin in self.plugins]}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Chain":
        """Raises KeyError, TypeError or ValueError for anything that `record` could not have written."""
        return cls(str(record["name"]))._of([Plugin.from_record(each) for each in record["plugins"]])

    def _of(self, plugins: list[Plugin]) -> "Chain":
        instruments = [plugin for plugin in plugins if plugin.is_instrument]
        effects = tuple(plugin for plugin in plugins if not plugin.is_instrument)
        return Chain(self.name, effects, instruments[-1] if instruments else None)


NO_CHAIN = Chain()


class Note(NamedTuple):
    start_s: float
    end_s: float
    number: int
    velocity: int = 100


@dataclass(frozen=True)
class Phrase:
    """With `beats` it is a loop of exactly `seconds`. Otherwise the last notes ring on."""

    name: str
    notes: tuple[Note, ...]
    seconds: float
    bpm: float | None = None
    beats: int | None = None
    root_note: int | None = None  # of a single note

    def messages(self) -> list[tuple[bytes, float]]:
        """With their times, on channel 1, which every instrument hears. At one time, ends come first."""
        ends = [(bytes([_NOTE_OFF, note.number, 0]), note.end_s) for note in self.notes]
        starts = [(bytes([_NOTE_ON, note.number, note.velocity]), note.start_s) for note in self.notes]
        return sorted([*ends, *starts], key=lambda timed: timed[1])
