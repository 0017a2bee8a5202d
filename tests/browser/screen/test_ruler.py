from itertools import pairwise
from pathlib import Path

import pytest

from browser.screen.track.state import TrackState, Viewport
from browser.screen.track.timeline import second_ticks


@pytest.mark.parametrize("width", [60, 170])
def test_times_never_run_into_each_other_late_in_a_long_recording(width):
    for span_s in (0.2 * 1.3**zoom for zoom in range(40)):
        view = Viewport.whole(12 * 3600).showing(10 * 3600, span_s)
        ticks = second_ticks(TrackState(Path("set.mp3"), view), width)
        assert ticks
        for (time_s, text), (next_s, _) in pairwise(ticks):
            assert view.column_of(next_s, width) - view.column_of(time_s, width) > len(text) + 1
