"""Neighbour queries against an exhaustive search, and reading the map.

    python -m benchmarks.neighbours HOME

`benchmarks.library` makes a HOME. Times are CPU time on one core.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.dsp.dtw import Candidates
from analysis.samples.distances import ASPECTS, Aspect
from analysis.samples.warping import sequences
from benchmarks.scoring import parser_of
from index.library import Library
from index.query.search import search
from index.samples import Sample, samples_by_id
from index.similarity.map import map_points
from index.similarity.neighbours import NeighbourQuery, Neighbours, Space
from index.store.vectors import load_stored

N_QUERIES = 10
K = 10
SOUNDS_PER_STEP = 10_000


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def exhaustive(library: Library, space: Space, aspect: Aspect, queries: list[Sample]) -> np.ndarray:
    """The distance (n_queries, n_sounds) to every sound, with no shortlist."""
    rows = space.row_of_file[[query.id for query in queries]]
    distances = np.array([np.linalg.norm(space.vectors - space.vectors[row], axis=1) for row in rows])
    if aspect.warp_share:

        def frames(sound_ids: np.ndarray) -> list[np.ndarray]:
            stored = load_stored(library.db, sound_ids)
            return sequences([stored[each] for each in sound_ids.tolist()], aspect.name)

        distances *= 1 - aspect.warp_share
        asked = frames(space.sound_ids[rows])
        for start in range(0, len(space.sound_ids), SOUNDS_PER_STEP):
            some = slice(start, start + SOUNDS_PER_STEP)
            candidates = Candidates(frames(space.sound_ids[some]))
            distances[:, some] += aspect.warp_share * np.array(
                [candidates.warp_costs(each) for each in asked]
            )
    distances[np.arange(len(rows)), rows] = np.inf
    return np.where(space.has_file, distances, np.inf)


def measure_aspect(library: Library, neighbours: Neighbours, aspect: Aspect, queries: list[Sample]) -> None:
    space, load_s = timed(partial(neighbours.space, aspect.name))
    find = partial(neighbours.of_samples, query=NeighbourQuery(K, aspect.name))
    find(queries[:1])
    answers, times_s = zip(*(timed(partial(find, [each])) for each in queries), strict=True)
    distances, exhaustive_s = timed(partial(exhaustive, library, space, aspect, queries))
    # A neighbour is right if it is no further than the true tenth, so that ties do not count as misses.
    tenths = np.partition(distances, K - 1, axis=1)[:, K - 1] + 1e-5
    right = [each.distance <= tenth for found, tenth in zip(answers, tenths, strict=True) for each in found]
    query_s = statistics.median(times_s)
    speed_up, recall = exhaustive_s / len(queries) / query_s, sum(right) / (K * len(queries))
    print(
        f"{aspect.name:9} query {1000 * query_s:5.1f} ms, {speed_up:4.1f} times as fast as exhaustive, "
        f"with {recall:.1%} of its ten; first load {load_s:.2f} s"
    )


def main() -> None:
    parser = parser_of(__doc__)
    parser.add_argument("home", type=Path, metavar="HOME")
    with Library.open(parser.parse_args().home) as library, threadpool_limits(1):
        file_ids, neighbours = search(library, ""), Neighbours(library)
        print(f"{len(file_ids):,} samples")
        queries = samples_by_id(library, np.random.default_rng(0).choice(file_ids, N_QUERIES))
        for aspect in ASPECTS.values():
            measure_aspect(library, neighbours, aspect, queries)
        for name, query in {
            "100 with duplicates folded": NeighbourQuery(100, fold=True),
            "100 among the one-shots": NeighbourQuery(100, within=search(library, "kind:one-shot")),
            "100 that are darker": NeighbourQuery(100, leaning=["darker"]),
        }.items():
            times_s = [timed(partial(neighbours.of_samples, [each], query))[1] for each in queries]
            print(f"{name}: {1000 * statistics.median(times_s):.0f} ms")
        print(f"the map's places: {1000 * timed(partial(map_points, library))[1]:.0f} ms")


if __name__ == "__main__":
    main()
