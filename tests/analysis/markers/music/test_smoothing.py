from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.dsp.arrays import runs_of
from analysis.markers.music.detect import best_spans, likeliest_steps
from analysis.markers.music.paper import flip_lone_seconds

evidences = st.lists(st.floats(-4, 4, allow_subnormal=False), min_size=8, max_size=8).map(np.array)
EVERY_PATH = np.array(list(product([False, True], repeat=8)))


@given(evidences, st.floats(0, 6, allow_subnormal=False))
def test_no_path_beats_the_viterbi_path(evidence, cost):
    def score(path):
        return evidence[path].sum() - cost * np.count_nonzero(np.diff(path))

    assert score(likeliest_steps(evidence, cost)) == pytest.approx(max(map(score, EVERY_PATH)), abs=1e-9)


@given(evidences, st.integers(1, 3), st.integers(1, 2))
def test_no_choice_of_spans_beats_the_best(evidence, count, shortest):
    allowed = [
        spans
        for spans in map(runs_of, EVERY_PATH)
        if len(spans) == count and all(end - start >= shortest for start, end in spans)
    ]

    def score(spans):
        return sum(evidence[start:end].sum() for start, end in spans)

    best = best_spans(evidence, count, shortest)
    assert best in allowed
    assert score(best) == pytest.approx(max(map(score, allowed)), abs=1e-9)


def test_the_paper_flips_lone_seconds_of_either_class():
    seconds = np.array([0, 0, 1, 0, 0, 1, 1, 0, 1, 1], bool)
    assert flip_lone_seconds(seconds).tolist() == [False] * 5 + [True] * 5
