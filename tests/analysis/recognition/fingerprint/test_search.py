"""Scanning, hashing, alignment and the occlusion model, each against a known answer."""

import numpy as np
import pytest

from analysis.recognition.fingerprint.alignment import ransac
from analysis.recognition.fingerprint.candidates import _scan_uncompiled, peaks
from analysis.recognition.fingerprint.hamming import PROBES, KeyTable, scan
from analysis.recognition.fingerprint.occlusion import learned, redundancy, unpacked


def random_keys(count, seed=0):
    return np.random.default_rng(seed).integers(1, 2**32, count, dtype=np.uint32)


def with_flips(keys, rate, seed=1):
    flips = np.random.default_rng(seed).random((len(keys), 32)) < rate
    return keys ^ np.packbits(flips, axis=1).view(np.uint32)[:, 0]


def test_the_scan_equals_a_plain_count():
    keys, lags = random_keys(3000), np.arange(0, 90, 3)
    pattern = with_flips(keys[1234 + lags], 0.3)
    plain = np.array([1 - np.bitwise_count(keys[p + lags] ^ pattern).mean() / 16 for p in range(2900)])
    positions, agreements = peaks(keys[: 2900 + lags[-1]], pattern, lags, 0.06)
    assert len(positions) > 20
    assert agreements == pytest.approx(plain[positions])
    assert positions[agreements.argmax()] == 1234
    compiled, uncompiled = np.empty((2, 2900), np.uint16)
    scan(keys, pattern, lags, compiled)
    _scan_uncompiled(keys, pattern, lags, uncompiled)
    assert np.array_equal(compiled, uncompiled)


@pytest.mark.parametrize("count", [0, 1, 24, 301])
def test_the_gains_are_those_of_the_forward_algorithm(count):
    model, stored = learned().occlusion, random_keys(count)
    heard = with_flips(stored, 0.2)
    belief, expected = np.full(len(model.transitions), 1 / len(model.transitions)), []
    for ratios in model.likelihood_ratios(unpacked(stored ^ heard)):
        joint = belief @ model.transitions * ratios
        expected.append(np.log(joint.sum()))
        belief = joint / joint.sum()
    assert model.gains(stored, heard) == pytest.approx(expected, abs=1e-6)


def test_the_table_finds_exactly_the_keys_within_two_bits():
    stored = random_keys(5000)
    asked = with_flips(stored[:300], 0.06)
    near = np.argwhere(np.bitwise_count(asked[:, None] ^ stored) <= 2)
    assert len(PROBES) == 529
    assert 100 < len(near) < 300
    assert np.array_equal(np.transpose(KeyTable(stored).look_up(asked)), near)


def test_silence_and_very_common_keys_give_no_hits():
    table = KeyTable(np.repeat(np.array([0, 0xFF00, 3], np.uint32), [5, 500, 1]))
    asked, positions = table.look_up(np.array([0, 0xFF00, 1], np.uint32))
    assert (asked.tolist(), positions.tolist()) == ([2], [505])


def test_ransac_finds_the_speed_among_as_many_outliers():
    rng = np.random.default_rng(0)
    frames = rng.integers(1000, 1200, 60)
    rows = np.rint((frames - 990) * 2 / 1.06)
    rows[::2] = rng.integers(0, 400, 30)
    line = ransac(item=0, pitch=0, frames=frames, rows=rows)
    assert line.speed == pytest.approx(1.06, abs=0.01)
    assert line.frame_at(200) == pytest.approx(1096, abs=1)


def test_an_occlusion_costs_little_more_than_the_frames_it_hides():
    stored = random_keys(300)
    heard = with_flips(stored, 0.3)
    covered = np.concatenate([heard[:100], random_keys(100, seed=2), heard[200:]])
    gains = learned().occlusion.gains
    assert gains(stored, covered).sum() > 0.55 * gains(stored, heard).sum() > 50
    assert gains(stored, random_keys(300, seed=3)).sum() < 0


def test_runs_that_repeat_themselves_are_worth_less():
    fresh, looped = random_keys(400), np.tile(random_keys(20), 20)
    assert redundancy(looped, looped) > 5 * redundancy(fresh, fresh)
