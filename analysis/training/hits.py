"""Rebuild the three hit models: `python -m analysis.training.hits SONGS SAMPLES…`.

They learn only from songs generated with the SAMPLES. The labelled SONGS place each model's cut, and give the
figures that this prints.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from analysis.markers.grid.beat_grid import BeatGrid
from analysis.markers.grid.beats import find_grid
from analysis.markers.hits.detect import GAP_S, pick_hits
from analysis.markers.hits.detectors import REACH_S, candidates_by_detector
from analysis.markers.hits.features import Candidates
from analysis.markers.hits.paper import CLIP_S
from analysis.markers.hits.svm import Svm, untaught_svm
from analysis.markers.spectra import spectra_of
from analysis.models import save_model
from analysis.training.arrangements.changes import Agreement, Change, agreement
from analysis.training.arrangements.corpus import Song, generated_songs, labelled_songs

SEED = 0
GENERATED_SONGS = 160
KERNEL_WIDTH = 1.8
# A single part that enters is often inaudible, and non-hits outnumber large entries by hundreds to one.
LARGE_ENTRY_COST, SMALL_ENTRY_COST, NON_HIT_COST = 1.0, 0.15, 0.03
# Even the plainest non-hit has some chance of being drawn.
LEAST_ODDS = 0.002


@dataclass(frozen=True)
class Recipe:
    """The cut is the lowest at which `precision` is reached. Long vectors allow fewer examples."""

    songs: int
    non_hits: int
    precision: float
    gap_s: float = GAP_S


RECIPES = {
    "track": Recipe(GENERATED_SONGS, non_hits=3000, precision=0.7),
    "stream": Recipe(GENERATED_SONGS, non_hits=3000, precision=0.5),
    "paper": Recipe(GENERATED_SONGS // 4, non_hits=600, precision=0.35, gap_s=CLIP_S),
}


@dataclass(frozen=True)
class HeardSong:
    name: str
    changes: list[Change]
    candidates: dict[str, Candidates]
    grid: BeatGrid | None = None

    @classmethod
    def of(cls, song: Song, grid: BeatGrid | None = None) -> "HeardSong":
        return cls(song.name, song.changes, candidates_by_detector([song.mono]), grid)

    def costs(self, detector: str) -> np.ndarray:
        """What it costs to misjudge each candidate."""
        candidates = self.candidates[detector]
        costs = np.full(len(candidates.times_s), NON_HIT_COST)
        for change in self.changes:
            index = candidates.nearest(change.time_s, REACH_S[detector])
            if change.enter and index is not None:
                cost = LARGE_ENTRY_COST if change.is_large(with_leaving=False) else SMALL_ENTRY_COST
                costs[index] = max(costs[index], cost)
        return costs

    def judge(self, detector: str, margins: np.ndarray) -> Agreement:
        grid = self.grid if detector == "track" else None
        hits = pick_hits(self.candidates[detector].times_s, margins, grid, RECIPES[detector].gap_s)
        times_s = [hit.time_s for hit in hits if hit.confidence >= 0.5]
        return agreement(times_s, self.changes, REACH_S[detector], with_leaving=False)


def train(detector: str, songs: Sequence[HeardSong]) -> Svm:
    """Learn from every hit and a draw of non-hits that favours the confusable, each weighed by its odds."""
    features = np.concatenate([song.candidates[detector].features for song in songs])
    costs = np.concatenate([song.costs(detector) for song in songs])
    is_hit = costs > NON_HIT_COST

    points = (features - features.mean(axis=0)) / features.std(axis=0)
    rough = LogisticRegression(C=0.01, max_iter=300).fit(points, is_hit)
    odds = rough.predict_proba(points)[:, 1] + LEAST_ODDS
    odds = np.where(is_hit, 1, np.minimum(1, odds * RECIPES[detector].non_hits / odds[~is_hit].sum()))
    drawn = np.random.default_rng(SEED).random(len(odds)) < odds
    return untaught_svm(features, KERNEL_WIDTH).taught(features[drawn], is_hit[drawn], (costs / odds)[drawn])


def best_cut(detector: str, songs: Sequence[HeardSong], margins: Sequence[np.ndarray]) -> float:
    for cut in np.arange(-0.5, 1, 0.05):
        judged = (song.judge(detector, own - cut) for song, own in zip(songs, margins, strict=True))
        if sum(judged, Agreement()).precision >= RECIPES[detector].precision:
            return float(cut)
    return 0.0


def calibrated(detector: str, svm: Svm, songs: list[HeardSong]) -> Svm:
    """Place the cut, and print how each song fares under the cut that the others alone would place."""
    margins = [svm.margins(song.candidates[detector].features) for song in songs]
    cut = best_cut(detector, songs, margins)
    print(f"{detector}: cut {cut:.2f}; each song left out in turn, within {REACH_S[detector]} s")
    total = Agreement()
    for index, song in enumerate(songs):
        others_cut = best_cut(
            detector, songs[:index] + songs[index + 1 :], margins[:index] + margins[index + 1 :]
        )
        result = song.judge(detector, margins[index] - others_cut)
        print(f"  {song.name:45} {result}")
        total += result
    print(f"  {'all':45} {total}")
    return replace(svm, cut=cut)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path, help="a folder of songs, each with a JSON file of its changes")
    parser.add_argument("samples", type=Path, nargs="+", help="folders of drum samples")
    arguments = parser.parse_args()
    generated = [HeardSong.of(song) for song in generated_songs(arguments.samples, GENERATED_SONGS, SEED)]
    labelled = [
        HeardSong.of(song, find_grid(spectra_of(song.mono))) for song in labelled_songs(arguments.songs)
    ]
    for detector, recipe in RECIPES.items():
        svm = calibrated(detector, train(detector, generated[: recipe.songs]), labelled)
        save_model(f"hits_{detector}", **svm.arrays())


if __name__ == "__main__":
    main()
