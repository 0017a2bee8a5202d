import numpy as np
import pytest

from analysis.errors import UsageError
from analysis.markers.spectra import TRACK_RATE_HZ
from analysis.training.hits.entries import Agreement, Entry, agreement
from analysis.training.hits.songs import generated_songs
from tests.support.packs import write_pack


def test_a_seed_gives_the_same_song_again_with_entries_inside_it(tmp_path):
    write_pack(tmp_path)
    (first,), (second,) = (generated_songs([tmp_path], count=1, seed=3) for _ in range(2))
    assert np.array_equal(first.mono, second.mono)
    assert 0.3 < np.abs(first.mono).max() <= 1
    assert all(entry.time_s < len(first.mono) / TRACK_RATE_HZ for entry in first.entries)
    assert sum(entry.enter for entry in first.entries) >= 3


def test_a_folder_without_samples_is_refused(tmp_path):
    with pytest.raises(UsageError, match="not a folder with audio"):
        next(generated_songs([tmp_path], count=1, seed=0))


def test_each_marker_answers_for_one_entry_and_only_large_ones_must_be_found():
    entries = [Entry(10, 1, 6), Entry(20, 3, 6), Entry(40, 2, 6)]
    times_s = [0.5, 10, 19.98, 20.02, 30]
    assert agreement(times_s, entries, 0.07) == Agreement(4, 2, 2, 1)
