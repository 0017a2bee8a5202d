import json
import shutil

import numpy as np
import pytest

from analysis.errors import Cancelled, HitcrateError, UsageError
from index.backup import export_user_data, import_user_data, parse_backup
from index.library import Library
from index.tracks.marking import mark_track
from index.tracks.taught_sounds import check_taught, forget_sound, stored_sounds, taught_names, teach
from tests.support.broadcast import knock, save, street, whistle
from tests.support.cli import rows, run

NAME = "l'oiseau [b]; --"


def find_taught(library, path):
    return mark_track(library, path, ["sound"], with_grid=False).markers(1)


@pytest.fixture
def whistles(tmp_path):
    for seed in range(3):
        save(tmp_path / "sounds" / "whistles" / f"{seed}.wav", whistle(seed))
    return tmp_path / "sounds" / "whistles"


@pytest.fixture
def recording(tmp_path):
    return save(tmp_path / "street.wav", street(8, (knock(9), 1), (whistle(9), 5)))


def test_a_sound_outlives_its_examples_and_travels_in_a_backup(library, whistles, recording, tmp_path):
    untaught = stored_sounds(library)
    teach(library, NAME, [whistles])
    shutil.rmtree(whistles)
    with Library.open(tmp_path / "other machine") as other:
        import_user_data(other, parse_backup(json.dumps(export_user_data(library)).encode()))
        found = [marker for marker in find_taught(other, recording) if marker.confidence >= 0.5]
        assert stored_sounds(other) == stored_sounds(library) != untaught
    assert [(marker.label, round(marker.time_s, 1)) for marker in found] == [(NAME, 5)]

    forget_sound(library, NAME)
    assert stored_sounds(library) == untaught
    with pytest.raises(HitcrateError, match="no sound has been taught"):
        forget_sound(library, NAME)


def test_the_command_learns_from_what_it_can_read_and_markers_follow(whistles, recording):
    save(whistles.parent / "knock.wav", knock(0))
    save(whistles / "silent.wav", np.zeros(999))
    (whistles / "text.wav").write_text("not audio")
    *failed, lesson = rows("train", "sound", "bird", whistles, "--not", whistles.parent, status=1)
    assert [row["path"] for row in failed] == [str(whistles / "silent.wav"), str(whistles / "text.wav")]
    assert lesson == {"name": "bird", "examples": 3, "counter_examples": 1}
    assert [marker["label"] for marker in rows("markers", recording, "--kind", "sound")[0]["markers"]] == [
        "bird"
    ]
    assert run("train", "sound", "bird", "--forget").returncode == 0
    assert rows("markers", recording, "--kind", "sound")[0]["markers"] == []


def test_with_nothing_taught_the_file_is_not_decoded(library, recording, monkeypatch):
    monkeypatch.delattr("analysis.markers.replay.mono_blocks")
    assert find_taught(library, recording) == []


def test_a_row_is_checked_as_strictly_as_a_lesson(library, whistles):
    teach(library, "bird", [whistles])
    ((name, model),) = stored_sounds(library)
    check_taught(name, model)
    for row, reason in [((" bird", model), "space"), (("", model), "one line"), ((name, "{}"), "damaged")]:
        with pytest.raises(ValueError, match=reason):
            check_taught(*row)


@pytest.mark.parametrize("name", ["", "  ", "two\nlines", "x" * 61, "bad\udcffbyte"], ids=ascii)
def test_a_name_must_be_a_short_line(library, whistles, name):
    with pytest.raises(UsageError, match="one line"):
        teach(library, name, [whistles])


def test_a_failed_or_cancelled_lesson_leaves_the_old_sound(library, whistles, tmp_path):
    def cancel(_fraction):
        raise Cancelled

    library.db.execute("INSERT INTO user_taught_sounds VALUES ('bird', 'old')")
    before = stored_sounds(library)
    (tmp_path / "empty").mkdir()
    with pytest.raises(HitcrateError, match="holds no audio"):
        teach(library, "bird", [tmp_path / "empty"])
    with pytest.raises(Cancelled):
        teach(library, "bird", [whistles], progress=cancel)
    assert (taught_names(library), stored_sounds(library)) == (["bird"], before)


def test_a_damaged_sound_is_named_with_the_remedy(library, recording):
    library.db.execute("INSERT INTO user_taught_sounds VALUES ('bird', '{')")
    with pytest.raises(HitcrateError, match=r"'bird' is damaged.*--forget"):
        find_taught(library, recording)
