"""The songs that the hit models learn from, which are generated, and those that they are judged on.

Generated songs also hold what is no entry but sounds like one: new chords, fills, pauses, solos and filter
sweeps.
"""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

from analysis.audio.mono import read_mono
from analysis.dsp.units import db_to_gain
from analysis.errors import UsageError
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.synthesis.shaping import add_at, convolved, room_response, times_s
from analysis.training.draws import pick
from analysis.training.hits.entries import Entry
from analysis.training.hits.parts import STEPS_PER_BAR, Note, Part, SampleBank, random_parts
from analysis.training.sources import audio_files

SONG_BARS = 48
_MINOR_SCALE = (0, 2, 3, 5, 7, 8, 10)
# A part enters after a rest this long.
_REST_STEPS = 3 * STEPS_PER_BAR // 2
_TAIL_S = 3.0


@dataclass(frozen=True)
class Song:
    name: str
    mono: np.ndarray
    entries: list[Entry]


def generated_songs(sample_folders: Sequence[Path], count: int, seed: int) -> Iterator[Song]:
    bank = SampleBank([path for folder in sample_folders for path in _audio_files(folder)])
    for number in range(count):
        yield Song(f"generated {number}", *random_song(bank, np.random.default_rng([seed, number])))


def labelled_songs(folder: Path) -> Iterator[Song]:
    """Each audio file has a JSON file beside it whose "changes" list time, enter and parts."""
    for path in _audio_files(folder):
        rows = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))["changes"]
        entries = [Entry(row["time"], row["enter"], row["parts"]) for row in rows if row["enter"]]
        yield Song(path.stem, read_mono(path, TRACK_RATE_HZ), entries)


def _audio_files(folder: Path) -> list[Path]:
    if not (paths := audio_files(folder)):
        raise UsageError(f"{folder} is not a folder with audio in it")
    return paths


def random_song(bank: SampleBank, rng: np.random.Generator) -> tuple[np.ndarray, list[Entry]]:
    """A song at TRACK_RATE_HZ and the entries of its parts."""
    parts = random_parts(bank, rng)
    sections = _section_bars(rng)
    scores = _arrange(parts, sections, rng)
    roots = _chord_roots(sections, rng)
    step_s = 60 / rng.uniform(80, 180) / 4
    key, looseness_s = int(rng.integers(12)), rng.choice([0, 0, 0.006])
    mix = np.zeros(round((SONG_BARS * STEPS_PER_BAR * step_s + _TAIL_S) * TRACK_RATE_HZ), np.float32)
    for part, notes in zip(parts, scores, strict=True):
        unevenness_db = rng.choice([0, 0.5, 2.5])
        for note in notes:
            octave, degree = divmod(note.degree + int(roots[note.step // STEPS_PER_BAR]), len(_MINOR_SCALE))
            pitch = part.lowest_note + key + 12 * octave + _MINOR_SCALE[degree]
            start = round(abs(note.step * step_s + rng.normal(0, looseness_s)) * TRACK_RATE_HZ)
            level = db_to_gain(rng.normal(part.level_db, unevenness_db))
            add_at(mix, part.instrument(pitch, note.steps * step_s), start, level)
    return _master(mix, step_s, rng), _entries(scores, step_s)


def _section_bars(rng: np.random.Generator) -> list[tuple[int, int]]:
    starts = np.cumsum(np.r_[0, rng.choice([2, 4, 4, 8, 8, 8, 16], SONG_BARS)])
    return list(pairwise([*map(int, starts[starts < SONG_BARS]), SONG_BARS]))


def _chord_roots(sections: list[tuple[int, int]], rng: np.random.Generator) -> np.ndarray:
    """The scale degree under each bar. A section follows the song's main progression, or its second."""
    main, second = (
        np.repeat(rng.integers(0, 7, rng.choice([1, 2, 4, 4])), rng.choice([1, 2])) for _ in range(2)
    )
    return np.concatenate(
        [np.resize(main if rng.random() < 0.7 else second, stop - start) for start, stop in sections]
    )


def _arrange(
    parts: list[Part], sections: list[tuple[int, int]], rng: np.random.Generator
) -> list[list[Note]]:
    """The notes that each part plays in the whole song."""
    scores: list[list[Note]] = [[] for _ in parts]
    playing = rng.random(len(parts)) < 0.3
    for start_bar, stop_bar in sections:
        start, stop = start_bar * STEPS_PER_BAR, stop_bar * STEPS_PER_BAR
        # Never nothing, and seldom without the rhythm section, which comes first among the parts.
        playing[rng.integers(len(parts))] = True
        playing[rng.integers(3)] |= not playing[:3].any() and rng.random() < 0.5
        pause_steps = int(rng.choice([0, 4, 8, 16], p=[0.76, 0.08, 0.08, 0.08]))
        for index in np.flatnonzero(playing):
            part = parts[index]
            end = stop - pause_steps * (rng.random() < 0.8)
            for offset in range(start, stop, part.pattern_bars * STEPS_PER_BAR):
                moved = (note._replace(step=offset + note.step) for note in part.pattern)
                scores[index] += [note for note in moved if note.step < end]
            if part.role in ("snare", "percussion") and rng.random() < 0.25:
                scores[index] += [Note(step) for step in range(stop - int(rng.choice([4, 8, 16])), stop)]
        # Building up, a drop, a breakdown, thinning out, an exchange of parts, or nothing at all.
        moves = [(0.35, 0), (0.9, 0.05), (0.1, 0.7), (0, 0.25), (0.4, 0.3), (0, 0)]
        enter_share, leave_share = pick(rng, moves, [0.3, 0.2, 0.15, 0.1, 0.15, 0.1])
        dice = rng.random(len(parts))
        playing = np.where(playing, dice >= leave_share, dice < enter_share)
    return [sorted(notes) for notes in scores]


def _master(mix: np.ndarray, step_s: float, rng: np.random.Generator) -> np.ndarray:
    """Add a filter sweep, an echo and a room to some songs, and drive them into a soft clipper."""
    if rng.random() < 0.25:
        low_pass = butter(2, rng.uniform(300, 1500), fs=TRACK_RATE_HZ, output="sos")
        dull = sosfilt(low_pass, mix).astype(np.float32)
        cycles = np.linspace(0, rng.uniform(2, 8), len(mix), dtype=np.float32) + np.float32(rng.random())
        mix = dull + (mix - dull) * np.sin(np.pi * cycles) ** 4
    if rng.random() < 0.6:
        time_s = times_s(1, TRACK_RATE_HZ)
        tail = rng.standard_normal(len(time_s)) * np.exp(-time_s / rng.uniform(0.05, 0.4))
        room = room_response(tail, rng.uniform(0.05, 0.4))
        room[round(3 * step_s * TRACK_RATE_HZ)] += rng.choice([0, 0.2])
        mix = convolved(mix, room.astype(np.float32))
    return np.tanh(mix * np.float32(rng.uniform(0.5, 3) / np.abs(mix).max()))


def _entries(scores: list[list[Note]], step_s: float) -> list[Entry]:
    counts: Counter[int] = Counter()
    for notes in filter(None, scores):
        counts[notes[0].step] += 1
        counts.update(b.step for a, b in pairwise(notes) if b.step - (a.step + a.steps) >= _REST_STEPS)

    def parts_around(step: int) -> int:
        return sum(any(abs(note.step - step) <= 2 * STEPS_PER_BAR for note in notes) for notes in scores)

    return [Entry(step * step_s, counts[step], parts_around(step)) for step in sorted(counts)]
