"""Rebuild the onset networks: python -m analysis.training.onsets FOLDER…"""

import argparse
from pathlib import Path

import numpy as np

from analysis.markers.onsets.features import LIVE, RECORDED
from analysis.models.shipped import save_model
from analysis.training.onsets.examples import record
from analysis.training.onsets.learning import learn
from analysis.training.onsets.studio import missing_voices, perform
from analysis.training.onsets.voices import load_voices

_SEED = 0
_PERFORMANCES = 2000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="drum kits, SoundFonts and samples to play")
    voices = load_voices(parser.parse_args().folders)
    if missing := missing_voices(voices):
        parser.error(f"the folders hold no sample named as: {', '.join(sorted(missing))}")
    print(", ".join(f"{len(found)} {part}" for part, found in sorted(voices.items())))
    takes = [record(perform(voices, np.random.default_rng([_SEED, i]))) for i in range(_PERFORMANCES)]
    for view in (RECORDED, LIVE):
        print("Wrote", save_model(view.model, **learn(takes, view, np.random.default_rng(_SEED))))


if __name__ == "__main__":
    main()
