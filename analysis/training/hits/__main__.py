"""Rebuild the three hit models: `python -m analysis.training.hits SONGS SAMPLES…`.

They learn only from songs generated with the SAMPLES. The labelled SONGS give the figures that this prints.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from analysis.markers.hits.detect import REACH_S
from analysis.markers.hits.features import STREAM, TRACK, Candidates, hit_candidates
from analysis.markers.hits.model import HitModel, hit_model_of
from analysis.markers.hits.paper import DensityBuilder
from analysis.markers.hits.stream import HitStream
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.markers.track import Request, Track
from analysis.ml.svm import fit_svm
from analysis.models.shipped import save_model
from analysis.training.hits.entries import Agreement, Entry, agreement
from analysis.training.hits.songs import Song, generated_songs, labelled_songs

SEED = 0
GENERATED_SONGS = 200
KERNEL_WIDTH = 2.4
# A single part that enters is often inaudible.
LARGE_ENTRY_COST, SMALL_ENTRY_COST = 1.0, 0.15
# A part whose first note comes this soon after others have entered belongs to their hit.
STRAGGLER_S = 1.5
# Even the plainest non-hit has some chance of being drawn.
LEAST_ODDS = 0.002


@dataclass(frozen=True)
class Recipe:
    """Non-hits far outnumber hits, so cost little. Those within `doubtful_s` of an entry are left out."""

    non_hits: int
    non_hit_cost: float
    doubtful_s: float = 0.0
    songs: int = GENERATED_SONGS


RECIPES = {
    "track": Recipe(non_hits=3000, non_hit_cost=0.03),
    "stream": Recipe(non_hits=3000, non_hit_cost=0.03),
    # Its clips are long, so a hit also shows in the seconds around it. Fewer songs keep the model small.
    "paper": Recipe(non_hits=600, non_hit_cost=0.08, doubtful_s=3.0, songs=60),
}


@dataclass(frozen=True)
class Examples:
    """`features` is (n, n_features); a cost is that of misjudging the row."""

    features: np.ndarray
    is_hit: np.ndarray
    costs: np.ndarray


def candidates_of(song: Song) -> dict[str, Candidates]:
    track = Track([song.mono], also=[DensityBuilder])
    return {
        "track": hit_candidates(track.spectra, TRACK),
        "stream": hit_candidates(track.spectra, STREAM),
        "paper": track.measured[DensityBuilder],
    }


def examples_of(detector: str, candidates: Candidates, entries: Sequence[Entry]) -> Examples:
    recipe = RECIPES[detector]
    costs = np.zeros(len(candidates.times_s))
    doubtful = np.zeros(len(costs), bool)
    for entry in entries:
        doubtful |= np.abs(candidates.times_s - entry.time_s) < recipe.doubtful_s
        if (index := candidates.nearest(entry.time_s, REACH_S[detector])) is not None:
            costs[index] = max(costs[index], entry_cost(entry, entries))
    is_hit = costs > 0
    kept = is_hit | ~doubtful
    return Examples(
        candidates.features[kept], is_hit[kept], np.where(is_hit, costs, recipe.non_hit_cost)[kept]
    )


def entry_cost(entry: Entry, entries: Sequence[Entry]) -> float:
    """What it costs to miss an entry: nothing, if it is no hit of its own."""
    if entry.is_large:
        return LARGE_ENTRY_COST
    leaders = (other for other in entries if 0 < entry.time_s - other.time_s < STRAGGLER_S)
    return 0.0 if any(leader.enter >= entry.enter for leader in leaders) else SMALL_ENTRY_COST


def train(songs: Sequence[Examples], non_hits: int) -> HitModel:
    """Learn from every hit and a draw of non-hits that favours the confusable, each weighed by its odds."""
    features = np.concatenate([song.features for song in songs])
    is_hit = np.concatenate([song.is_hit for song in songs])
    costs = np.concatenate([song.costs for song in songs])

    points = (features - features.mean(axis=0)) / features.std(axis=0)
    rough = LogisticRegression(C=0.01, max_iter=300).fit(points, is_hit)
    odds = rough.predict_proba(points)[:, 1] + LEAST_ODDS
    odds = np.where(is_hit, 1, np.minimum(1, odds * non_hits / odds[~is_hit].sum()))
    drawn = np.random.default_rng(SEED).random(len(odds)) < odds
    centre = features.mean(axis=0)
    scale = (features.std(axis=0) + 1e-6) * KERNEL_WIDTH * np.sqrt(features.shape[1])
    # Rounded before training, so that the stored vectors are exactly those that were learned.
    points = ((features[drawn] - centre) / scale).astype(np.float16)
    svm = fit_svm(points, is_hit[drawn], gamma=1, costs=(costs / odds)[drawn].astype(np.float32), C=1)
    return HitModel(centre, scale, svm.vectors, svm.weights, svm.bias)


def judge(detector: str, svm: HitModel, song: Song) -> Agreement:
    """Run the detector as the product does."""
    blocks = np.array_split(song.mono, 1 + len(song.mono) // TRACK_RATE_HZ)
    if detector == "stream":
        stream = HitStream(TRACK_RATE_HZ, svm)
        hits = [hit for block in blocks for hit in stream.feed(block)]
    else:
        request = Request(paper=detector == "paper", hit_model=svm.packed())
        hits = Track(blocks, ["hit"], request).markers("hit")
    times_s = [hit.time_s for hit in hits if hit.confidence >= 0.5]
    return agreement(times_s, song.entries, REACH_S[detector])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path, help="a folder of songs, each with a JSON file of its changes")
    parser.add_argument("samples", type=Path, nargs="+", help="folders of drum samples")
    arguments = parser.parse_args()
    # Read first, so that a wrong folder shows before the training and not after it.
    labelled = list(labelled_songs(arguments.songs))

    examples: dict[str, list[Examples]] = {detector: [] for detector in RECIPES}
    for song in generated_songs(arguments.samples, GENERATED_SONGS, SEED):
        for detector, candidates in candidates_of(song).items():
            examples[detector].append(examples_of(detector, candidates, song.entries))

    for detector, recipe in RECIPES.items():
        save_model(f"hits_{detector}", **train(examples[detector][: recipe.songs], recipe.non_hits).arrays())

    for detector in RECIPES:
        results = {song.name: judge(detector, hit_model_of(detector), song) for song in labelled}
        print(f"{detector}, within {REACH_S[detector]} s")
        for name, result in {**results, "all": sum(results.values(), Agreement())}.items():
            print(f"  {name:45} {result}")


if __name__ == "__main__":
    main()
