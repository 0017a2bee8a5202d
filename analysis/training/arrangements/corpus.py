"""The songs that a training command learns from and is judged on."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.formats import is_audio_name
from analysis.audio.mono import read_mono
from analysis.errors import UsageError
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.training.arrangements.changes import Change
from analysis.training.arrangements.instruments import SampleBank
from analysis.training.arrangements.songs import random_song


@dataclass(frozen=True)
class Song:
    name: str
    mono: np.ndarray
    changes: list[Change]


def generated_songs(sample_folders: Sequence[Path], count: int, seed: int) -> Iterator[Song]:
    bank = SampleBank([path for folder in sample_folders for path in _audio_files(folder)])
    for number in range(count):
        yield Song(f"generated {number}", *random_song(bank, np.random.default_rng([seed, number])))


def labelled_songs(folder: Path) -> Iterator[Song]:
    """Each audio file has a JSON file beside it whose "changes" list time, enter, leave and parts."""
    for path in _audio_files(folder):
        rows = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))["changes"]
        changes = [Change(row["time"], row["enter"], row["leave"], row["parts"]) for row in rows]
        yield Song(path.stem, read_mono(path, TRACK_RATE_HZ), changes)


def _audio_files(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.rglob("*") if is_audio_name(path.name))
    if not paths:
        raise UsageError(f"{folder} is not a folder with audio in it")
    return paths
