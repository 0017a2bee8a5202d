from pathlib import Path

import numpy as np
import pytest

from analysis.errors import HitcrateError
from analysis.samples.voices import VOICES
from analysis.training.sample_model import Examples, fit_model
from analysis.training.samples.corpus import PATCHES, gather, training_sounds
from analysis.training.samples.recordings import Recording, voice_of
from tests.support.sounds import drum, note, save


@pytest.mark.parametrize(
    ("path", "voice"),
    [
        ("/pack/drums/toms/lotom.wav", "tom"),
        ("/pack/kit/HiHatOpen-2.wav", "open hat"),
        ("/pack/kit/HiHatClosed-2.wav", "closed hat"),
        ("/pack/kit/SnareRimshot.wav", "snare"),
        ("/pack/kit/SideStick.wav", "rim"),
        ("/pack/kit/snare_roll.wav", None),
    ],
)
def test_names_give_voices(path, voice):
    assert voice_of(Path(path)) == voice


def test_training_refuses_folders_that_lack_a_voice(tmp_path):
    save(tmp_path / "kick.wav", drum("kick"))
    with pytest.raises(HitcrateError, match="no example of: bass, beat"):
        gather([tmp_path], np.random.default_rng(0))


def test_a_small_run_learns_its_examples():
    rng = np.random.default_rng(0)
    recordings = [
        Recording(voice, voice, PATCHES[voice](rng) if voice in PATCHES else note()) for voice in VOICES
    ]
    examples = Examples()
    for voice, sound in training_sounds(recordings, 6, rng):
        examples.add(voice, sound)
    model = fit_model(examples)
    guessed = model.network(model.features(np.array(examples.features))).argmax(axis=1)
    assert (guessed == examples.voices).mean() > 0.6
    assert all(unit > 0 for unit in model.units.values())
