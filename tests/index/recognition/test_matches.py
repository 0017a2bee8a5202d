import shutil

import pytest

from analysis.markers.replay import Replay
from index.recognition.matches import find_samples
from index.recognition.strokes import nearest_one_shots, read_stroke
from index.similarity.neighbours import Neighbours
from index.userdata.identity import digest_of
from tests.support.beats import HATS_S, KICKS_S, beat, crate, save, save_crate
from tests.support.indexing import scan


def matches_in(library, path, **options):
    return find_samples(library, Replay(path), digest_of(library, path), **options)


def similar_to_stroke(library, song, time_s, label=None):
    return nearest_one_shots(library, Neighbours(library), read_stroke(song, [time_s], label), label, k=5)


@pytest.fixture
def pack(library, tmp_path):
    files = save_crate(tmp_path / "pack")
    scan(library, tmp_path / "pack")
    return files


def test_markers_name_files_and_arrive_as_they_are_found(library, pack, tmp_path):
    early = []
    markers = matches_in(library, save(tmp_path / "song.wav", beat(crate(), 3)), on_found=early.extend)
    sure = [marker for marker in markers if marker.confidence >= 0.5]
    assert {(m.sample, m.semitones) for m in sure} == {
        (pack["kick"], 0),
        (pack["snare"], 0),
        (pack["hat"], 3),
    }
    assert [m.time_s for m in sure if m.sample == pack["hat"]] == pytest.approx(HATS_S, abs=0.002)
    assert {(m.sample, m.time_s) for m in sure} <= {(m.sample, m.time_s) for m in early}


def test_a_file_that_has_gone_is_passed_over_for_its_copy(library, pack, tmp_path):
    copy = shutil.copy(pack["hat"], tmp_path / "pack" / "hat copy.wav")
    scan(library, tmp_path / "pack")
    for name in ("hat", "snare"):
        pack[name].unlink()
    markers = matches_in(library, save(tmp_path / "song.wav", beat(crate())))
    assert {marker.sample for marker in markers if marker.confidence >= 0.5} == {pack["kick"], copy}


def test_a_sample_does_not_match_itself(library, pack):
    assert matches_in(library, pack["clap"]) == []


def test_an_empty_library_has_no_matches_and_nothing_similar(library, tmp_path):
    song = save(tmp_path / "song.wav", beat(crate()))
    assert matches_in(library, song) == []
    assert similar_to_stroke(library, song, KICKS_S[0], "kick") == []


def test_a_stroke_that_is_not_in_the_library_gets_the_sounds_most_like_it(library, pack, tmp_path):
    song = save(tmp_path / "song.wav", beat(crate(seed=1)))
    assert similar_to_stroke(library, song, KICKS_S[2])[0].sample.path == pack["kick"]
    assert similar_to_stroke(library, song, HATS_S[2])[0].sample.path == pack["hat"]
    assert [near.sample.path for near in similar_to_stroke(library, song, KICKS_S[1], "tom")] == [pack["tom"]]
    assert similar_to_stroke(library, song, 60) == []
