"""Rebuild `sound_background.npz`: descriptions of everyday audio, against which every sound is taught.

Each source is a folder or a quoted glob pattern, and gives an equal share.
"""

import argparse

import numpy as np

from analysis.errors import UsageError
from analysis.markers.sounds.augmentation import varied
from analysis.markers.sounds.features import describe_windows
from analysis.markers.sounds.learning import sample_windows
from analysis.markers.spectra import TRACK_RATE_HZ, Spectra, spectra_of
from analysis.models.shipped import save_model
from analysis.training.sources import files_matching, opening_of

SEED = 0
_WINDOWS = 3000
_FILES_A_SOURCE = 250
_LONGEST_S = 40
_RANGE_DB = 25
_QUIETEST_PEAK = 1e-3


def spectra_in(source: str, rng: np.random.Generator) -> list[Spectra]:
    files = files_matching(source)
    drawn = rng.permutation(len(files))[:_FILES_A_SOURCE]
    clips = (opening_of(files[index], TRACK_RATE_HZ, _LONGEST_S) for index in drawn)
    spectra = [spectra_of(clip) for clip in clips if clip.max(initial=0) > _QUIETEST_PEAK]
    if not spectra:
        raise UsageError(f"{source} holds no audio that can be heard")
    return spectra


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.training.sound_background", description=__doc__)
    parser.add_argument("sources", nargs="+", metavar="SOURCE")
    sources = parser.parse_args().sources
    rng, values = np.random.default_rng(SEED), []
    for source in sources:
        share = _WINDOWS // len(sources)
        windows, _ = sample_windows(spectra_in(source, rng), share, _RANGE_DB, rng)
        both = np.concatenate([describe_windows(windows), describe_windows(varied(windows, windows, rng))])
        values.append(rng.permutation(both)[:share])
    print(save_model("sound_background", values=np.concatenate(values).astype(np.float16)))


if __name__ == "__main__":
    main()
