import pytest

from analysis.errors import HitcrateError
from index.samples import sample_at, sample_count
from index.similarity.classify import guess_folders, guess_labels
from index.userdata.corrections import correct
from tests.support.indexing import found, names, scan
from tests.support.sounds import DRUMS, drum, note, save, write_drums


def guessed(library, path):
    ((_, guess),) = guess_labels(library, [path])
    assert sum(guess.values()) == pytest.approx(1, abs=1e-3)
    return next(iter(guess))


def test_a_correction_wins_teaches_like_sounds_and_can_be_taken_back(library, tmp_path):
    pack = tmp_path / "pack"
    write_drums(pack, range(2))
    first, _ = (save(pack / f"odd {pitch_hz}.wav", note(pitch_hz)) for pitch_hz in (220, 226))
    scan(library, pack)
    before = {sample.path: sample.label for sample in found(library)}
    assert "fx" not in before.values()

    correct(library, [sample_at(library, first)], "label", "fx")
    assert names(library, "label:fx") == ["odd 220", "odd 226"]
    assert guessed(library, first) == guessed(library, save(tmp_path / "outside.wav", note(223))) == "fx"

    later = save(pack / "odd later.wav", note(216))
    scan(library)
    assert sample_at(library, later).label == "fx"

    correct(library, [sample_at(library, first)], "label", "auto")
    assert before.items() <= {sample.path: sample.label for sample in found(library)}.items()
    assert names(library, "label:fx") == []


@pytest.mark.parametrize("classic", [False, True])
def test_folders_are_learned(library, tmp_path, classic):
    write_drums(tmp_path / "pack", range(6), ["kick", "snare", "hat"])
    scan(library, tmp_path / "pack")
    queries = write_drums(tmp_path / "new", [9], ["kick", "snare", "hat"])
    guesses = dict(guess_folders(library, list(queries.values()), classic))
    assert all(next(iter(guesses[path])) == f"set {DRUMS.index(name)}" for (name, _), path in queries.items())
    assert sample_count(library) == 18


def test_a_misfiled_sample_does_not_vote_for_its_own_folder(library, tmp_path):
    write_drums(tmp_path / "pack", range(3), ["kick", "hat"])
    misfiled = save(tmp_path / "pack/set 3/misfiled.wav", drum("kick", 9))
    scan(library, tmp_path / "pack")
    assert next(iter(dict(guess_folders(library, [misfiled]))[misfiled])) == "set 0"


def test_without_a_library_there_are_no_folders_to_learn(library, tmp_path):
    with pytest.raises(HitcrateError, match="hitcrate index"):
        list(guess_folders(library, [save(tmp_path / "x.wav", drum("hat"))]))
