from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from index.library import Library
from index.query.parse import FIELDS, SORTS, OneOf, QueryError, parse_query, quote
from index.query.search import search
from index.userdata.corrections import correct
from index.userdata.tags import add_to_collection, set_favourite, set_tag
from tests.support.indexing import found, names, scan
from tests.support.packs import write_hit

FILES = {
    "Drums/Kick 10": 0.2,
    "Drums/Kick 2": 0.4,
    "Drums/Hi-Hat_Open": 0.6,
    "Voix/Cafe\u0301 100%": 0.8,
    "Loops/Keys 120bpm Am": 2.0,
    "Loops/Bass 128bpm F#m": 1.875,
    "Loops/太鼓 90bpm Amaj": 2.667,
}
KEYS, BASS, TAIKO, CAFE = "Keys 120bpm Am", "Bass 128bpm F#m", "太鼓 90bpm Amaj", "Cafe\u0301 100%"


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("above") / "Pack"
    for seed, (name, seconds) in enumerate(FILES.items()):
        write_hit(folder / f"{name}.wav", seed, seconds)
    return folder


@pytest.fixture(scope="module")
def library(pack):
    with Library.open(pack.parent / "home") as library:
        scan(library, pack)
        set_favourite(library, found(library, "kick10"))
        set_tag(library, found(library, "hihat"), "Dusty Vinyl")
        set_tag(library, found(library, "keys"), "it's'; DROP TABLE files")
        add_to_collection(library, "Best, of", found(library, "bass"))
        correct(library, found(library, "cafe"), "label", "vocal")
        yield library


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("KICK", ["Kick 2", "Kick 10"]),
        ("hihat", ["Hi-Hat_Open"]),
        ('"hat open"', ["Hi-Hat_Open"]),
        ("CAFÉ", [CAFE]),
        ("太鼓", [TAIKO]),
        ("drums -kick", ["Hi-Hat_Open"]),
        ("above", []),
        ("k?ck", []),
        ("[k]i*ck", ["Kick 2", "Kick 10"]),
        ("vinyl", ["Hi-Hat_Open"]),
        ("tag:dusty", ["Hi-Hat_Open"]),
        ("tag:\"it's'; DROP TABLE files\"", [KEYS]),
        ('collection:"Best, of"', [BASS]),
        ("label:vocal voix", [CAFE]),
        ("-label:voc,nothing voix", []),
        ("fav", ["Kick 10"]),
        ("kick -fav", ["Kick 2"]),
        ("bpm:120..128", [BASS, KEYS]),
        ("bpm:<100", [TAIKO]),
        ("kick -bpm:120", ["Kick 2", "Kick 10"]),
        ("loops key:Am", [KEYS]),
        ("loops key:a", [KEYS, TAIKO]),
        ("kind:one kick", ["Kick 2", "Kick 10"]),
        ("key:Gbmin", [BASS]),
        ("len:..500ms sort:len", ["Kick 10", "Kick 2"]),
        ("len:0:02.5..", [TAIKO]),
        ("folder:pack/loops sort:-bpm", [BASS, KEYS, TAIKO]),
        ("folder:kick", []),
        ("offline", []),
    ],
)
def test_queries(library, query, expected):
    assert names(library, query) == expected


@pytest.mark.parametrize("sort", [f"{sign}{name}" for name in SORTS for sign in ("", "-")])
def test_the_whole_library_sorts_as_a_part_of_it_does(library, sort):
    assert names(library, f"sort:{sort}") == names(library, f"-nothing sort:{sort}")


def test_a_folder_by_its_path(library, pack):
    assert len(names(library, f"folder:{quote(str(pack / 'Drums'))}")) == 3
    assert names(library, f"folder:{quote(str(pack / 'Dru'))}") == []


@pytest.mark.parametrize(
    "query",
    ["bpm:", "bpm:fast", "bpm:128..12", "key:H", "colour:red", "sort:x", "x" * 2001, "a " * 65],
    ids=len,
)
def test_a_mistake_is_an_error_unless_still_being_typed(library, query):
    with pytest.raises(QueryError):
        search(library, f"kick {query}")
    assert len(search(library, f"kick {query}", lenient=True)) <= 2


PIECES = st.sampled_from([*(f"{field}:" for field in FIELDS), *'-" .,:/~\0\udce9', "..", "1", "²", "fav"])
QUERIES = st.lists(PIECES | st.text(max_size=3), max_size=8).map("".join)


@given(text=QUERIES)
def test_any_text_searches_or_raises_query_error(library, text):
    lenient = search(library, text, lenient=True)
    with suppress(QueryError):
        assert search(library, text) == lenient


@given(st.text(min_size=1))
def test_quoted_text_stays_one_value(text):
    assert parse_query(f"tag:{quote(text)}").terms == (OneOf("tag", (text,)),)
