from pathlib import Path

import pytest

from analysis.errors import UsageError
from browser.rendering.layers import Layer, Stack
from browser.rendering.recipe import Context, Edit, fit
from tests.support.transport import sample_of


def sample(name="x.wav", kind="loop", seconds=2.0, **facts):
    return sample_of(Path(name), kind, seconds=seconds, **facts)


@pytest.mark.parametrize(
    ("facts", "key", "semitones", "result"),
    [
        ({"key": "A minor"}, "C minor", 3, "C minor"),
        ({"key": "C major"}, "Bb major", -2, "Bb major"),
        ({"key": "C major"}, "A minor", 0, "C major"),
        ({"key": "F# minor"}, "C major", 3, "A minor"),
        ({"kind": "one-shot", "root_note": 33, "cents": 20}, "G major", -2.2, None),
        ({}, "G major", 0, None),
    ],
)
def test_transposes_the_short_way_and_only_what_is_tonal(facts, key, semitones, result):
    recipe = fit(sample(**facts), context=Context(key=key))
    assert (recipe.semitones, recipe.key) == (pytest.approx(semitones), result)


def test_a_loop_takes_the_nearest_of_half_whole_and_double_time():
    loop = sample(bpm=120, seconds=2.03)  # padded by an encoder
    recipes = [fit(loop, context=Context(bpm)) for bpm in (132, 66)]
    assert [(each.speed, each.beats, each.seconds) for each in recipes] == [(1.1, 4, 2), (1.1, 2, 2)]


def test_levels_are_matched_as_far_as_the_peak_allows():
    matched = Context(match_levels=True)
    assert fit(sample(loudness_lufs=-10), context=matched).gain_db == -6
    assert fit(sample(loudness_lufs=-40, peak_db=-7), Edit(gain_db=-1), matched).gain_db == 5


def test_only_a_recipe_that_changes_nothing_is_plain():
    loop = sample(bpm=120, key="A minor")
    assert fit(loop, context=Context(120, "C major")).is_plain
    assert (
        fit(loop, Edit(0.5, reverse=True), Context(128, "F minor")).summary
        == "cut, reversed, 128 BPM, -4 st, F minor"
    )
    for edit in (Edit(0.1), Edit(end_s=1), Edit(semitones=0.1), Edit(gain_db=1), Edit(speed=1.1)):
        assert not fit(loop, edit).is_plain


@pytest.mark.parametrize(
    ("name", "facts", "expected"),
    [
        ("Bass_120_Am.flac", {"bpm": 120, "key": "A minor"}, "Bass 128bpm F#min.wav"),
        ("Elm_120_Fm_Vocal_120BPM_Fminor.wav", {"bpm": 120, "key": "F minor"}, "Elm_Vocal 128bpm F#min.wav"),
        ("Break 120bpm.wav", {"bpm": 120}, "Break 128bpm.wav"),
        ("808 A1.wav", {"kind": "one-shot", "root_note": 33}, "808 F#1.wav"),
    ],
)
def test_the_files_name_states_the_new_tempo_and_key_and_not_the_old(name, facts, expected):
    assert fit(sample(name, **facts), context=Context(128, "F# minor")).file_name == expected


@pytest.mark.parametrize(
    "wrong",
    [{"start_s": 2, "end_s": 1}, {"start_s": 9}, {"semitones": float("nan")}, {"gain_db": 99}, {"speed": 0}],
)
def test_an_impossible_edit_is_refused(wrong):
    with pytest.raises(UsageError):
        fit(sample(), Edit(**wrong))


def test_a_stack_lasts_until_its_layers_meet_and_has_room_for_eight():
    three, four, phrase = (
        sample(bpm=90, seconds=2),
        sample(bpm=90, seconds=8 / 3),
        sample(kind="one-shot", seconds=3),
    )
    assert Stack((Layer(three), Layer(four))).beats == 12
    assert Stack((Layer(three, muted=True), Layer(phrase)), 120).beats == 8
    with pytest.raises(UsageError, match="8 layers"):
        Stack((Layer(three),) * 9)
