import numpy as np
import pytest
import soxr

from analysis.markers.onsets.detect import find_onsets
from analysis.markers.spectra import TRACK_RATE_HZ, spectra_of
from analysis.synthesis.shaping import add_at
from analysis.synthesis.tones import Patch, play
from tests.support.drumming import ROCK, drums, groove, played, sure, times_of


def onsets(audio):
    return sure(find_onsets(spectra_of(audio)))


def test_bursts_at_uneven_times_are_placed_within_a_millisecond_and_a_half():
    rng = np.random.default_rng(0)
    starts = np.cumsum(rng.integers(9000, 25_000, 60))
    audio = np.zeros(starts[-1] + 48_000, np.float32)
    for start in starts:
        add_at(audio, rng.uniform(-1, 1, 4000) * np.exp(-np.arange(4000) / 500), start)
    found_s = times_of(onsets(soxr.resample(audio, 48_000, TRACK_RATE_HZ)))
    assert found_s == pytest.approx(starts / 48_000, abs=0.0015)


def test_a_long_groove_loses_and_doubles_no_stroke():
    strokes = groove(ROCK, 113, bars=20)
    found = onsets(played(strokes, 44))
    assert times_of(found) == pytest.approx(sorted({time_s for time_s, _ in strokes}), abs=0.003)
    for drum in ("kick", "snare"):
        expected_s = [time_s for time_s, struck in strokes if struck == drum]
        assert times_of(found, drum) == pytest.approx(expected_s, abs=0.003)


def test_each_drum_gets_its_own_label():
    order = ["kick", "hat", "snare", "tom", "hat", "kick", "snare", "tom", "cymbal"]
    found = onsets(played([(0.3 + 0.6 * i, drum) for i, drum in enumerate(order)], 8))
    likeliest = [
        max((m for m in found if m.time_s == time_s), key=lambda marker: marker.confidence).label
        for time_s in times_of(found)
    ]
    assert likeliest[:-1] == order[:-1]
    # A drum machine's cymbal is much like its open hat, and may get both labels.
    assert times_of(found, "cymbal") == pytest.approx([5.1], abs=0.01)


def test_a_kick_with_a_hat_is_two_markers_at_one_time():
    found = onsets(played(groove({"kick": "x...x...", "hat": "x.x...x."}, 100, bars=4, start_s=0.5), 6))

    def labels_at(time_s):
        markers = [marker for marker in found if abs(marker.time_s - time_s) < 0.05]
        assert len(times_of(markers)) == 1
        return [marker.label for marker in markers]

    assert [labels_at(time_s) for time_s in (1.7, 2.0, 2.3)] == [["kick", "hat"], ["hat"], ["kick"]]


def test_notes_are_onsets_and_seldom_pass_for_drums():
    audio = np.zeros(5 * TRACK_RATE_HZ, np.float32)
    for i, note in enumerate([60, 64, 67, 72, 67, 64, 62, 60]):
        add_at(audio, play(Patch(decay_s=1), [note], 0.45, TRACK_RATE_HZ), (i + 1) * TRACK_RATE_HZ // 2, 0.5)
    found = onsets(audio)
    assert times_of(found) == pytest.approx(np.arange(1, 9) / 2, abs=0.005)
    assert len(times_of(found, "other")) >= 6


def test_a_bare_click_is_an_onset_though_no_drum_sounds_like_it():
    audio = np.zeros(3 * TRACK_RATE_HZ, np.float32)
    audio[TRACK_RATE_HZ // 4 :: TRACK_RATE_HZ // 2] = 1
    assert times_of(onsets(audio)) == pytest.approx(0.25 + np.arange(6) / 2, abs=0.003)


def test_steady_noise_begins_once():
    assert times_of(onsets(np.random.default_rng(0).normal(0, 0.1, 8 * TRACK_RATE_HZ))) == [0]


def test_a_stroke_12_db_softer_is_half_as_strong():
    found = onsets(played([(0.5, "snare"), (1.0, "snare", 0.25), (1.5, "snare")], 2))
    strengths = [marker.strength for marker in found if marker.label == "snare"]
    assert strengths == pytest.approx([1, 0.5, 1], abs=0.05)


def test_a_quiet_copy_has_the_same_markers():
    audio = played(groove(ROCK, 120, bars=2), 4)
    loud, quiet = onsets(audio), onsets(audio / 30)
    assert times_of(quiet) == pytest.approx(times_of(loud), abs=0.0011)
    assert times_of(quiet, "snare") == pytest.approx(times_of(loud, "snare"), abs=0.0011)


@pytest.mark.parametrize("n_samples", [0, 1, 1600, 5 * TRACK_RATE_HZ])
def test_silence_has_no_candidates(n_samples):
    assert find_onsets(spectra_of(np.zeros(n_samples, np.float32))) == []


def test_a_50_ms_hit_has_one_onset_at_its_start():
    assert times_of(onsets(drums()["snare"][: TRACK_RATE_HZ // 20])) == [0]


@pytest.mark.parametrize("freq_hz", [55, 440])
def test_a_held_tone_begins_once_and_its_cut_off_end_is_no_onset(freq_hz):
    tone = 0.5 * np.sin(2 * np.pi * freq_hz * np.arange(3 * TRACK_RATE_HZ + 77) / TRACK_RATE_HZ)
    assert times_of(onsets(tone)) == pytest.approx([0], abs=0.003)
