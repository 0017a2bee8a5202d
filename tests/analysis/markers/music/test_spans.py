from functools import cache

import numpy as np
import pytest

from analysis.errors import AudioError, SilentError, UsageError
from analysis.markers.music.detect import music_spans
from analysis.markers.music.features import MusicBuilder, music_features
from tests.support.broadcast import music, talk
from tests.support.playing import RATE, kick, noise, note, pattern, snare

METHODS = ["default", "paper"]


@cache
def show():
    return np.concatenate([talk(10), music(14), noise(8, 100, 8000), talk(6, seed=1), music(12)])


def spans_of(samples, sections=None, method="default"):
    spans = music_spans(music_features(samples, RATE, method), sections)
    return np.array([(span.time_s, span.end_s) for span in spans if span.confidence >= 0.5])


@pytest.mark.parametrize("gain", [1, 0.01])
def test_music_is_found_between_talk_and_noise_at_any_level(gain):
    assert spans_of(gain * show()) == pytest.approx(np.array([(10, 24), (38, 50)]), abs=1)


def test_the_papers_method_finds_the_same_two_pieces():
    assert music_features(show(), RATE, "paper").rows.shape == (100, 62)
    assert spans_of(0.3 * show(), 2, "paper") == pytest.approx(np.array([(10, 24), (38, 50)]), abs=2)


def test_unaccompanied_scales_are_music():
    scale = [60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65, 64, 62]
    audition = np.concatenate([talk(8), *(note(midi, 0.3, 4) for midi in 3 * scale), talk(8, seed=2)])
    assert spans_of(audition) == pytest.approx(np.array([(8, 20.6)]), abs=1)


def test_fewer_sections_keep_the_strongest_and_more_split_at_a_pause():
    rest = 0.003 * noise(1, 50, 9000)
    rehearsal = np.concatenate([music(20), rest, music(12), talk(20), music(8)])
    assert spans_of(rehearsal, 1) == pytest.approx(np.array([(0, 33)]), abs=1)
    assert spans_of(rehearsal, 3) == pytest.approx(np.array([(0, 20), (21, 33), (53, 61)]), abs=1)


@pytest.mark.parametrize("count", [1, 2, 7, 20])
def test_there_are_exactly_as_many_sections_as_asked_for(count):
    spans = spans_of(show(), count)
    assert len(spans) == count
    assert (np.diff(spans.ravel()) > 0).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("samples", [np.zeros(0), np.zeros(5 * RATE), note(60, 0.05)], ids=len)
def test_silence_and_a_blip_hold_no_music(samples, method):
    assert music_spans(music_features(samples, RATE, method)) == []


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("first", "last", "hiss"), [(1, 1, 0), (0.3, 0.3, 1e-3), (0, 1, 0)])
def test_an_offset_is_not_music(first, last, hiss, method):
    offset = np.linspace(first, last, 10 * RATE) + np.random.default_rng(0).normal(0, hiss, 10 * RATE)
    assert not len(spans_of(offset, method=method))


def test_sections_that_cannot_be_had_are_refused():
    with pytest.raises(AudioError, match="too short"):
        spans_of(music(5), 3)
    with pytest.raises(SilentError):
        spans_of(np.zeros(9 * RATE), 2)
    with pytest.raises(UsageError, match="1 to 1000"):
        spans_of(music(5), 10**9)


@pytest.mark.parametrize("method", METHODS)
def test_block_sizes_do_not_matter(method):
    builder = MusicBuilder(method, RATE)
    for block in np.array_split(show(), 313):
        builder.feed(block)
    whole = music_features(show(), RATE, method)
    np.testing.assert_allclose(builder.finish().rows, whole.rows, atol=0.05, rtol=0.01)


def test_talk_over_a_beat_is_music_though_the_talk_is_as_loud():
    drums = (
        (kick(70), [0, 1.75, 2.5]),
        (2 * snare(), [1, 3]),
        (noise(0.06, 1500, 9000, 0.03), np.arange(0, 4, 0.5)),
    )
    beat = np.tile(pattern(90, 4, *drums, (0.3 * note(33, 0.6, 3), [0, 2.5])), 9)
    words = talk(44)
    words[10 * RATE :][: len(beat)] += beat * words.std() / beat.std()
    assert spans_of(words) == pytest.approx(np.array([(10, 34)]), abs=2)
