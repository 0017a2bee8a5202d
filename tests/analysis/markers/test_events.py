import numpy as np
import pytest

from analysis.markers.events import (
    CRITICAL_BANDS,
    GAP_S,
    above_threshold,
    find_paper_events,
    largest_deltas,
    log_loudness,
)
from analysis.markers.marker import Marker
from analysis.markers.spectra import BANDS, TRACK_RATE_HZ, spectra_of
from analysis.markers.sync import best_fit
from tests.support.arranging import BREAK_S, DROP_S, heard, song, sure_times
from tests.support.playing import RATE


@pytest.mark.parametrize("gain", [1.0, 0.05])
def test_parts_entering_and_leaving_are_events_on_their_bar_lines(gain):
    assert sure_times(heard(gain * song()).markers("event")) == pytest.approx([DROP_S, BREAK_S])


def test_without_a_pulse_changes_are_still_found():
    assert sure_times(heard(song(), None).markers("event")) == pytest.approx([DROP_S, BREAK_S], abs=1)


def test_a_steady_groove_has_no_events_not_even_at_its_ends():
    assert sure_times(heard(song(drop_s=0, break_s=36)).markers("event")) == []


@pytest.mark.parametrize(("seconds", "level"), [(0, 0), (0.05, 0.3), (10, 0), (10, 1e-5)])
def test_silence_and_short_sounds_have_no_events(seconds, level):
    track = heard(level * np.random.default_rng(0).standard_normal(round(seconds * RATE), np.float32))
    assert track.markers("event") == find_paper_events(track.spectra) == []


def test_deltas_follow_the_papers_equation():
    loudness = np.random.default_rng(0).random((40, 2), np.float32)

    def delta(frame, width):
        after, before = loudness[frame : frame + width + 1], loudness[max(frame - width, 0) : frame]
        return np.abs(after.sum(axis=0) - before.sum(axis=0)) / (2 * width)

    expected = [np.max([delta(frame, width) for width in range(2, 11)], axis=0) for frame in range(40)]
    assert largest_deltas(loudness) == pytest.approx(np.array(expected), abs=1e-5)


def test_every_critical_band_holds_some_mel_bands():
    loudness = log_loudness(np.full((1, BANDS), -30, np.float32), loud_db=-10)
    assert loudness[0] == pytest.approx(np.full(CRITICAL_BANDS, 50))


def test_the_threshold_removes_a_slow_fade_and_keeps_a_jump():
    fade = np.linspace(20, 60, 3000, dtype=np.float32)[:, None]
    jump = np.repeat(np.float32([20, 60]), 1500)[:, None]
    assert above_threshold(fade).max() < 1
    assert above_threshold(jump)[1500, 0] > 20


def test_the_papers_method_finds_sudden_changes_in_one_band_but_not_a_slow_swell():
    times_s = np.arange(30 * TRACK_RATE_HZ) / TRACK_RATE_HZ
    swell = np.random.default_rng(0).standard_normal(len(times_s)) * np.geomspace(1e-4, 3e-3, len(times_s))
    bursts = (abs(times_s - 10.25) < 0.25) | (abs(times_s - 20.25) < 0.25)
    sound = (
        swell + 0.2 * np.sin(2 * np.pi * 100 * times_s) + 0.3 * bursts * np.sin(2 * np.pi * 2000 * times_s)
    )
    events = find_paper_events(spectra_of(sound.astype(np.float32)))
    strongest = sorted(events, key=lambda event: -event.confidence)[:2]
    assert sorted(event.time_s for event in strongest) == pytest.approx([10.25, 20.25], abs=0.3)
    assert set(sure_times(events)) <= {event.time_s for event in strongest}
    assert np.diff([event.time_s for event in events]).min() > GAP_S


def events_at(*times_s, confidence=1.0):
    return [Marker("event", time_s, confidence=confidence) for time_s in times_s]


@pytest.mark.parametrize("offset_s", [40, -3])
def test_the_fit_finds_the_offset(offset_s):
    events = events_at(1, *(offset_s + moment_s for moment_s in (5, 12, 31)), 90)
    assert best_fit(events, [5, 12, 31]) == pytest.approx((offset_s, 1))


def test_the_fit_shares_out_small_errors():
    assert best_fit(events_at(10, 20.2), [0, 10])[0] == pytest.approx(10.1, abs=0.02)


def test_missed_moments_and_weak_events_lower_the_score():
    assert best_fit(events_at(10, 20), [0, 10, 14, 17])[1] == pytest.approx(0.5)
    assert best_fit(events_at(10, 20, confidence=0.4), [0, 10])[1] == pytest.approx(0.4)
    assert best_fit([], [0, 10])[1] == 0
