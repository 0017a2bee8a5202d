import sys

import numpy as np
import pytest

from analysis.ml.network import Network
from analysis.models.shipped import load_model
from analysis.training import facts
from tests.support.packs import encoded
from tests.support.playing import hat, kick, note, progression, snare


@pytest.mark.filterwarnings("ignore:Stochastic Optimizer")
def test_training_gives_networks_that_fit_the_features(tmp_path, monkeypatch):
    sounds = {
        "drums": {"kick": kick(), "snare": snare(), "hat": hat(), "bongo": note(60, 0.1)},
        "clips": {"pluck_C4": note(60, 1, 4)},
        "songs": {"song": progression(np.tile([[48, 60, 64, 67]], (10, 1)), 120, beats_each=4)},
    }
    for folder, named in sounds.items():
        (tmp_path / folder).mkdir()
        for name, samples in named.items():
            (tmp_path / folder / f"{name}.wav").write_bytes(encoded(samples / np.abs(samples).max() / 2))
    saved = {}
    monkeypatch.setattr(facts, "save_model", lambda _, **arrays: saved.update(arrays))
    monkeypatch.setattr(facts, "LOOPS", 70)
    monkeypatch.setattr(facts, "MEMBERS", 1)
    monkeypatch.setattr(sys, "argv", ["facts", *(str(tmp_path / folder) for folder in sounds)])
    facts.main()
    shipped = load_model("facts")
    for name in ("tonal_", "key_", "octave_"):
        new, old = (Network.from_arrays(arrays, name) for arrays in (saved, shipped))
        inputs = np.ones(len(old.weights[0]))
        assert new(inputs).shape == old(inputs).shape
        assert np.isfinite(new(inputs)).all()
