import numpy as np
import pytest

from browser.screen.drawing.scatter import Scatter, Window


def scatter_of(xy, groups=None):
    return Scatter(np.arange(len(xy)), np.array(xy, np.float32), np.array(groups or [0] * len(xy)))


def test_the_corners_are_in_view_with_their_own_colours():
    rows, groups = scatter_of([(0, 0), (1, 1)], [3, 5]).dots(Window(10, 4))
    assert rows == ["⣤" + " " * 9, " " * 10, " " * 10, " " * 9 + "⣤"]
    assert (groups[0][0], groups[3][9]) == (3, 5)


def test_a_crowd_does_not_hide_a_lone_point():
    crowd = np.random.default_rng(0).uniform(0, 0.5, (20_000, 2)).tolist()
    rows, _ = scatter_of([*crowd, (1, 1)]).dots(Window(10, 4))
    assert rows[-1][-1] != " "


def test_walking_prefers_straight_ahead_and_stops_at_the_edge():
    scatter, window = scatter_of([(0.5, 0.5), (0.7, 0.5), (0.55, 0.9), (0.1, 0.5)]), Window(40, 20)
    assert [scatter.step(window, 0, direction) for direction in [(1, 0), (0, 1), (-1, 0), (0, -1)]] == [
        1,
        2,
        3,
        0,
    ]


def test_zooming_keeps_the_place_under_the_pointer():
    window, point = Window(40, 20), np.array([0.3, 0.6])
    column, row = window.cells(point)
    assert window.zoomed(4, column, row).cells(point) == pytest.approx([column, row], abs=1e-3)
