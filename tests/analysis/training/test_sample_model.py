import re
from pathlib import Path

import numpy as np
import pytest

from analysis.errors import HitcrateError
from analysis.samples.instruments import INSTRUMENTS
from analysis.samples.model import SampleModel
from analysis.training import sample_model
from analysis.training.samples.corpus import MULTIPLES, Corpus
from analysis.training.samples.recordings import Recording, named_instrument
from tests.support.sounds import drum, note, save


@pytest.mark.parametrize(
    ("path", "instrument"),
    [
        ("/pack/drums/toms/lotom.wav", "tom"),
        ("/pack/kit/HiHatOpen-2.wav", "open hat"),
        ("/pack/kit/HiHatClosed-2.wav", "closed hat"),
        ("/pack/kit/SnareRimshot.wav", "snare"),
        ("/pack/kit/SideStick.wav", "rim"),
        ("/pack/kit/snare_roll.wav", None),
        ("/noises/rain/1-17367-A.opus", "fx"),
        ("/noises/rain/3-17367-A.opus", None),
        ("/presets/synth bass/Leads/Snare.flac", "synth bass"),
    ],
)
def test_names_give_instruments(path, instrument):
    assert named_instrument(Path(path)) == instrument


def test_training_refuses_folders_that_lack_an_instrument(tmp_path):
    save(tmp_path / "kick.wav", drum("kick"))
    with pytest.raises(HitcrateError, match="no example of: bass guitar, piano"):
        Corpus.read([tmp_path])


def test_a_small_run_learns_its_examples_and_numpy_runs_what_torch_trained(monkeypatch, capsys):
    pytest.importorskip("torch")
    monkeypatch.setattr(sample_model, "IN_FULL_ONE_IN", 1)
    corpus = Corpus([Recording(name, name, note(100 + 20 * n)) for n, name in enumerate(INSTRUMENTS[15:])])
    sounds = [
        sample_model.measured(example, 0)
        for name in INSTRUMENTS
        for example in corpus.examples(name, 3 / MULTIPLES.get(name, 1))
    ]
    model = SampleModel(sample_model.fit_scales(sounds, sample_model.fit_networks(sounds, whole_steps=30)))
    sample_model.report(model, sounds)
    right = [float(share) for share in re.findall(r"instrument ([\d.]+)", capsys.readouterr().out)]
    assert len(right) == len(INSTRUMENTS)
    assert np.mean(right) > 0.6
    assert all(unit > 0 for unit in model.units.values())
