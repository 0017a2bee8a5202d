import numpy as np
import pytest

from analysis.recognition.fingerprint import candidates as seeds
from analysis.recognition.fingerprint.clips import sources_of
from analysis.training.fingerprint.pairs import interrupted, recorded
from tests.support.tunes import catalogue_of, excerpt, sped_up, tune, verifier

CLIP = excerpt(tune(2, 30), 12.34, 5)
NOISES = [tune(50, 3), np.random.default_rng(0).normal(size=9000)]


@pytest.fixture(scope="module")
def catalogue():
    return catalogue_of(tune(seed, 30) for seed in range(4))


def in_a_room(samples, snr_db):
    return recorded(samples, NOISES, snr_db, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("clip", "speed"),
    [
        pytest.param(excerpt(CLIP, 0, 2), 1, id="two seconds"),
        pytest.param(in_a_room(CLIP, -3), 1, id="under noise"),
        pytest.param(interrupted(in_a_room(CLIP, 5), NOISES, np.random.default_rng(2)), 1, id="occluded"),
        pytest.param(sped_up(CLIP, 1.037), 1.037, id="fast"),
        pytest.param(sped_up(CLIP, 0.92), 0.92, id="slow"),
        pytest.param(in_a_room(sped_up(CLIP, 1.05), 5), 1.05, id="fast under noise"),
        pytest.param(excerpt(tune(2, 30, tempo=1.06), 12.34 / 1.06, 5), 1.06, id="key lock"),
    ],
)
def test_a_clip_is_named_with_its_offset_and_speed(catalogue, clip, speed):
    (source,) = sources_of(verifier(catalogue, clip))
    assert source.item == 2
    assert source.offset_s == pytest.approx(12.34, abs=0.05)
    assert source.speed == pytest.approx(speed, abs=0.01)
    assert source.confidence > 0.5


def test_hashing_alone_finds_a_fast_clip(catalogue):
    search = verifier(catalogue, sped_up(CLIP, 1.037))
    window = range(search.query.shape[1])
    found = search.follow(seeds.hashed(catalogue, search.query, window)[0], window)
    assert (found.line.item, found.line.speed) == pytest.approx((2, 1.037), abs=0.005)


def test_a_clip_that_starts_with_something_else_is_still_named(catalogue):
    (source,) = sources_of(verifier(catalogue, np.concatenate([tune(60, 10), CLIP])))
    assert (source.item, source.offset_s) == pytest.approx((2, 2.34), abs=0.05)


@pytest.mark.parametrize(
    "clip",
    [
        tune(60, 5),
        tune(61, 5),
        in_a_room(tune(62, 5), 0),
        CLIP[::-1],
        0 * CLIP,
        CLIP[:276],
        CLIP[:1],
        CLIP[:0],
    ],
)
def test_an_unknown_silent_or_tiny_clip_has_no_match(catalogue, clip):
    assert sources_of(verifier(catalogue, clip)) == []


def test_an_empty_catalogue_has_no_match():
    assert sources_of(verifier(catalogue_of([]), CLIP)) == []
