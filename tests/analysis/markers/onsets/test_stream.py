import numpy as np
import pytest
import soxr

from analysis.markers.onsets.stream import OnsetStream
from tests.support.drumming import ROCK, groove, played, sure, times_of

STROKES = groove(ROCK, 117, bars=2, start_s=0.2)


def streamed(audio, rate_hz, block_size):
    """Each sure marker, with the time up to which sound had been fed when it came."""
    stream = OnsetStream(rate_hz)
    return [
        (marker, (start + block_size) / rate_hz)
        for start in range(0, len(audio), block_size)
        for marker in sure(stream.feed(audio[start : start + block_size]))
    ]


@pytest.mark.parametrize("rate_hz", [22_050, 44_100, 48_000, 96_000])
def test_strokes_come_on_time_and_within_the_look_ahead(rate_hz):
    found = streamed(soxr.resample(played(STROKES, 4.5, 48_000), 48_000, rate_hz), rate_hz, 128)
    markers = [marker for marker, _ in found]
    assert times_of(markers) == pytest.approx(sorted({time_s for time_s, _ in STROKES}), abs=0.003)
    kicks_s = [time_s for time_s, drum in STROKES if drum == "kick"]
    assert times_of(markers, "kick") == pytest.approx(kicks_s, abs=0.003)
    delays_s = [fed_s - marker.time_s for marker, fed_s in found]
    assert np.median(delays_s) == pytest.approx(OnsetStream.look_ahead_s, abs=0.008)
    assert max(delays_s) < OnsetStream.look_ahead_s + 0.015


def test_block_sizes_change_nothing():
    audio = played(STROKES, 4.5, 48_000)
    small, large = (
        [(marker.time_s, marker.label) for marker, _ in streamed(audio, 48_000, size)]
        for size in (333, 60_000)
    )
    assert small == large != []


def test_silence_and_empty_blocks_give_nothing():
    stream = OnsetStream(44_100)
    assert stream.feed(np.zeros(0, np.float32)) == []
    assert stream.feed(np.zeros(44_100, np.float32)) == []
