import numpy as np
import pytest

from analysis.errors import UsageError
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.training.arrangements.changes import Agreement, Change, agreement
from analysis.training.arrangements.corpus import generated_songs
from tests.support.packs import write_pack


def test_a_seed_gives_the_same_song_again_with_changes_inside_it(tmp_path):
    write_pack(tmp_path)
    (first,), (second,) = (generated_songs([tmp_path], count=1, seed=3) for _ in range(2))
    assert np.array_equal(first.mono, second.mono)
    assert 0.3 < np.abs(first.mono).max() <= 1
    assert all(change.time_s < len(first.mono) / TRACK_RATE_HZ for change in first.changes)
    assert sum(change.enter for change in first.changes) >= sum(change.leave for change in first.changes) >= 3


def test_a_folder_without_samples_is_refused(tmp_path):
    with pytest.raises(UsageError, match="not a folder with audio"):
        next(generated_songs([tmp_path], count=1, seed=0))


def test_each_marker_answers_for_one_change_and_only_large_ones_must_be_found():
    changes = [Change(10, 1, 0, 6), Change(20, 3, 0, 6), Change(30, 0, 4, 6), Change(40, 2, 0, 6)]
    times_s = [0.5, 10, 19.98, 20.02, 30]
    assert agreement(times_s, changes, 0.07, with_leaving=False) == Agreement(4, 2, 2, 1)
    assert agreement(times_s, changes, 0.07, with_leaving=True) == Agreement(4, 3, 3, 2)
