"""Rebuild `music.npz` and `music_paper.npz`, or with --drums, --guitars and --singers `music_songs.npz`.

Each source is a folder or a quoted glob pattern.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from analysis.markers.music.descriptors import metre, with_context
from analysis.markers.music.features import Method, music_features
from analysis.markers.music.steps import RATE_HZ
from analysis.ml.network import Network
from analysis.ml.svm import fit_svm
from analysis.models.shipped import save_model
from analysis.training.music.shows import Sources, load_band, load_sources, make_show

SEED = 0
_SHOWS, _PAPER_SHOWS = 600, 150
_NETWORKS, _HIDDEN_UNITS, _EPOCHS = 3, 48, 10
_PAPER_SECONDS = 6000


def examples(sources: Sources, n_shows: int, method: Method) -> tuple[np.ndarray, np.ndarray]:
    """The classifier's inputs, (n_steps, n_inputs), and whether each step is music."""
    inputs, truths = [], []
    for number in range(n_shows):
        show, truth = make_show(sources, np.random.default_rng([SEED, number]))
        rows = music_features(show, RATE_HZ, method).rows[: len(truth)]
        if method == "default":
            rows = np.column_stack([with_context(rows), *([metre(rows)] if sources.band else [])])
        inputs.append(rows)
        truths.append(truth)
    return np.concatenate(inputs), np.concatenate(truths)


def fit_network(inputs: np.ndarray, truth: np.ndarray) -> dict[str, np.ndarray]:
    """Several small networks side by side make one, whose output is the mean of theirs."""
    scaler = StandardScaler().fit(inputs)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):  # stopping early is meant
        networks = [
            MLPClassifier(
                _HIDDEN_UNITS, alpha=0.1, batch_size=256, max_iter=_EPOCHS, random_state=SEED + n
            ).fit(scaler.transform(inputs), truth)
            for n in range(_NETWORKS)
        ]
    return _standardising(scaler) | Network.from_fitted(*networks).as_arrays()


def fit_paper_svm(inputs: np.ndarray, truth: np.ndarray) -> dict[str, np.ndarray]:
    chosen = np.random.default_rng(SEED).choice(len(inputs), _PAPER_SECONDS, replace=False)
    scaler = StandardScaler().fit(inputs)
    points = scaler.transform(inputs[chosen])
    svm = fit_svm(points, truth[chosen], 1 / inputs.shape[1], C=3, class_weight="balanced")
    return _standardising(scaler) | vars(svm)


def _standardising(scaler: StandardScaler) -> dict[str, np.ndarray]:
    return {"mean": scaler.mean_.astype(np.float32), "scale": scaler.scale_.astype(np.float32)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.training.music", description=__doc__)
    for name in ("music", "speech", "noise"):
        parser.add_argument(f"--{name}", nargs="+", required=True, metavar="SOURCE")
    for name in ("drums", "guitars", "singers"):
        parser.add_argument(f"--{name}", nargs="+", metavar="SOURCE")
    given = parser.parse_args()
    band = given.drums, given.guitars, given.singers
    if any(band) and not all(band):
        parser.error("give --drums, --guitars and --singers together")
    sources = load_sources(given.music, given.speech, given.noise)
    if all(band):
        sources = replace(sources, band=load_band(*band))
        print(save_model("music_songs", **fit_network(*examples(sources, _SHOWS, "default"))))
    else:
        print(save_model("music", **fit_network(*examples(sources, _SHOWS, "default"))))
        print(save_model("music_paper", **fit_paper_svm(*examples(sources, _PAPER_SHOWS, "paper"))))


if __name__ == "__main__":
    main()
