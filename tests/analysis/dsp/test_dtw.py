import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.dsp.dtw import LANES, Candidates


def plain_warp_cost(first, second):
    """The paper's recurrence, cell by cell."""
    down, across = 1 / len(first), 1 / len(second)
    table = np.full((len(first) + 1, len(second) + 1), np.inf)
    table[0, 0] = 0
    for i, one in enumerate(first, 1):
        for j, other in enumerate(second, 1):
            distance = math.dist(one, other)
            table[i, j] = min(
                table[i - 1, j] + distance * down,
                table[i, j - 1] + distance * across,
                table[i - 1, j - 1] + distance * math.hypot(down, across),
            )
    return table[-1, -1]


@given(st.integers(0, 1000), st.sampled_from([1, 2, LANES, LANES + 1, 2 * LANES + 3]), st.integers(1, 6))
def test_the_kernel_agrees_with_the_plain_recurrence(seed, count, n_values):
    rng = np.random.default_rng(seed)
    query, *candidates = (rng.normal(size=(rng.integers(1, 12), n_values)) for _ in range(count + 1))
    expected = [plain_warp_cost(query, candidate) for candidate in candidates]
    assert Candidates(candidates).warp_costs(query) == pytest.approx(expected, rel=1e-4)


def test_a_sequence_costs_nothing_against_itself_at_any_speed():
    query = np.random.default_rng(0).normal(size=(20, 5))
    costs = Candidates([query, query.repeat(3, axis=0), query[::-1]]).warp_costs(query)
    assert costs[:2].tolist() == [0, 0]
    assert costs[2] > 1


@pytest.mark.parametrize("length", [1, 10, 200])
def test_cost_does_not_grow_with_length(length):
    cost = Candidates([np.ones((length, 1))]).warp_costs(np.zeros((length, 1)))
    assert cost == pytest.approx([math.sqrt(2)], rel=1e-4)


def test_shapes_that_would_read_out_of_bounds_are_refused():
    with pytest.raises(ValueError, match="3 values"):
        Candidates([np.ones((4, 3))]).warp_costs(np.ones((4, 5)))
    with pytest.raises(ValueError, match="a frame in each"):
        Candidates([np.ones((0, 3))])
