import numpy as np
import pytest

from analysis.dsp.resampling import resampled


def tones(rate_hz, freqs_hz):
    return np.sin(2 * np.pi * np.multiply.outer(np.arange(rate_hz // 2) / rate_hz, freqs_hz))


@pytest.mark.parametrize("freqs_hz", [440, [440], [440, 900], [100, 200, 300, 400, 500]], ids=str)
def test_each_channel_keeps_its_tone_and_its_timing(freqs_hz):
    blocks = list(resampled(np.array_split(tones(44_100, freqs_hz), 300), 44_100, 48_000))
    assert all(map(len, blocks))
    converted, expected = np.concatenate(blocks), tones(48_000, freqs_hz)
    assert converted.shape == expected.shape
    np.testing.assert_allclose(converted[500:-500], expected[500:-500], atol=1e-4)


def test_no_audio_gives_no_blocks():
    assert not list(resampled([], 44_100, 48_000))
    assert not list(resampled([np.zeros((0, 2))], 44_100, 48_000))
