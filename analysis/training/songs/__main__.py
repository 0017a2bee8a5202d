"""Render songs for the beat and onset networks: python -m analysis.training.songs OUT FOLDER…"""

import argparse
from pathlib import Path

import numpy as np

from analysis.training.songs.corpus import Take, crowded, drummer, excerpt
from analysis.training.songs.midi import midi_scores, mma_scores
from analysis.training.songs.modules import module_songs
from analysis.training.songs.sounds import load_sounds

_KINDS = (("song", excerpt, 2400), ("drums", drummer, 2000), ("crowded", crowded, 1200))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder to fill with takes")
    parser.add_argument(
        "folders", nargs="+", type=Path, help="samples, SoundFonts, MIDI, mma styles, modules"
    )
    arguments = parser.parse_args()
    out, folders = arguments.out, arguments.folders
    out.mkdir(parents=True, exist_ok=True)
    sounds, rng = load_sounds(folders), np.random.default_rng(0)
    midi = [score for folder in folders for score in midi_scores(folder)]
    mma = [score for folder in folders for score in mma_scores(folder, rng)]
    print(
        f"{len(midi)} MIDI songs, {len(mma)} accompaniments,",
        {k: len(v) for k, v in sounds.recordings.items()},
    )
    for number, song in enumerate(song for folder in folders for song in module_songs(folder)):
        Take.of(song).save(out / f"module-{number:05}.npz")
    written = [scores for scores in (midi, mma) if scores]
    for seed, (name, play, count) in enumerate(_KINDS):
        for number in range(count):
            song = play(sounds, written, np.random.default_rng([seed, number]))
            Take.of(song).save(out / f"{name}-{number:05}.npz")


if __name__ == "__main__":
    main()
