from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import UsageError
from browser.text import clock
from index.tracks.times import parse_time


@pytest.mark.parametrize(
    ("text", "time_s"),
    [("72.5", 72.5), ("1:12.5", 72.5), (" 0:07 ", 7), ("90:00", 5400), ("1:02:03", 3723), (".5", 0.5)],
)
def test_seconds_and_clock_times(text, time_s):
    assert parse_time(text) == time_s


@pytest.mark.parametrize(
    "text", ["", "-1", "1:60", "1:5", "1:02:03:04", "nan", "1e3", "١", "13:00:00", "9" * 999]
)
def test_anything_else_is_refused(text):
    with pytest.raises(UsageError):
        parse_time(text)


@given(st.floats(0, 40_000, allow_subnormal=False))
def test_a_time_as_shown_reads_back(time_s):
    assert parse_time(clock(time_s, 3)) == pytest.approx(time_s, abs=0.001)


@given(st.text("0123456789:. -e", max_size=10))
def test_any_text_is_a_time_or_a_usage_error(text):
    with suppress(UsageError):
        assert parse_time(text) >= 0
