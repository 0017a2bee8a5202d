"""Rebuild the beat network: python -m analysis.training.beats TAKES --recordings FOLDER…"""

import argparse
from pathlib import Path

from analysis.markers.spectra import read_spectra
from analysis.ml.temporal import TemporalNetwork
from analysis.models.shipped import save_model
from analysis.training.beats.learning import learn, new_network
from analysis.training.beats.recordings import RECORDING, self_labelled
from analysis.training.songs.corpus import takes_in
from analysis.training.sources import files_matching
from analysis.training.temporal import arrays_of, seeded

_FIRST_STEPS, _SECOND_STEPS = 2250, 4500
_FIRST_RATE, _SECOND_RATE = 3e-3, 2e-3
_RECORDING_S = 240


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "takes", type=Path, help="the folder that analysis.training.songs filled; recordings join it"
    )
    parser.add_argument(
        "--recordings", nargs="*", default=[], help="unmarked music: folders or glob patterns"
    )
    arguments = parser.parse_args()
    rng = seeded(0)
    takes = [take for kind in ("module", "song") for take in takes_in([arguments.takes], f"{kind}-*")]
    if not takes:
        parser.error(f"{arguments.takes} holds no takes")
    network = new_network()
    learn(network, takes, _FIRST_STEPS, _FIRST_RATE, rng)
    print("Wrote", save_model("beats_first", **arrays_of(network)))
    if paths := [path for source in arguments.recordings for path in files_matching(source)]:
        teacher = TemporalNetwork(arrays_of(network))
        for path in paths:
            for number, take in enumerate(self_labelled(read_spectra(path, _RECORDING_S), teacher)):
                take.save(arguments.takes / f"{RECORDING}-{path.stem}-{number}.npz")
    takes += [take for kind in ("crowded", RECORDING) for take in takes_in([arguments.takes], f"{kind}-*")]
    learn(network, takes, _SECOND_STEPS, _SECOND_RATE, rng)
    print("Wrote", save_model("beats", **arrays_of(network)))


if __name__ == "__main__":
    main()
