"""CPU time and results of matching a four-minute track against libraries of growing size.

python -m benchmarks.matching MUSIC_FILE SAMPLE_FOLDER…

The track is the music with some of the samples played over it, half of them transposed. The library is
the samples, filled up with detuned copies of those that do not play. It is held in memory, so reading
the attacks from SQLite and decoding the shortlist are not timed.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from analysis.audio.mono import read_mono
from analysis.audio.sound import RATE_HZ, Sound
from analysis.recognition.one_shots.attacks import TABLE, stored_attack
from analysis.recognition.one_shots.search import SURE, find_matches
from analysis.recognition.one_shots.template import transposed
from analysis.synthesis.shaping import add_at, gain, normalised
from benchmarks.variations import load_sources

_TRACK_S = 240
_PLAYED = 24
_STEP = RATE_HZ // 8  # a sixteenth at 120 BPM
_VARIATION_SAMPLES = RATE_HZ // 5


class Sounds:
    """The real sounds, of which the first `_PLAYED` play, and then any number of variations."""

    def __init__(self, real: list[np.ndarray]) -> None:
        self.real = real

    def __call__(self, row: int) -> Sound:
        if row < len(self.real):
            samples = self.real[row]
        else:
            source = self.real[_PLAYED + row % (len(self.real) - _PLAYED)]
            samples = transposed(source, np.random.default_rng(row).uniform(-6, 6), _VARIATION_SAMPLES)
        return Sound(samples, 0, len(samples) / RATE_HZ, 1)


def arrange(music: np.ndarray, samples: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Each sample repeats a pattern of its own for a minute. Every second one is transposed."""
    track = normalised(np.resize(music, _TRACK_S * RATE_HZ))
    for row, sample in enumerate(samples):
        semitones = rng.choice([-1, 1]) * rng.integers(1, 13) if row % 2 else 0
        played, level = transposed(sample, semitones, RATE_HZ), gain(rng.uniform(-15, -3))
        steps, first_bar = rng.choice(16, rng.integers(1, 4), replace=False), rng.integers(90)
        for bar in range(first_bar, first_bar + 30):
            for step in steps:
                add_at(track, played, (16 * bar + step) * _STEP, level)
    return track


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("music", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    arguments = parser.parse_args()
    rng = np.random.default_rng(1)
    sources = load_sources(arguments.folders)
    sounds = Sounds([sources[index][1] for index in rng.permutation(len(sources))])
    track = arrange(read_mono(arguments.music, RATE_HZ, end_s=_TRACK_S), sounds.real[:_PLAYED], rng)
    stored = b"".join(stored_attack(sounds(row))[TABLE] for row in range(max(arguments.sizes)))
    attacks = np.frombuffer(stored, np.int8).reshape(max(arguments.sizes), -1)

    first_s = None
    for size in arguments.sizes:
        started = time.process_time()
        matches = find_matches([track], _TRACK_S, attacks[:size], sounds)
        cpu_s = time.process_time() - started
        first_s = first_s or cpu_s
        named = {match.sound for match in matches if match.confidences.max() >= SURE}
        plain, shifted = (len(named & set(range(first, _PLAYED, 2))) for first in (0, 1))
        print(
            f"{size:7,} samples: {cpu_s:.1f} s, {cpu_s / _TRACK_S:.3f} × playing time, "
            f"{cpu_s / first_s:.2f} × the first; named {plain} plain and {shifted} transposed "
            f"of {_PLAYED // 2} each, and {len(named) - plain - shifted} others"
        )


if __name__ == "__main__":
    main()
