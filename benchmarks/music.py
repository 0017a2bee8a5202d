"""Arnold's seven metrics for both music detectors, second by second and averaged over recordings.

    python -m benchmarks.music --labelled FOLDER
    python -m benchmarks.music --music SOURCE… --speech SOURCE… --noise SOURCE…

In FOLDER, each recording has its music as Audacity labels in a .txt file of the same name. The second form
makes up shows from folders or quoted glob patterns; give it audio that the models were not trained on.
"""

import argparse
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from analysis.audio.mono import read_mono
from analysis.markers.music.detect import music_spans
from analysis.markers.music.features import Method, music_features
from analysis.markers.music.steps import RATE_HZ
from analysis.training.music.shows import load_sources, make_show
from analysis.training.sources import files_matching

METRICS = ("PPV", "NPV", "TPR", "TNR", "F1", "F1 inverted", "balanced")
_SHOWS = 60

Recording = tuple[np.ndarray, np.ndarray]
"""Samples at RATE_HZ, and for each second whether it is music."""


def covered(spans: Iterable[tuple[float, float]], seconds: int) -> np.ndarray:
    middles_s, inside = np.arange(seconds) + 0.5, np.zeros(seconds, bool)
    for start_s, end_s in spans:
        inside |= (start_s <= middles_s) & (middles_s < end_s)
    return inside


def labelled(path: Path) -> Recording:
    samples = read_mono(path, RATE_HZ)
    rows = [line.split("\t") for line in path.with_suffix(".txt").read_text().splitlines() if line]
    return samples, covered([(float(row[0]), float(row[1])) for row in rows], len(samples) // RATE_HZ)


def made_up(music: list[str], speech: list[str], noise: list[str]) -> list[Recording]:
    sources, rng = load_sources(music, speech, noise), np.random.default_rng(1)
    shows = (make_show(sources, rng) for _ in range(_SHOWS))
    return [(samples, steps[1::2]) for samples, steps in shows]


def seven_metrics(found: np.ndarray, truth: np.ndarray) -> list[float]:
    """NaN where a recording lacks the class that a metric is about."""
    tp, fp, fn, tn = (np.sum((found == said) & (truth == true)) for said in (1, 0) for true in (1, 0))
    with np.errstate(invalid="ignore"):
        tpr, tnr = tp / (tp + fn), tn / (tn + fp)
        f1, f1_inverted = 2 * tp / (2 * tp + fp + fn), 2 * tn / (2 * tn + fp + fn)
        return [tp / (tp + fp), tn / (tn + fn), tpr, tnr, f1, f1_inverted, (tpr + tnr) / 2]


def report(method: Method, recordings: list[Recording]) -> None:
    started, metrics = time.process_time(), []
    for samples, truth in recordings:
        spans = music_spans(music_features(samples, RATE_HZ, method))
        sure = [(span.time_s, span.end_s or 0) for span in spans if span.confidence >= 0.5]
        metrics.append(seven_metrics(covered(sure, len(truth)), truth))
    speed = sum(len(truth) for _, truth in recordings) / (time.process_time() - started)
    print(f"{method:8}", *(f"{value:12.3f}" for value in np.nanmean(metrics, axis=0)), f"{speed:12.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--labelled", metavar="FOLDER")
    for name in ("music", "speech", "noise"):
        parser.add_argument(f"--{name}", nargs="+", metavar="SOURCE")
    args = parser.parse_args()
    if args.labelled:
        recordings = [labelled(path) for path in files_matching(args.labelled)]
    elif args.music and args.speech and args.noise:
        recordings = made_up(args.music, args.speech, args.noise)
    else:
        parser.error("give --labelled, or all of --music, --speech and --noise")
    print(f"{len(recordings)} recordings, {sum(len(truth) for _, truth in recordings) / 60:.0f} minutes")
    print(f"{'':8}", *(f"{name:>12}" for name in (*METRICS, "× real time")))
    report("default", recordings)
    report("paper", recordings)


if __name__ == "__main__":
    main()
