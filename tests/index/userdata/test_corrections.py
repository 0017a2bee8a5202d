import pytest

from analysis.errors import UsageError
from index.fields import details
from index.samples import counts_by
from index.userdata.corrections import correct
from index.userdata.searches import NEW, RECENTLY_USED, delete_search, save_search, saved_searches
from index.userdata.tags import note_use, set_rating
from tests.support.indexing import found, names, scan
from tests.support.packs import write_hit

LOOP, NOTE = "Keys 170bpm Am", "Pluck C3"


@pytest.fixture
def pack(library, tmp_path):
    write_hit(tmp_path / "pack" / f"{LOOP}.wav", 0, seconds=2.824)
    write_hit(tmp_path / "pack" / f"{NOTE}.wav", 1)
    scan(library, tmp_path / "pack")
    return tmp_path / "pack"


@pytest.mark.parametrize(
    ("name", "fact", "text", "expected", "query"),
    [
        (LOOP, "bpm", "85,5", {"bpm": 85.5}, "bpm:85.5"),
        (LOOP, "bpm", "/2", {"bpm": 85}, "bpm:85"),
        (LOOP, "key", "gb minor", {"key": "F# minor", "tonic": "F#"}, "key:F#m"),
        (LOOP, "key", "Eb", {"key": None, "tonic": "Eb"}, "keys tonic:D#"),
        (LOOP, "key", "none", {"key": None}, "keys -key:Am"),
        (NOTE, "root_note", "F#1", {"root_note": 30, "note": "F#1", "tonic": "F#"}, "key:F#"),
        (NOTE, "root_note", "none", {"root_note": None, "note": None, "cents": None}, "pluck -key:C"),
        (
            NOTE,
            "instrument",
            "Bass-Guitar",
            {"instrument": "bass guitar", "label": "bass"},
            "instrument:bassg",
        ),
    ],
)
def test_a_correction_shows_is_found_outlasts_a_save_and_can_be_taken_back(
    library, pack, name, fact, text, expected, query
):
    def shown():
        [sample] = found(library, f'"{name}"')
        return {field: getattr(sample, field) for field in expected}

    before = shown()
    correct(library, found(library, f'"{name}"'), fact, text)
    assert shown() == expected != before
    (pack / f"{name}.wav").rename(pack / f"{name} .wav")
    scan(library)
    assert (shown(), names(library, query)) == (expected, [f"{name} "])
    correct(library, found(library, query), fact, "auto")
    assert shown() == before


def test_many_files_are_corrected_at_once_or_not_at_all(library, pack):
    with pytest.raises(UsageError, match="has no tempo"):
        correct(library, found(library), "bpm", "x2")
    assert [sample.bpm for sample in found(library)] == [170, None]
    correct(library, found(library), "key", "8B")
    assert names(library, "key:Cmaj") == [LOOP, NOTE]


def test_a_root_note_without_an_octave_takes_the_nearest(library, pack):
    correct(library, found(library, "pluck"), "root_note", "48")
    correct(library, found(library, "pluck"), "root_note", "Bb")
    assert found(library, "pluck")[0].root_note == 46


@pytest.mark.parametrize(
    ("fact", "text"),
    [("bpm", "nan"), ("bpm", "401"), ("key", "H"), ("root_note", "128"), ("label", "none"), ("seconds", "1")],
)
def test_a_wrong_value_is_refused(library, pack, fact, text):
    with pytest.raises(UsageError):
        correct(library, found(library), fact, text)


def test_label_and_instrument_stay_consistent(library, pack):
    pluck = found(library, "pluck")
    correct(library, pluck, "instrument", "guitar")
    correct(library, pluck, "label", "synth")
    assert counts_by(library, "instrument")["guitar"] == len(names(library, "instrument:guitar")) >= 1
    correct(library, pluck, "label", "vocal")
    assert (names(library, "pluck label:vocal"), names(library, "pluck instrument:guitar")) == ([NOTE], [])


def test_ratings_and_use(library, pack):
    set_rating(library, found(library), 3)
    set_rating(library, found(library, "pluck"), 5)
    assert names(library, "sort:-rating") == [NOTE, LOOP]
    assert (
        names(library, "rating:4..") == names(library, "rating:>3") == names(library, "-rating:3") == [NOTE]
    )
    assert "★★★★★" in details(found(library, "pluck")[0])
    with pytest.raises(UsageError, match="from 1 to 5"):
        set_rating(library, found(library), 6)
    set_rating(library, found(library), None)
    assert names(library, "rating:1..") == names(library, RECENTLY_USED) == []

    note_use(library, found(library, "keys"))
    assert names(library, RECENTLY_USED) == names(library, "used:yesterday..") == [LOOP]
    assert (len(names(library, NEW)), names(library, "added:>1d"), names(library, "added:..2020-01-01")) == (
        2,
        [],
        [],
    )


def test_saved_searches(library):
    save_search(library, " Dark  pads ", "dark pad")
    save_search(library, "Dark pads", "dark pad -fav")
    assert saved_searches(library) == {"Dark pads": "dark pad -fav"}
    with pytest.raises(UsageError, match="bpm:fast"):
        save_search(library, "broken", "bpm:fast")
    delete_search(library, "Dark pads")
    with pytest.raises(UsageError, match="no saved search"):
        delete_search(library, "Dark pads")
