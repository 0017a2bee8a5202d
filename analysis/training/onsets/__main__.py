"""Rebuild the onset networks: python -m analysis.training.onsets FOLDER…"""

import argparse
from pathlib import Path

import numpy as np

from analysis.markers.onsets.features import LIVE, RECORDED
from analysis.models.shipped import save_model
from analysis.training.onsets.learning import learn
from analysis.training.songs.corpus import Take, drummer, takes_in
from analysis.training.songs.sounds import load_sounds
from analysis.training.temporal import arrays_of, seeded

_STEPS = {RECORDED: 3500, LIVE: 1750}
_PIECES = 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        help="takes of analysis.training.songs, or samples and SoundFonts to play",
    )
    folders = parser.parse_args().folders
    if not (takes := takes_in(folders)):
        sounds = load_sounds(folders)
        takes = [Take.of(drummer(sounds, [], np.random.default_rng([1, i]))) for i in range(_PIECES)]
    for view, steps in _STEPS.items():
        print("Wrote", save_model(view.model, **arrays_of(learn(takes, view, steps, seeded(0)))))


if __name__ == "__main__":
    main()
