"""The warping kernel against dtaidistance's C kernel, on one core and the same sequences.

    python -m benchmarks.warping

Both fill every cell of the table. Ours also takes a square root and weighs the step in each, and its time
includes laying the candidates out.
"""

import time
import timeit
from collections.abc import Callable

import numpy as np
from dtaidistance import dtw_ndim

from analysis.dsp.dtw import Candidates
from benchmarks.scoring import parser_of

N_QUERIES, N_CANDIDATES, N_VALUES = 8, 2048, 5


def cpu_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=4))


def compare(title: str, lengths: np.ndarray) -> None:
    random = np.random.default_rng(0)
    sequences = [np.cumsum(random.normal(size=(length, N_VALUES)), axis=0) for length in lengths]
    cells = lengths[:N_QUERIES].sum() * lengths[N_QUERIES:].sum()

    def ours() -> list[np.ndarray]:
        candidates = Candidates(sequences[N_QUERIES:])
        return [candidates.warp_costs(query) for query in sequences[:N_QUERIES]]

    def theirs() -> object:
        block = (0, N_QUERIES), (N_QUERIES, len(sequences))
        return dtw_ndim.distance_matrix_fast(sequences, block=block, compact=True, parallel=False)

    own_rate, their_rate = (cells / cpu_seconds(work) / 1e6 for work in (ours, theirs))
    print(
        f"{title}: {own_rate:,.0f} million cells a second, dtaidistance {their_rate:,.0f}: "
        f"{own_rate / their_rate:.1f} times"
    )


def main() -> None:
    parser_of(__doc__).parse_args()
    count = N_QUERIES + N_CANDIDATES
    compare("64 frames each", np.full(count, 64))
    compare("8 to 48 frames", np.random.default_rng(0).integers(8, 49, count))


if __name__ == "__main__":
    main()
