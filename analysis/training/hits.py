"""Rebuild the three hit models: `python -m analysis.training.hits SONGS SAMPLES…`.

They learn from songs generated with the SAMPLES and from the labelled SONGS. Each labelled song is then left
out in turn, which places the cut and gives the figures that this prints.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from analysis.markers.hits.detect import GAP_S, pick_hits
from analysis.markers.hits.detectors import REACH_S, candidates_by_detector
from analysis.markers.hits.features import Candidates
from analysis.markers.hits.paper import CLIP_S
from analysis.markers.hits.svm import Svm, untaught_svm
from analysis.models import save_model
from analysis.training.arrangements.changes import Agreement, Change, agreement
from analysis.training.arrangements.corpus import Song, generated_songs, labelled_songs

SEED = 0
GENERATED_SONGS = 100
KERNEL_WIDTH = 1.8
# A single part that enters is often inaudible, and non-hits outnumber large entries by hundreds to one.
LARGE_ENTRY_COST, SMALL_ENTRY_COST, NON_HIT_COST = 1.0, 0.15, 0.03
NON_HITS_DRAWN = 2500
# The cut is the lowest at which this share of the hits on left-out songs is right.
WANTED_PRECISION = 0.62


@dataclass(frozen=True)
class Examples:
    """One song as one detector sees it."""

    name: str
    candidates: Candidates
    changes: list[Change]
    is_hit: np.ndarray
    costs: np.ndarray


def examples_of(song: Song) -> dict[str, Examples]:
    examples = {}
    for detector, candidates in candidates_by_detector([song.mono]).items():
        costs = np.full(len(candidates.times_s), NON_HIT_COST)
        for change in song.changes:
            index = candidates.nearest(change.time_s, REACH_S[detector])
            if change.enter and index is not None:
                cost = LARGE_ENTRY_COST if change.is_large(with_leaving=False) else SMALL_ENTRY_COST
                costs[index] = max(costs[index], cost)
        examples[detector] = Examples(song.name, candidates, song.changes, costs > NON_HIT_COST, costs)
    return examples


def train(songs: Sequence[Examples]) -> Svm:
    """Learn from every hit and a draw of non-hits that favours the confusable, each weighed by its odds."""
    features = np.concatenate([song.candidates.features for song in songs])
    is_hit = np.concatenate([song.is_hit for song in songs])
    costs = np.concatenate([song.costs for song in songs])
    svm = untaught_svm(features, KERNEL_WIDTH)

    points = (features - features.mean(axis=0)) / features.std(axis=0)
    confusable = LogisticRegression(C=0.01, max_iter=300).fit(points, is_hit).predict_proba(points)[:, 1]
    odds = confusable + 0.002
    odds = np.where(is_hit, 1, np.minimum(1, odds * NON_HITS_DRAWN / odds[~is_hit].sum()))
    drawn = np.random.default_rng(SEED).random(len(odds)) < odds
    return svm.taught(features[drawn], is_hit[drawn], (costs / odds)[drawn])


def judge(detector: str, song: Examples, margins: np.ndarray) -> Agreement:
    hits = pick_hits(song.candidates.times_s, margins, CLIP_S if detector == "paper" else GAP_S)
    times_s = [hit.time_s for hit in hits if hit.confidence >= 0.5]
    return agreement(times_s, song.changes, REACH_S[detector], with_leaving=False)


def rebuild(detector: str, generated: list[Examples], labelled: list[Examples]) -> None:
    left_out = [
        (
            song,
            train(generated + [other for other in labelled if other is not song]).margins(
                song.candidates.features
            ),
        )
        for song in labelled
    ]
    totals = {
        float(cut): sum((judge(detector, song, margins - cut) for song, margins in left_out), Agreement())
        for cut in np.arange(-1, 1, 0.05)
    }
    cut = min((cut for cut, total in totals.items() if total.precision >= WANTED_PRECISION), default=0.0)
    print(f"{detector}, cut {cut:.2f}, each song left out in turn, within {REACH_S[detector]} s")
    judged = {song.name: judge(detector, song, margins - cut) for song, margins in left_out}
    for name, result in {**judged, "all": sum(judged.values(), Agreement())}.items():
        print(f"  {name:45} {result}")
    save_model(f"hits_{detector}", **replace(train(generated + labelled), cut=cut).arrays())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path, help="a folder of songs, each with a JSON file of its changes")
    parser.add_argument("samples", type=Path, nargs="+", help="folders of drum samples")
    arguments = parser.parse_args()
    generated = [examples_of(song) for song in generated_songs(arguments.samples, GENERATED_SONGS, SEED)]
    labelled = [examples_of(song) for song in labelled_songs(arguments.songs)]
    for detector in REACH_S:
        rebuild(detector, [song[detector] for song in generated], [song[detector] for song in labelled])


if __name__ == "__main__":
    main()
