import numpy as np
import pytest
from scipy.signal import lfilter

from analysis.audio.sound import sound_from
from analysis.dsp.loudness import _DENOMINATOR, _NUMERATOR, Levels
from analysis.samples.facts.measure import measure_facts
from tests.support.playing import times


def tone(freq_hz, level_db, seconds):
    return 10 ** (level_db / 20) * np.sin(2 * np.pi * freq_hz * times(seconds))


def loudness_of(samples):
    return measure_facts(sound_from(samples)).loudness_lufs


@pytest.mark.parametrize("level_db", [-3, -23, -60])
def test_a_kilohertz_tone_on_both_speakers_reads_its_own_level(level_db):
    assert loudness_of(tone(997, level_db, 2)) == pytest.approx(level_db, abs=0.1)


@pytest.mark.parametrize(("freq_hz", "weight_db"), [(40, -6.3), (100, -1.8), (10_000, 3.3)])
def test_frequencies_are_k_weighted(freq_hz, weight_db):
    assert loudness_of(tone(freq_hz, -23, 2)) == pytest.approx(-23 + weight_db, abs=0.2)


def test_quiet_passages_are_gated_out():
    assert loudness_of(np.concatenate([tone(997, -23, 10), tone(997, -50, 10)])) == pytest.approx(
        -23, abs=0.15
    )


def test_a_short_sound_counts_as_one_window():
    assert loudness_of(tone(997, -23, 0.04)) == pytest.approx(-33, abs=0.2)


@pytest.mark.parametrize("length", [1, 441, 30_000])
def test_the_weighting_in_blocks_is_the_recursive_filter(length):
    samples = np.random.default_rng(length).normal(size=length).cumsum().astype(np.float32)
    heard = lfilter(_NUMERATOR, _DENOMINATOR, np.pad(samples, (0, -length % 441)).astype(float))
    expected = np.square(heard).reshape(-1, 441).mean(axis=1)
    assert Levels(samples).weighted == pytest.approx(expected, rel=0.01)
