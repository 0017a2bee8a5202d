from itertools import pairwise
from pathlib import Path

import pytest

from analysis.markers.grid.tempo_map import TempoMap
from browser.screen.track.state import TrackState, Viewport
from browser.screen.track.timeline import bar_ticks, second_ticks
from index.tracks.track import MarkedTrack


@pytest.mark.parametrize("width", [60, 170])
def test_times_never_run_into_each_other_late_in_a_long_recording(width):
    for span_s in (0.2 * 1.3**zoom for zoom in range(40)):
        view = Viewport.whole(12 * 3600).showing(10 * 3600, span_s)
        ticks = second_ticks(TrackState(Path("set.mp3"), view), width)
        assert ticks
        for (time_s, text), (next_s, _) in pairwise(ticks):
            assert view.column_of(next_s, width) - view.column_of(time_s, width) > len(text) + 1


def test_bar_numbers_follow_changes_of_tempo_and_metre():
    grid = TempoMap(120, 0.5, 4, tempo_changes=((8, 60),), metre_changes=((8, 3),))
    marked = MarkedTrack(Path("set.mp3"), "", 11, (), (), grid)
    track = TrackState(marked.path, Viewport.whole(11), marked=marked)
    assert bar_ticks(track, 60)[-5:] == [(0.5, "1"), (2.5, "2"), (4.5, "3"), (7.5, "4"), (10.5, "5")]
    track.view = track.view.showing(3.9, 2)
    assert bar_ticks(track, 60) == [(4.0, "2.4"), (4.5, "3"), (5.5, "3.2")]
