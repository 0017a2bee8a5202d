import shutil
import subprocess
import sys

import numpy as np
import pytest

from analysis.audio.sound import load_sound
from analysis.dsp.units import RATE_HZ
from analysis.errors import AudioError, UsageError
from analysis.samples.distances import ASPECTS
from index.query.search import search
from index.samples import sample_at, sample_count
from index.similarity.neighbours import NeighbourQuery, Neighbours
from tests.support.indexing import scan
from tests.support.sounds import (
    BROKEN_BEAT,
    DRUMS,
    FOUR_ON_THE_FLOOR,
    beat,
    drum,
    drum_in,
    note,
    save,
    write_drums,
)


@pytest.fixture
def pack(library, tmp_path):
    paths = write_drums(tmp_path / "pack")
    scan(library, tmp_path / "pack")
    return paths


def nearest(library, path, *arguments, **options):
    return Neighbours(library).of_samples([sample_at(library, path)], NeighbourQuery(*arguments, **options))


@pytest.mark.parametrize("aspect", ["overall", "classic"])
def test_a_drum_finds_its_own_kind_but_not_itself(library, pack, aspect):
    for name in DRUMS:
        found = nearest(library, pack[name, 0], 8, aspect)
        assert {each.sample.path for each in found[:3]} == {pack[name, take] for take in (1, 2, 3)}
        assert [each.distance for each in found] == sorted(each.distance for each in found)


@pytest.mark.parametrize("aspect", ["pitch", "timbre", "envelope"])
def test_an_aspect_minds_its_own_difference_most(library, tmp_path, aspect):
    plain = save(tmp_path / "notes/plain.wav", note())
    save(tmp_path / "notes/pitch.wav", note(pitch_hz=262))
    save(tmp_path / "notes/timbre.wav", note(rolloff=3))
    save(tmp_path / "notes/envelope.wav", note(attack_s=0.25, decay_s=0.3))
    scan(library, tmp_path / "notes")
    *others, furthest = nearest(library, plain, 3, aspect)
    assert furthest.sample.name == aspect
    assert furthest.distance > 1.5 * others[-1].distance


def test_loops_find_loops_of_their_rhythm_before_loops_of_their_drums(library, pack, tmp_path):
    query = save(tmp_path / "pack/query.wav", beat(FOUR_ON_THE_FLOOR))
    save(tmp_path / "pack/same rhythm.wav", beat(FOUR_ON_THE_FLOOR, bpm=128, take=1))
    save(tmp_path / "pack/same drums.wav", beat(BROKEN_BEAT))
    scan(library)
    assert [each.sample.name for each in nearest(library, query, 2)] == ["same rhythm", "same drums"]


def test_a_region_of_a_track_is_a_query(library, pack, tmp_path):
    strokes = [np.pad(drum(name, 9), (0, RATE_HZ))[:RATE_HZ] for name in ("kick", "clap", "tom")]
    track = save(tmp_path / "track.wav", np.concatenate(strokes))
    found = Neighbours(library).of_sound(load_sound(track, 1, 2), NeighbourQuery(4))
    assert [drum_in(each.sample.path) for each in found] == ["clap"] * 4


def test_outside_files_are_answered_in_order_and_not_added(library, pack, tmp_path):
    broken = tmp_path / "broken.wav"
    broken.write_text("no audio")
    (_, fault), (_, found) = Neighbours(library).of_files(
        [broken, save(tmp_path / "x.wav", drum("hat", 9))], NeighbourQuery(2)
    )
    assert isinstance(fault, AudioError)
    assert [drum_in(each.sample.path) for each in found] == ["hat"] * 2
    assert sample_count(library) == len(pack)


@pytest.mark.parametrize("aspect", ASPECTS)
def test_a_percentage_does_not_depend_on_the_rest_of_the_library(library, tmp_path, aspect):
    paths = write_drums(tmp_path / "pack", [0, 1], ["snare"])
    scan(library, tmp_path / "pack")
    (alone,) = nearest(library, paths["snare", 0], 5, aspect)
    write_drums(tmp_path / "pack", [2, 3], ["kick", "snare", "hat"])
    scan(library)
    among_others = {
        each.sample.path: each.similarity for each in nearest(library, paths["snare", 0], 9, aspect)
    }
    assert among_others[alone.sample.path] == pytest.approx(alone.similarity, abs=1e-4)


def test_like_sounds_score_high_and_unrelated_ones_low(library, pack):
    found = nearest(library, pack["kick", 0], 100)
    assert len(found) == len(pack) - 1
    assert found[0].similarity > 0.8
    assert max(each.similarity for each in found if drum_in(each.sample.path) == "hat") < 0.25


def test_a_search_limits_the_files_not_just_the_sounds(library, pack, tmp_path):
    copy = shutil.copy(pack["tom", 1], tmp_path / "pack" / "chosen.wav")
    scan(library)
    found = nearest(library, pack["kick", 0], within=search(library, "chosen"))
    assert [each.sample.path for each in found] == [copy]
    assert nearest(library, pack["kick", 0], within=[]) == []


def test_it_follows_files_that_come_and_go(library, pack, tmp_path):
    neighbours, query = Neighbours(library), sample_at(library, pack["kick", 0])
    (before,) = neighbours.of_samples([query], NeighbourQuery(1))
    twin = save(tmp_path / "pack/twin.flac", drum("kick", 0))
    scan(library)
    assert neighbours.of_samples([query], NeighbourQuery(1))[0].sample.path == twin
    twin.unlink()
    scan(library)
    assert neighbours.of_samples([query], NeighbourQuery(1)) == [before]


def test_folding_keeps_one_of_each_sound_and_none_of_the_query(library, pack, tmp_path):
    for take in (0, 1):
        for number in range(6):
            save(tmp_path / f"pack/0 copy {take} {number}.wav", drum("kick", take) / (number + 2))
    scan(library)
    found = nearest(library, pack["kick", 0], 4, fold=True)
    assert sorted((drum_in(each.sample.path), each.copies) for each in found[:3]) == [
        ("kick", 0),
        ("kick", 0),
        ("kick", 6),
    ]
    assert drum_in(found[3].sample.path) != "kick"


def test_an_empty_library_has_no_neighbours_and_an_unknown_aspect_is_refused(library, tmp_path):
    path = save(tmp_path / "x.wav", drum("hat"))
    assert list(Neighbours(library).of_files([path], NeighbourQuery(fold=True))) == [(path, [])]
    with pytest.raises(UsageError, match="timbre"):
        NeighbourQuery(aspect="colour")


def test_several_samples_find_more_of_each_and_not_themselves(library, pack):
    chosen = [sample_at(library, pack[name, take]) for name in ("kick", "hat") for take in (0, 1)]
    found = Neighbours(library).of_samples(chosen, NeighbourQuery(4))
    assert {each.sample.path for each in found} == {
        pack[name, take] for name in ("kick", "hat") for take in (2, 3)
    }
    assert Neighbours(library).of_samples([], NeighbourQuery()) == []


@pytest.mark.parametrize(
    ("leaning", "names"),
    [
        (["darker"], {"dark", "dark short"}),
        (["shorter"], {"short", "dark short"}),
        (["Darker", "shorter"], {"dark short"}),
        (["longer"], set()),
    ],
)
def test_like_this_but_darker_or_shorter(library, tmp_path, leaning, names):
    plain = save(tmp_path / "notes/plain.wav", note())
    save(tmp_path / "notes/twin.wav", note(pitch_hz=222))
    save(tmp_path / "notes/dark.wav", note(rolloff=3))
    save(tmp_path / "notes/short.wav", note(decay_s=0.05))
    save(tmp_path / "notes/dark short.wav", note(rolloff=3, decay_s=0.05))
    scan(library, tmp_path / "notes")
    assert {each.sample.name for each in nearest(library, plain, leaning=leaning)} == names
    with pytest.raises(UsageError, match="darker, brighter"):
        nearest(library, plain, leaning=["purpler"])


def test_a_query_in_the_library_loads_no_heavy_package(library, pack):
    script = (
        "import sys, pathlib; from index.library import Library; "
        "from index.similarity.neighbours import NeighbourQuery, Neighbours; "
        "home, file = map(pathlib.Path, sys.argv[1:]); "
        "((_, found),) = Neighbours(Library.open(home)).of_files([file], NeighbourQuery(fold=True)); "
        "print(len(found), *{'scipy', 'numba', 'sklearn'} & {*sys.modules})"
    )
    command = [sys.executable, "-c", script, library.home, pack["kick", 0]]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == ["10"]
