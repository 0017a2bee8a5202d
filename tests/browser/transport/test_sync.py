from itertools import pairwise

import numpy as np
import pytest

from analysis.markers.grid.tempo_map import TempoMap
from browser.transport.midi.clock import BeatClock
from browser.transport.midi.time_code import TimeCode
from tests.support.transport import parsed


def walk(timeline, start_s, end_s):
    """(time, message as mido reads it), passing in blocks of 7 ms."""
    edges = [*np.arange(start_s, end_s, 0.007), end_s]
    events = [event for span in pairwise(edges) for event in timeline.between(*span)]
    return list(zip([e.time_s for e in events], parsed(e.message for e in events), strict=True))


def test_the_clock_starts_on_the_first_bar_line_and_ticks_24_to_the_beat():
    (_, position), (_, start), *ticks = walk(BeatClock(TempoMap(120, 4.25)), 0, 1.249)
    assert (position.pos, start.type) == (0, "start")
    assert [message.type for _, message in ticks] == ["clock"] * 48
    assert [time_s for time_s, _ in ticks] == pytest.approx(0.25 + np.arange(48) / 48)


def test_a_seek_is_stop_position_continue_and_a_tick_on_that_sixteenth():
    clock = BeatClock(TempoMap(120, 0))
    walk(clock, 0, 0.1)
    assert [message.type for message in parsed(clock.interrupt() + clock.interrupt())] == ["stop"]
    (_, position), (_, go_on), (time_s, tick), *_ = walk(clock, 60.01, 61)
    assert (position.pos, go_on.type, tick.type, time_s) == (481, "continue", "clock", pytest.approx(60.125))


@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_song_position_wraps_on_a_bar_line_in_a_long_set(beats_per_bar):
    grid = TempoMap(120, 0, beats_per_bar)
    (_, position), *_ = walk(BeatClock(grid), 5000 * grid.bar_s, 5001 * grid.bar_s)
    assert position.pos % (4 * beats_per_bar) == 0


@pytest.mark.parametrize(
    ("fps", "time_s", "code", "label"),
    [
        (24, 0, 0, (0, 0, 0, 0)),
        (25, 3723.6 - 0.04, 1, (1, 2, 3, 15)),
        (30, 59.99, 3, (0, 1, 0, 0)),
        (29.97, 1798 * 1001 / 30_000, 2, (0, 0, 59, 28)),
        (29.97, 1800 * 1001 / 30_000, 2, (0, 1, 0, 2)),
        (29.97, 17_982 * 1001 / 30_000, 2, (0, 10, 0, 0)),
    ],
)
def test_time_code_spells_the_time_in_full_and_in_quarter_frames(fps, time_s, code, label):
    (_, full), *quarters = walk(TimeCode(fps), time_s, time_s + 0.3)
    hours, minutes, seconds, frames = label
    assert full.data == (0x7F, 0x7F, 1, 1, code << 5 | hours, minutes, seconds, frames)
    assert [message.frame_type for _, message in quarters[:16]] == [*range(8)] * 2
    nibbles = [message.frame_value for _, message in quarters[:8]]
    assert [nibbles[n] | nibbles[n + 1] << 4 for n in (0, 2, 4, 6)] == [*reversed(full.data[4:])]
    assert np.diff([time_s for time_s, _ in quarters]) == pytest.approx(1 / fps / 4, rel=1e-3)
