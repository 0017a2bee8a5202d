import numpy as np
import pytest

from analysis.markers.music.descriptors import metre
from analysis.markers.music.features import music_features
from analysis.markers.music.steps import RATE_HZ
from analysis.training.music import synthetic
from analysis.training.sources import Pool


def decaying(sound, seconds):
    return Pool([[(sound * np.exp(-np.arange(len(sound)) / RATE_HZ / seconds)).astype(np.float32)]])


@pytest.mark.parametrize(
    "style", [synthetic.rap, synthetic.metal, synthetic.ballad], ids=lambda style: style.__name__
)
def test_a_made_up_song_has_a_pulse_that_its_voice_lacks(style):
    rng = np.random.default_rng(1)
    stroke = decaying(rng.normal(size=RATE_HZ // 4), 0.03)
    pluck = decaying(np.sin(0.15 * np.arange(RATE_HZ)) ** 3, 0.15)
    band = synthetic.Band(dict.fromkeys(synthetic.DRUMS, stroke), pluck, pluck)
    voice = rng.standard_normal(12 * RATE_HZ, np.float32) / 2
    song = style(band, voice, voice, rng) if style is synthetic.rap else style(band, voice, rng)
    # The beat's correlation over all registers, around the middle.
    song_pulse, voice_pulse = (metre(music_features(each, RATE_HZ).rows)[12, 6] for each in (song, voice))
    assert len(song) == len(voice)
    assert song_pulse > voice_pulse + 0.03
