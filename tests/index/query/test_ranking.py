"""Ranked search on sounds whose measurements are given, so that no model has a say."""

from contextlib import suppress
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.stated import KEYS, PITCH_CLASSES
from index.library import Library
from index.query.fits import Shift, Target, fits_term, project_target, set_project_target, shift_to
from index.query.parse import QueryError
from index.query.ranking import rank
from index.query.search import target_in
from index.samples import samples_by_id
from index.userdata.corrections import correct
from index.userdata.tags import set_favourite, set_tag
from tests.support.indexing import add_measured, found, names

SOUNDS = {
    "x/qa": {"heard": {"pad": 0.9, "lead": 0.1}, "traits": {"brightness": -2}},
    "x/qb": {"heard": {"pad": 0.9, "lead": 0.1}, "traits": {"brightness": -0.5}},
    "x/qc": {"heard": {"pad": 0.9, "lead": 0.1}, "traits": {"brightness": 2}},
    "x/qd": {"heard": {"vocal": 0.7, "pad": 0.3}, "traits": {"length": -1}},
    "x/qe": {"heard": {"vocal": 1}, "kind": "loop", "bpm": 92.2, "key": "F minor"},
    "x/qf": {"heard": {"kick": 1}, "traits": {"punch": 2}, "seconds": 0.2},
    "x/qg": {"heard": {"kick": 1}, "traits": {"punch": 2}, "seconds": 0.9},
    "x/qh": {"heard": {"808": 1}, "root_note": 36},
    "x/qi": {"heard": {"808": 1}, "root_note": 38},
    "x/qj": {"heard": {"drums": 1}, "kind": "loop", "bpm": 120},
    "x/qk": {"heard": {"closed hat": 0.5, "open hat": 0.5}},
    "x/ql": {"heard": {"closed hat": 1}, "kind": "loop"},
    "x/qm": {"heard": {"kick": 1}, "kind": "loop", "traits": {"punch": 2}},
    "x/qn": {"heard": {"vocal": 0.6, "fx": 0.4}, "traits": {"length": 2}},
    "x/Chop": {"heard": {"vocal": 0.5, "fx": 0.5}, "kind": "loop"},
    "Deep House/GtrLick_047": {"heard": {"guitar": 0.3, "piano": 0.7}},
    "Deep House/Café Sunrise": {"heard": {"snare": 1}},
    "Deep House/和太鼓": {"heard": {"tom": 1}},
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("above")
    with Library.open(folder / "home") as library:
        add_measured(library, folder / "root", SOUNDS)
        set_tag(library, found(library, "qc"), "Summer Demo")
        set_favourite(library, found(library, "qb"))
        yield library


def ranked(library, text, lenient=False):
    return [sample.name for sample in samples_by_id(library, rank(library, text, lenient).ids)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pads", "qa qb qc qd"),
        ("dark pad", "qa qb"),
        ("warm pad", "qa qb"),
        ("bright pad sounds", "qc"),
        ("punchy short kick", "qf"),
        ("short kick loop", "qm"),
        ("long label:kick kind:one", "qg"),
        ("bd", "qf qg qm"),
        ("bass drum", "qf qg qm"),
        ("Hi-Hats", "qk ql"),
        ("hat loop", "ql"),
        ("vox", "qe qd qn Chop"),
        ("vocal chop", "Chop qd"),
        ("vocal loops", "qe Chop"),
        ("drum loop", "qj ql qm"),
        ("808 in C", "qh"),
        ("f minor", "qe"),
        ("Fm", "qe"),
        ("minor vox", "qe"),
        ("92 bpm", "qe"),
        ("90-125bpm", "qe qj"),
        ("loop 120", "qj"),
        ("guitars", "GtrLick_047"),
        ("lick 47", "GtrLick_047"),
        ("house GTR", "GtrLick_047"),
        ("deephouse snare", "Café Sunrise"),
        ("cafe", "Café Sunrise"),
        ("unris", "Café Sunrise"),
        ("太鼓", "和太鼓"),
        ("summer", "qc"),
        ("gutiar", "GtrLick_047"),
        ("sunrize", "Café Sunrise"),
        ("pad -fav -tag:summer label:pad", "qa"),
        ("pad sort:-name", "qd qc qb qa"),
        ('pad "qb"', "qb"),
        ("kick -qf", "qg qm"),
        ("above", ""),
    ],
)
def test_words(library, text, expected):
    assert " ".join(ranked(library, text)) == expected


def test_scores_fall_from_the_first(library):
    scores = list(rank(library, "pad").scores)
    assert 1 >= scores[0] > scores[-1] > 0
    assert scores == sorted(scores, reverse=True)


def test_without_plain_words_it_is_the_list(library):
    assert ranked(library, "kind:one-shot -fav") == names(library, "kind:one-shot -fav")


def test_a_half_typed_word_already_finds_its_sounds(library):
    assert ranked(library, "dark pad bpm:", lenient=True) == ["qa", "qb"]
    assert ranked(library, "voca", lenient=True) == ["qe", "qd", "qn", "Chop"]


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("dark zzyzx pad", "zzyzx"),
        ("kick dark fav", "dark"),
        ("808 in F#", "in F#"),
        ("bpm:60 kick", "bpm:60"),
    ],
)
def test_an_empty_result_names_the_word_that_emptied_it(library, text, word):
    assert rank(library, text).emptied_by == word


def test_a_respelling_is_reported(library):
    assert rank(library, "drak pad").respelled == {"drak": "dark"}


def test_a_word_with_capitals_inside_is_found_whole(tmp_path):
    with Library.open(tmp_path / "home") as library:
        add_measured(library, tmp_path / "root", {"DnB/qa": {}, "x/LoFi": {}, "x/lofi 2": {}})
        assert ranked(library, "dnb") == ["qa"]
        assert sorted(ranked(library, "lofi")) == ["LoFi", "lofi 2"]


def test_a_search_that_was_made_before_follows_changes(tmp_path):
    with Library.open(tmp_path / "home") as library:
        add_measured(library, tmp_path / "root", {f"x/q{c}": {"heard": {"pad": 1}} for c in "abc"})
        texts = ("pad", "fav", "sort:-label")
        assert [ranked(library, text) for text in texts] == [["qa", "qb", "qc"], [], ["qa", "qb", "qc"]]
        set_favourite(library, found(library, "qa"))
        correct(library, found(library, "qb"), "instrument", "vocal")
        assert [ranked(library, text) for text in texts] == [["qa", "qc"], ["qa"], ["qb", "qa", "qc"]]
        library.db.execute("DELETE FROM files")
        assert [ranked(library, text) for text in texts] == [[], [], []]
        assert not library.db.execute("SELECT * FROM postings").fetchall()


PIECES = st.sampled_from(
    [*'-" .,:#\0\udce9', "in ", "pad", "fits:", "bpm", "9", "a", "minor", "sort:len", "used:"]
)


@given(text=st.lists(PIECES | st.text(max_size=3), max_size=8).map("".join))
def test_any_text_ranks_or_raises_query_error(library, text):
    ranking = rank(library, text, lenient=True)
    assert len(ranking.ids) == len(ranking.scores)
    with suppress(QueryError):
        rank(library, text)


@pytest.fixture(scope="module")
def loops(tmp_path_factory):
    """Every key and tonic at several tempos, named by its number."""
    folder = tmp_path_factory.mktemp("loops")
    facts = product([*KEYS, None], [None, 60, 110, 120, 127, 140, 240])
    sounds = [{"kind": "loop", "key": key, "bpm": bpm} for key, bpm in facts]
    sounds += [{"root_note": 48 + step} for step in range(len(PITCH_CLASSES))]
    with Library.open(folder / "home") as library:
        add_measured(library, folder / "root", {f"x{'z' * n}": sound for n, sound in enumerate(sounds)})
        yield library


@pytest.mark.parametrize(
    ("own", "shift", "text"),
    [
        ("key:Am bpm:120", Shift(), "="),
        ("key:Cmaj bpm:60", Shift(time=0.5), "½×"),
        ("key:Em bpm:240", Shift(time=2), "2×"),
        ("key:Bm bpm:127", Shift(-2, 120 / 127), "−2 st −6%"),
        ("key:Bmaj bpm:120", Shift(1), "+1 st"),
        ("key:Ebm bpm:120", None, "None"),
        ("key:Am bpm:140", None, "None"),
    ],
)
def test_the_shift_that_a_loop_needs(loops, own, shift, text):
    [sample] = found(loops, own)
    assert shift_to(Target(120, "A minor"), sample) == shift
    assert str(shift) == text


@pytest.mark.parametrize(
    "target", [Target(120, "A minor"), Target(None, "Eb major"), Target(63.5), Target(110, "F#")]
)
def test_exactly_those_with_a_shift_fit(loops, target):
    assert target_in(loops, fits_term(target)) == target
    fitting = [sample.name for sample in found(loops) if shift_to(target, sample)]
    assert names(loops, fits_term(target)) == fitting != []
    assert sorted(ranked(loops, fits_term(target))) == sorted(fitting)


def test_what_fits_the_project_best_comes_first(loops):
    with pytest.raises(QueryError, match="no tempo or key yet"):
        rank(loops, "fits:project")
    set_project_target(loops, "120", "8A")
    first, second = samples_by_id(loops, rank(loops, "fits:project").ids[:2])
    assert (first.key, first.bpm, second.key, second.bpm) == ("A minor", 120, "C major", 120)
    set_project_target(loops, key="none")
    assert project_target(loops) == Target(120)
