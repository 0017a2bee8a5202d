from pathlib import Path

import numpy as np
import pytest

from analysis.audio.sound import RATE_HZ
from analysis.samples.labels import LABELS, choose_label, label_probabilities
from analysis.synthesis.tones import Patch, play
from tests.support.sounds import DRUMS, FOUR_ON_THE_FLOOR, beat, drum, profile_of


def heard_as(samples):
    probabilities = label_probabilities(profile_of(samples))
    assert probabilities.sum() == pytest.approx(1)
    return LABELS[probabilities.argmax()]


def odds(**shares):
    return np.array([shares.get(label, 0.0001) for label in LABELS])


@pytest.mark.parametrize("name", DRUMS)
def test_drums_are_known_by_their_sound(name):
    assert [heard_as(drum(name, take)) for take in range(5)].count(name) >= 4


def test_tones_and_beats_are_known_by_their_sound():
    slow = Patch(open_hz=1800, closed_hz=1800, attack_s=0.8, decay_s=60, release_s=1, detunes_cents=(-9, 8))
    assert heard_as(play(Patch(open_hz=900, closed_hz=250), [33], 0.8, RATE_HZ)) == "bass"
    assert heard_as(play(Patch(open_hz=7000, closed_hz=2000), [69], 0.7, RATE_HZ)) == "synth"
    assert heard_as(play(slow, [57, 60, 64], 4, RATE_HZ)) == "pad"
    assert heard_as(beat(FOUR_ON_THE_FLOOR)) == "perc"


@pytest.mark.parametrize(
    ("path", "label"),
    [
        ("/a/b/047.wav", "tom"),
        ("/a/b/Kick 047.wav", "kick"),
        ("/a/b/BD909.wav", "kick"),
        ("/a/b/BigBassDrum.wav", "kick"),
        ("/a/b/sub_kick.wav", "kick"),
        ("/a/Kicks/047.wav", "kick"),
        ("/Kicks/Hard/047.wav", "kick"),
        ("/a/Kicks/Tom 3.wav", "tom"),
        ("/a/Kicks & Snares/047.wav", "tom"),
        ("/a/b/Kickstart.wav", "tom"),
        ("/Kicks/a/b/047.wav", "tom"),
    ],
)
def test_a_clear_name_tips_a_close_call(path, label):
    assert choose_label(odds(tom=0.6, kick=0.3), Path(path)) == label


def test_a_name_does_not_overrule_a_clear_sound():
    assert choose_label(odds(hat=0.99, kick=0.005), Path("/Kicks/Kick.wav")) == "hat"
