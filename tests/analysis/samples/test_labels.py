from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from analysis.audio.sound import sound_from
from analysis.dsp.units import RATE_HZ
from analysis.samples.facts.measure import measure_facts
from analysis.samples.instruments import INSTRUMENTS, LABEL_OF, LABELS
from analysis.samples.labels import identify
from analysis.samples.profile import profile_sounds
from analysis.synthesis.tones import Patch, play
from tests.support.sounds import DRUMS, FOUR_ON_THE_FLOOR, beat, drum


def heard_as(samples):
    sound = sound_from(samples)
    facts = measure_facts(sound)
    return identify(profile_sounds([sound], [facts])[0].probabilities, Path("047.wav"), facts.kind).label


def odds(**shares):
    return np.array([shares.get(each.replace(" ", "_"), 1e-4) for each in INSTRUMENTS], np.float32).tobytes()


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
        ("/a/b/Kick Sub.wav", "kick"),
        ("/a/b/808 Kick.wav", "kick"),
        ("/a/b/fatkick.wav", "kick"),
        ("/a/Kicks/047.wav", "kick"),
        ("/Kicks/Hard/047.wav", "kick"),
        ("/a/Kicks/Tom 3.wav", "tom"),
        ("/a/Kicks & Toms/047.wav", "tom"),
        ("/a/b/Kickstart.wav", "tom"),
        ("/Kicks/a/b/c/047.wav", "tom"),
    ],
)
def test_a_clear_name_settles_which_drum_it_is(path, label):
    assert identify(odds(tom=0.9, kick=0.05), Path(path), "one-shot").label == label


@pytest.mark.parametrize(
    ("path", "instrument"),
    [
        ("/a/Vocal_Hook.wav", "vocal"),
        ("/a/Vox/01.wav", "vocal"),
        ("/a/vocalchop3.wav", "vocal"),
        ("/a/darkpad.wav", "pad"),
        ("/a/Vocal Lead.wav", "vocal"),
        ("/a/Gtr 90 Am.wav", "guitar"),
        ("/a/Bass Guitar.wav", "bass guitar"),
        ("/a/Synth Bass 3.wav", "synth bass"),
        ("/a/Piano Pad.wav", "pad"),
        ("/Drum & Bass/Pads/01.wav", "pad"),
        ("/a/Drum & Bass/01.wav", "lead"),
        ("/Bass House Vol 2/Keys/Rhodes 1.wav", "keys"),
        ("/a/808s/Deep.wav", "808"),
        ("/a/Vocals/Kick it.wav", "vocal"),
        ("/a/FX/Uplifter 3.wav", "riser"),
    ],
)
def test_the_last_telling_word_names_a_melodic_sound(path, instrument):
    assert identify(odds(lead=0.9, strings=0.1), Path(path), "one-shot").instrument == instrument


def test_a_name_does_not_overrule_what_the_sound_plainly_says():
    assert identify(odds(closed_hat=0.99, kick=0.005), Path("/Kicks/Kick.wav"), "one-shot").label == "hat"
    assert identify(odds(drums=0.99), Path("/Bass/Pad Thai.wav"), "loop").instrument == "drums"


def test_each_labels_instruments_stand_together():
    assert tuple(label for label, _ in groupby(LABEL_OF.values())) == LABELS


def test_a_home_folder_is_no_clue():
    assert identify(odds(snare=0.9), Path("/Users/tom/047.wav"), "one-shot").label == "snare"


def test_label_and_instrument_follow_the_users_choice_of_either():
    heard, path = odds(tom=0.9, open_hat=0.02), Path("Tom.wav")
    assert identify(heard, path, "one-shot", label="hat")[:2] == ("hat", "open hat")
    assert identify(heard, path, "one-shot", instrument="guitar")[:2] == ("synth", "guitar")


def test_the_first_releases_probabilities_give_a_label_and_no_instrument():
    stored = np.array([label == "cymbal" for label in LABELS], np.float32).tobytes()
    assert identify(stored, Path("047.wav"), "one-shot")[:2] == ("cymbal", None)
