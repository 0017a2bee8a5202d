"""What is to be done to a sound, and how that follows from the user's edit, the tempo and the key."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.stated import Stated, key_name, note_name, parse_key
from analysis.dsp.units import speed_of
from analysis.errors import UsageError
from browser.plugins.chain import NO_CHAIN, Chain
from browser.text import portable_name

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from index.samples import Sample

MATCHED_LUFS = -16.0
MAX_SEMITONES = 48
MAX_GAIN_DB = 60
MAX_SPEED = 8
BEATS_PER_BAR = 4
_CEILING_DB = -1.0
_MOST_BOOST_DB = 24.0
_RELATIVE_MAJOR_SEMITONES = 3
_MIDDLE_C = 60
# How far from whole beats a loop may be, and count as such with no tempo asked for. Encoders pad files.
_FILE_SLACK_BEATS, _CUT_SLACK_BEATS = 0.15, 0.02
_SAME_S = 0.0005


@dataclass(frozen=True)
class Edit:
    """What the user does to one sample. The times are the file's own. A tempo to fit outranks `speed`."""

    start_s: float = 0.0
    end_s: float | None = None
    reverse: bool = False
    semitones: float = 0.0
    gain_db: float = 0.0
    speed: float = 1.0

    def __post_init__(self) -> None:
        if not abs(self.semitones) <= MAX_SEMITONES:
            raise UsageError(f"A sample can move by {MAX_SEMITONES} semitones at most.")
        if not abs(self.gain_db) <= MAX_GAIN_DB:
            raise UsageError(f"A level can change by {MAX_GAIN_DB} dB at most.")
        if not 1 / MAX_SPEED <= self.speed <= MAX_SPEED:
            raise UsageError(f"A speed must be from {1 / MAX_SPEED:g} to {MAX_SPEED}.")
        if not 0 <= self.start_s < (math.inf if self.end_s is None else self.end_s):
            raise UsageError("The cut must end after it starts.")


@dataclass(frozen=True)
class Region:
    """A span of a track, taken as a sample. With a `grid` it is a loop, and without one a single stroke."""

    path: Path
    start_s: float
    end_s: float
    grid: TempoMap | None = None
    key: str | None = None
    label: str = ""

    @property
    def name(self) -> str:
        return f"{self.path.stem} {self.label}".strip()


@dataclass(frozen=True)
class Context:
    """What a sample is heard with. None leaves that side of it alone."""

    bpm: float | None = None
    key: str | None = None
    match_levels: bool = False
    chain: Chain = NO_CHAIN


@dataclass(frozen=True)
class Recipe:
    """The steps in order: cut, reverse, transpose, stretch, level, effects.

    The cut lasts `seconds` from `start_s`, and `end_s` is None where it ends with the file. It then plays
    `speed` times as fast. Without `keep_length`, that is by transposing alone, as a sampler does it.
    With `beats` the result is a loop, exactly that long at `bpm`. `beats_s` are the times of a drifting
    source's beats within the cut, which are made even. `bpm`, `key` and `root_pitch` are the result's.
    """

    path: Path
    seconds: float
    start_s: float = 0.0
    end_s: float | None = None
    reverse: bool = False
    semitones: float = 0.0
    keep_length: bool = True
    speed: float = 1.0
    beats: int | None = None
    beats_s: tuple[float, ...] = ()
    gain_db: float = 0.0
    chain: Chain = NO_CHAIN
    bpm: float | None = None
    key: str | None = None
    root_pitch: float | None = None
    label: str = ""  # of a region
    source_bpm: float | None = None  # which the file's name may give as a bare number

    @property
    def is_plain(self) -> bool:
        """Whether the result is the file as it is."""
        return not self._changes()

    @property
    def summary(self) -> str:
        """For the user: "128 BPM, +3 st, F minor, reversed"."""
        return ", ".join(self._changes()) or "unchanged"

    @property
    def stated(self) -> Stated:
        """What the result's file is to say about itself."""
        bpm = self.bpm and round(self.bpm, 3)
        if self.beats or self.root_pitch is None or not 0 <= round(self.root_pitch) < 128:
            return Stated("loop" if self.beats else None, bpm, self.key)
        note = round(self.root_pitch)
        return Stated(
            "one-shot", key=self.key, root_note=note, cents=round(100 * (self.root_pitch - note), 1)
        )

    @property
    def file_name(self) -> str:
        """With the tempo and key that the result has, in place of the source's."""
        from analysis.audio.names import without_facts

        stem = self.path.stem
        for _ in range(2):  # makers may state them twice
            stem = without_facts(stem, self.source_bpm)
        words = stem or "Sample", self.label or "cut" * self.is_cut, "reversed" * self.reverse, self._effects
        return stating_name(" ".join(words), self.stated)

    def excerpt(self, from_s: float, longest_s: float) -> Recipe:
        """Not looping, from the file's time `from_s` if that is in the cut, and for `longest_s` at most."""
        start_s, end_s = self.start_s, self.start_s + self.seconds
        is_inside = start_s < from_s < end_s
        if self.reverse:
            end_s = from_s if is_inside else end_s
            start_s = max(start_s, end_s - longest_s)
        else:
            start_s = from_s if is_inside else start_s
            end_s = min(end_s, start_s + longest_s)
        return replace(self, start_s=start_s, end_s=end_s, seconds=end_s - start_s, beats=None, beats_s=())

    @property
    def is_cut(self) -> bool:
        return bool(self.start_s) or self.end_s is not None

    @property
    def _effects(self) -> str:
        names = [effect.name for effect in self.chain.active_effects]
        return self.chain.name if names and self.chain.name else " ".join(names)

    def _changes(self) -> list[str]:
        is_stretched = self.keep_length and (self.speed != 1 or bool(self.beats_s))
        changes = (
            "cut" * self.is_cut,
            "reversed" * self.reverse,
            (f"{round(self.bpm, 2):g} BPM" if self.bpm else f"{self.speed:.0%} speed") * is_stretched,
            f"{round(self.semitones, 2):+g} st" * bool(self.semitones),
            (self.key or "") * bool(self.semitones),
            f"{self.gain_db:+.1f} dB" * bool(self.gain_db),
            self._effects,
        )
        return list(filter(None, changes))


NO_EDIT, NO_CONTEXT = Edit(), Context()


def fit(
    sample: Sample | Region, edit: Edit = NO_EDIT, context: Context = NO_CONTEXT, as_loop: bool = False
) -> Recipe:
    """`as_loop` makes a loop even of what has no tempo, by filling its last bar with silence."""
    recipe = _cut(sample, edit)
    semitones = edit.semitones + (semitones_to(context.key, sample) if context.key else 0.0)
    recipe = replace(recipe, reverse=edit.reverse, semitones=semitones, gain_db=edit.gain_db)
    recipe = replace(recipe, chain=context.chain, key=_transposed_key(key_of(sample), semitones))
    if isinstance(sample, Region):
        recipe, is_one_shot = _region_in_time(recipe, sample.grid, context.bpm), not sample.grid
    else:
        recipe, is_one_shot = replace(recipe, source_bpm=sample.bpm), sample.kind == "one-shot"
        if sample.bpm and not is_one_shot:
            recipe = _in_time(recipe, sample.bpm, context.bpm, is_loop=sample.kind == "loop" or as_loop)
        if is_one_shot and sample.root_note is not None:
            recipe = replace(recipe, root_pitch=root_pitch(sample) + semitones)
        if context.match_levels:
            recipe = replace(recipe, gain_db=edit.gain_db + matching_db(sample, MATCHED_LUFS))
    if as_loop and context.bpm and not recipe.beats:
        bars = math.ceil(recipe.seconds * context.bpm / 60 / BEATS_PER_BAR - _CUT_SLACK_BEATS)
        beats = BEATS_PER_BAR * max(1, bars)
        return replace(recipe, seconds=beats * 60 / context.bpm, beats=beats, bpm=context.bpm)
    if edit.speed != 1 and not (context.bpm and recipe.bpm):
        return replace(recipe, speed=edit.speed, bpm=recipe.bpm and recipe.bpm * edit.speed)
    if is_one_shot and semitones:
        return replace(recipe, keep_length=False, speed=speed_of(semitones))
    return recipe


def matching_db(sample: Sample | Region, target_lufs: float) -> float:
    """The gain that brings it as near to the target as its peak allows."""
    if isinstance(sample, Region) or sample.loudness_lufs is None:
        return 0.0
    return min(target_lufs - sample.loudness_lufs, _CEILING_DB - sample.peak_db, _MOST_BOOST_DB)


def root_pitch(sample: Sample) -> float:
    """The MIDI note, with its fraction, at which the sample plays unchanged."""
    return _MIDDLE_C if sample.root_note is None else sample.root_note + (sample.cents or 0) / 100


def has_pitch(sample: Sample) -> bool:
    """Whether a key can move it."""
    return bool(key_of(sample)) or (sample.kind == "one-shot" and sample.root_note is not None)


def stating_name(stem: str, stated: Stated) -> str:
    """A WAV file's name that ends with its tempo, and its key or root note."""
    tonic, _, mode = (stated.key or "").partition(" ")
    root = "" if stated.root_note is None else note_name(stated.root_note)
    words = portable_name(stem), f"{stated.bpm:g}bpm" if stated.bpm else "", root or tonic + mode[:3]
    return " ".join(filter(None, words)) + ".wav"


def key_of(sample: Sample | Region) -> str | None:
    """Such as "F# minor", or "F#" for a loop that has no mode."""
    if isinstance(sample, Region) or sample.kind == "one-shot":
        return sample.key
    return sample.key or sample.tonic


def semitones_to(key: str, sample: Sample | Region) -> float:
    """The shortest way into `key`.

    A note goes to the tonic. A phrase in the other mode goes to the relative key, which has the same notes.
    """
    if not (wanted := parse_key(key)):
        raise UsageError(f"{key[:40]!r} is not a key. Write one as in F minor, F#m or 4A.")
    tonic, mode = wanted
    if not isinstance(sample, Region) and sample.kind == "one-shot" and sample.root_note is not None:
        shift = tonic - root_pitch(sample)
    elif own := parse_key(key_of(sample) or ""):
        shift = tonic - own[0]
        if mode and own[1] and mode != own[1]:
            shift += _RELATIVE_MAJOR_SEMITONES * (1 if mode == "minor" else -1)
    else:
        return 0.0
    return (shift + 6) % 12 - 6


def _cut(sample: Sample | Region, edit: Edit) -> Recipe:
    is_region = isinstance(sample, Region)
    first_s, last_s = (sample.start_s, sample.end_s) if isinstance(sample, Region) else (0.0, sample.seconds)
    start_s, end_s = max(first_s, edit.start_s), min(last_s, edit.end_s or last_s)
    if start_s >= end_s:
        raise UsageError(f"The cut holds nothing of {sample.name}, which ends at {last_s:.3f} s.")
    label = sample.label if isinstance(sample, Region) else ""
    return Recipe(
        sample.path, end_s - start_s, start_s, end_s if is_region or end_s < last_s else None, label=label
    )


def _in_time(recipe: Recipe, own_bpm: float, bpm: float | None, is_loop: bool) -> Recipe:
    if not bpm:
        beats = recipe.seconds * own_bpm / 60
        slack = _CUT_SLACK_BEATS if recipe.is_cut else _FILE_SLACK_BEATS
        if not (is_loop and round(beats) and abs(beats - round(beats)) <= slack):
            return replace(recipe, bpm=own_bpm if beats >= 1 else None)
        if recipe.is_cut:  # to the frame, as the user made it
            return replace(recipe, beats=round(beats), bpm=round(beats) * 60 / recipe.seconds)
        return replace(recipe, seconds=round(beats) * 60 / own_bpm, beats=round(beats), bpm=own_bpm)
    felt_bpm = own_bpm * _time_factor(own_bpm, bpm)
    recipe = replace(recipe, speed=1.0 if math.isclose(bpm, felt_bpm) else bpm / felt_bpm, bpm=bpm)
    if not is_loop:
        return recipe
    beats = max(1, round(recipe.seconds * felt_bpm / 60))
    seconds = beats * 60 / felt_bpm
    if recipe.end_s is not None or (recipe.speed == 1 and abs(seconds - recipe.seconds) > _SAME_S):
        recipe = replace(recipe, end_s=recipe.start_s + seconds)
    return replace(recipe, seconds=seconds, beats=beats)


def _region_in_time(recipe: Recipe, grid: TempoMap | None, bpm: float | None) -> Recipe:
    if not grid:
        return recipe
    first = grid.beat_at(recipe.start_s)
    beats = grid.beat_at(recipe.start_s + recipe.seconds) - first
    own_bpm = beats * 60 / recipe.seconds
    if not bpm or not grid.tempo_changes:
        return _in_time(recipe, own_bpm, bpm, is_loop=True)
    factor = _time_factor(own_bpm, bpm)
    count = max(1, round(beats * factor))
    times_s = tuple(grid.time_at(first + beat / factor) - recipe.start_s for beat in range(count + 1))
    seconds = times_s[-1]
    recipe = replace(
        recipe, seconds=seconds, end_s=recipe.start_s + seconds, speed=seconds * bpm / 60 / count
    )
    return replace(recipe, beats=count, beats_s=times_s, bpm=bpm)


def _time_factor(own_bpm: float, bpm: float) -> float:
    """A loop at 70 suits a tempo of 140 as it is, in half time."""
    return 2.0 ** round(math.log2(bpm / own_bpm))


def _transposed_key(key: str | None, semitones: float) -> str | None:
    if not (own := parse_key(key or "")):
        return None
    return key_name(own[0] + round(semitones), own[1])
