from dataclasses import replace

import numpy as np
import pytest

from analysis.audio.sound import sound_from
from analysis.dsp.units import RATE_HZ
from analysis.samples.character import MARKED, character_words, describe_sound, group_name, judge
from analysis.samples.distances import similarity
from analysis.samples.facts.measure import Facts
from analysis.samples.profile import profile_sounds
from analysis.synthesis.drums import DrumSynth
from analysis.synthesis.shaping import faded, reverberation
from tests.support.sounds import drum, note


def character(samples, instrument, width=0.0):
    sound = replace(sound_from(samples), width=width)
    return judge(profile_sounds([sound], [Facts("one-shot")])[0].traits, instrument, "one-shot")


def in_a_hall(samples):
    padded = np.pad(samples, (0, 2 * RATE_HZ))
    return padded + 0.6 * reverberation(padded, RATE_HZ, 2, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("trait", "instrument", "less", "more"),
    [
        ("brightness", "pluck", note(rolloff=3), note(rolloff=0.3)),
        ("length", "pluck", note(decay_s=0.03), note(decay_s=1)),
        ("punch", "snare", faded(drum("snare"), RATE_HZ, attack_s=0.1), np.tanh(2 * drum("snare"))),
        ("reverb", "snare", drum("snare"), in_a_hall(drum("snare"))),
        ("reverb", "pluck", note(), in_a_hall(note())),
        (
            "distortion",
            "kick",
            DrumSynth(RATE_HZ, np.random.default_rng(0)).kick(drive=0.3),
            np.tanh(12 * drum("kick")),
        ),
        ("sub", "synth bass", note(130, rolloff=2), note(41, rolloff=3)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_trait_follows_what_was_done_to_the_sound(trait, instrument, less, more):
    low, high = (character(samples, instrument)[trait] for samples in (less, more))
    assert low < 0
    assert high > low + MARKED


def test_mono_or_wide():
    assert "mono" in character_words(character(note(), "pad"))
    assert "wide" in character_words(character(note(), "pad", width=0.45))


def test_a_sound_is_judged_among_its_kind():
    samples = note(decay_s=0.2)
    assert "long" in character_words(character(samples, "closed hat"))
    assert "short" in character_words(character(samples, "pad"))
    assert "sub" not in character_words(character(drum("hat"), "closed hat"))


def test_a_sound_that_has_no_traits_yet_has_no_character():
    assert judge(b"", "kick", "one-shot") == {}


def test_a_description_says_what_stands_out():
    scores = {"brightness": -50, "reverb": 70, "length": 10, "width": -38, "sub": -60}
    assert describe_sound("vocal", "loop", scores) == "dark wet vocal loop"
    assert describe_sound("drums", "loop", {}) == "drum loop"
    assert describe_sound("drums", "one-shot", {}) == "drums"


def test_names_of_groups_say_what_stands_out_and_never_repeat():
    names = []
    for _ in range(4):
        scores = {"length": -50, "brightness": 40, "punch": 5}
        names.append(group_name({"closed hat": 0.8, "shaker": 0.1}, scores, False, names))
    assert names == [
        "short bright hats",
        "short punchy bright hats",
        "short bright hats 2",
        "short bright hats 3",
    ]


@pytest.mark.parametrize("spread", [0.3, 0.45, 0.8])
def test_a_percentage_means_the_same_for_a_narrow_kind_and_a_wide_one(spread):
    shares = [similarity(distance, spread) for distance in (0, spread / 2, spread, 1)]
    assert shares == pytest.approx([1, 0.89, 0.63, 0.1], abs=0.005)
