import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soxr

from analysis.markers.sounds.detect import find_sounds
from analysis.markers.sounds.features import cut_windows, describe_windows
from analysis.markers.sounds.learning import learn_sound
from analysis.markers.sounds.model import FORMAT_VERSION, StoredSoundError, model_from_text, model_to_text
from analysis.markers.spectra import TRACK_RATE_HZ, spectra_of
from tests.support.broadcast import knock, music, street, talk, whistle
from tests.support.playing import RATE


def heard(samples):
    return spectra_of(soxr.resample(samples.astype(np.float32), RATE, TRACK_RATE_HZ))


@cache
def taught(make, against=None, paper=False, n_examples=5):
    counter_examples = [heard(against(seed)) for seed in range(3)] if against else []
    return learn_sound([heard(make(seed)) for seed in range(n_examples)], counter_examples, paper)


@cache
def recording(gain=1):
    placed = (
        (whistle(20), 2),
        (knock(21), 5),
        (talk(4), 8),
        (whistle(22), 14),
        (music(4), 17),
        (knock(23), 23),
    )
    return heard(gain * street(25, *placed))


def sure(models, spectra):
    return [marker for marker in find_sounds(spectra, models) if marker.confidence >= 0.5]


@pytest.mark.parametrize("gain", [1, 0.05])
def test_each_sound_is_found_where_it_starts(gain):
    found = sure({"whistle": taught(whistle, knock), "knock": taught(knock)}, recording(gain))
    assert [marker.label for marker in found] == ["whistle", "knock", "whistle", "knock"]
    assert [marker.time_s for marker in found] == pytest.approx([2, 5, 14, 23], abs=0.05)
    assert found[0].end_s == pytest.approx(2 + len(whistle(20)) / RATE, abs=0.1)


@pytest.mark.parametrize("options", [{"n_examples": 1}, {"paper": True}], ids=str)
def test_one_example_is_enough_and_so_is_the_papers_cascade(options):
    found = sure({"whistle": taught(whistle, **options)}, recording())
    assert [marker.time_s for marker in found] == pytest.approx([2, 14], abs=0.05)


def test_counter_examples_rule_out_a_near_miss():
    def falling(seed):
        return whistle(seed)[::-1]

    near_miss = heard(street(4, (falling(30), 1.5)))
    alone, warned = (find_sounds(near_miss, {"": taught(whistle, against)}) for against in (None, falling))
    assert max((marker.confidence for marker in warned), default=0) < 0.5 < alone[0].confidence


@pytest.mark.parametrize("samples", [np.zeros(1), np.zeros(3 * RATE), knock(0)[:2205]], ids=len)
def test_silence_and_a_blip_hold_no_whistle(samples):
    assert sure({"whistle": taught(whistle, knock)}, heard(samples)) == []


@pytest.mark.parametrize("paper", [False, True])
def test_a_stored_model_finds_the_same(paper):
    model = taught(whistle, paper=True) if paper else taught(whistle, knock)
    again = model_from_text(model_to_text(model))
    assert find_sounds(recording(), {"w": again}) == find_sounds(recording(), {"w": model})


def format_1(method):
    return (Path(__file__).parent / f"format_1_{method}.json").read_text()


@pytest.mark.parametrize(
    ("method", "margins"),
    [("svm", [1.12, 1.22, -0.86, -0.65, 1.11, -0.59]), ("cascade", [3.83, 3.83, -2.83, -2.83, 3.83, -2.83])],
)
def test_a_whistle_taught_in_format_1_still_judges_alike(method, margins):
    """Never remake these files or figures. If this fails, users' sounds would break: add a format instead."""
    model = model_from_text(format_1(method))
    values = describe_windows(cut_windows(recording(), np.array([120, 190, 480, 900, 1380, 1800])))
    assert model.margins(values) == pytest.approx(margins, abs=0.03)
    assert [marker.time_s for marker in sure({"": model}, recording())] == pytest.approx([2, 14], abs=0.05)


def test_a_newer_format_is_named_as_such():
    with pytest.raises(StoredSoundError, match="newer"):
        model_from_text(json.dumps({"format": FORMAT_VERSION + 1}))


@pytest.mark.parametrize("method", ["svm", "cascade"])
def test_damage_to_any_field_is_refused(method):
    record = json.loads(format_1(method))
    misfit = {"type": "float32", "shape": [7], "data": "A" * 38 + "=="}
    damaged = [{**record, name: value} for name in record for value in (None, "x", misfit)]
    damaged += [
        {**record, "classifier": {**record["classifier"], name: misfit}} for name in record["classifier"]
    ]
    for text in ["", "[]", format_1(method)[:-9], *map(json.dumps, damaged)]:
        with pytest.raises(StoredSoundError, match="damaged"):
            model_from_text(text)
