import numpy as np
import pytest

from analysis.recognition.fingerprint import spans as span_search
from analysis.recognition.fingerprint.spans import spans_in
from tests.support.tunes import catalogue_of, excerpt, mix, sped_up, tune, verifier

BASS, KEYS, SHORT, SONG = tune(10, 4), tune(11, 4), tune(12, 2), tune(13, 60)
FOUR_EQUAL_BARS = np.tile(tune(14, 2), 4)
LIKE_KEYS = KEYS + 0.5 * tune(15, 4)
FILES = [BASS, KEYS, SHORT, SONG, FOUR_EQUAL_BARS, LIKE_KEYS]


@pytest.fixture(scope="module")
def catalogue():
    return catalogue_of(FILES)


def heard(catalogue, samples):
    spans = [span for span in spans_in(verifier(catalogue, samples)) if span.confidence >= 0.5]
    return sorted((span.item, span.start_s, span.end_s) for span in spans)


def about(expected, tolerance_s=0.02):
    return [pytest.approx(span, abs=tolerance_s) for span in sorted(expected)]


@pytest.mark.parametrize("scans", [True, False], ids=["scanned", "hashed only"])
def test_each_loop_is_marked_each_time_it_plays(catalogue, monkeypatch, scans):
    if not scans:
        monkeypatch.setattr(span_search, "_SCANNED_FRAMES_PER_WINDOW", 0)
    plays = [(0, 0, 4), (0, 4, 8), (2, 8, 10), (2, 10, 12), (2, 12, 14), (1, 15.37, 19.37), (0, 21, 25)]
    assert heard(catalogue, mix(26, *((start_s, FILES[item]) for item, start_s, _ in plays))) == about(plays)


def test_layered_loops_are_both_marked(catalogue):
    track = mix(14, (1, BASS), (5, BASS), (3, SHORT), (5, SHORT), (0, 0.5 * tune(70, 14)))
    assert heard(catalogue, track) == about([(0, 1, 5), (0, 5, 9), (2, 3, 5), (2, 5, 7)])


def test_a_loop_of_equal_bars_starts_at_its_first(catalogue):
    track = mix(26, *((start_s, FOUR_EQUAL_BARS) for start_s in (1, 9, 17)))
    assert heard(catalogue, track) == about([(4, 1, 9), (4, 9, 17), (4, 17, 25)])


def test_a_loop_that_is_restarted_ends_there(catalogue):
    track = mix(9, (1, excerpt(BASS, 0, 3)), (4, BASS))
    assert heard(catalogue, track) == about([(0, 1, 4), (0, 4, 8)])


@pytest.mark.parametrize("item", [1, 5])
def test_of_two_similar_loops_only_the_right_one_is_named(catalogue, item):
    assert heard(catalogue, mix(6, (1, FILES[item]))) == about([(item, 1, 5)])


def test_a_song_in_a_dj_mix_is_one_span_through_a_break(catalogue):
    played = sped_up(excerpt(SONG, 10, 41.2), 1.03)
    track = mix(55, (0, tune(71, 8)), (6, played), (46, tune(72, 9)))
    excerpt(track, 20, 6)[:] = tune(73, 6)[:33075]
    (span,) = [span for span in spans_in(verifier(catalogue, track)) if span.confidence >= 0.5]
    assert (span.item, span.start_s, span.end_s) == pytest.approx((3, 6, 46), abs=0.5)
    assert span.semitones == 0.5


def test_a_loop_stretched_to_another_tempo(catalogue):
    stretched = tune(10, 4, tempo=128 / 120)
    track = mix(10, (1, stretched), (4.75, stretched))
    assert heard(catalogue, track) == about([(0, 1, 4.75), (0, 4.75, 8.5)], tolerance_s=0.04)


@pytest.mark.parametrize("track", [tune(74, 40), np.zeros(50_000, np.float32), BASS[:276], BASS[:0]])
def test_other_music_silence_and_a_blip_hold_nothing(catalogue, track):
    assert heard(catalogue, track) == []


def test_one_shared_stroke_does_not_name_a_loop(catalogue):
    assert heard(catalogue, mix(5, (2, excerpt(BASS, 1, 0.6)))) == []


def test_a_set_that_holds_a_loop_does_not_hide_it():
    bounce = mix(45, (0, 0.3 * tune(75, 45)), (5, BASS))
    assert [item for item, _, _ in heard(catalogue_of([bounce, BASS]), bounce)] == [0, 1]
