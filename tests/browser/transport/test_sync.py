from itertools import pairwise

import numpy as np
import pytest

from analysis.markers.grid.tempo_map import TempoMap
from browser.transport.engine.clocks import SetTempo
from browser.transport.midi.events import Run
from browser.transport.midi.sync import BeatClock, TimeCode
from tests.support.bench import Bench
from tests.support.jack import RATE_HZ
from tests.support.transport import parsed, write


def walk(timeline, start_s, end_s):
    """(time, message as mido reads it), passing in blocks of 7 ms."""
    edges = [*np.arange(start_s, end_s, 0.007), end_s]
    events = [event for span in pairwise(edges) for event in timeline.between(*span)]
    return list(zip([e.time_s for e in events], parsed(e.message for e in events), strict=True))


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    return write(tmp_path_factory.mktemp("sync") / "quiet.wav", np.zeros(70 * 1000), 1000)


def clocked(path, grid):
    bench = Bench(path)
    bench.deck.pause()
    bench.deck.grid, bench.mixer.sends_clock = grid, True
    return bench


def sync_of(bench):
    """The times of the ticks, and the other messages with theirs."""
    events = [event for event in bench.events if isinstance(event.message, bytes)]
    timed = list(zip([event.time_s for event in events], parsed(e.message for e in events), strict=True))
    ticks_s = np.array([time_s for time_s, message in timed if message.type == "clock"])
    return ticks_s, [(time_s, message) for time_s, message in timed if message.type != "clock"]


def test_the_clock_ticks_at_rest_and_starts_just_before_the_tick_on_the_first_bar_line(quiet):
    bench = clocked(quiet, TempoMap(120, 5.5))
    bench.run(0.51)
    bench.deck.play()
    bench.run(2)
    bench.deck.pause()
    bench.run(0.5)
    ticks_s, ((_, position), (start_s, start), (stop_s, stop)) = sync_of(bench)
    assert (position.pos, start.type, stop.type) == (0, "start", "stop")
    assert ticks_s[(ticks_s > start_s) & (ticks_s < stop_s)] == pytest.approx(2.01 + np.arange(24) / 48)
    assert start_s == pytest.approx(2.009, abs=1e-6)
    assert (ticks_s[0], ticks_s[-1]) == pytest.approx((0, 3.01), abs=0.021)
    assert np.diff(ticks_s) == pytest.approx(1 / 48, rel=0.5)


def test_a_seek_is_stop_position_and_continue_just_before_the_tick_on_that_sixteenth(quiet):
    bench = clocked(quiet, TempoMap(120, 0))
    bench.deck.play()
    bench.run(0.1)
    bench.deck.seek(60.01)
    bench.run(0.2)
    ticks_s, (*_, (_, stop), (_, position), (go_on_s, go_on)) = sync_of(bench)
    assert (stop.type, position.pos, go_on.type) == ("stop", 481, "continue")
    assert (go_on_s, ticks_s[ticks_s > go_on_s][0]) == pytest.approx((0.214, 0.215))


def test_the_clock_follows_the_tempo_map(quiet):
    grid = TempoMap(120, 0, tempo_changes=((1, 90), (2.5, 171)))
    bench = clocked(quiet, grid)
    bench.deck.play()
    bench.run(2)
    ticks_s, others = sync_of(bench)
    assert [message.type for _, message in others] == ["songpos", "start"]
    assert ticks_s == pytest.approx(grid.times_at(np.arange(len(ticks_s)) / 24), abs=0.0003)
    assert len(ticks_s) == 95


def test_each_lap_of_a_loop_region_has_its_ticks_once(quiet):
    bench = clocked(quiet, TempoMap(123, 0))
    bench.deck.seek(bar_s := 4 * 60 / 123)
    bench.deck.set_loop((bar_s, 1.25 * bar_s))
    bench.deck.play()
    bench.run(0.75 * bar_s - 0.001)
    ticks_s, others = sync_of(bench)
    assert len(ticks_s) == 72
    assert [message.pos for _, message in others if message.type == "songpos"] == [16] * 3


def test_a_set_tempo_is_sent_too():
    bench = clocked(None, None)
    bench.mixer.clock = SetTempo(100)
    bench.mixer.run_clock(True)
    bench.run(0.6)
    ticks_s, others = sync_of(bench)
    assert ticks_s == pytest.approx(np.arange(24) / 40)
    assert others[-1][1].type == "start"


@pytest.mark.parametrize("beats_per_bar", [3, 4])
def test_song_position_wraps_on_a_bar_line_in_a_long_set(beats_per_bar):
    run = Run(0, 480, 5000 * beats_per_bar, 5000 * beats_per_bar + 0.02)
    position, *_ = BeatClock().events([run], 480, RATE_HZ, TempoMap(120, 0, beats_per_bar), 120)
    assert parsed([position.message])[0].pos % (4 * beats_per_bar) == 0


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
