from dataclasses import replace
from pathlib import Path

import pytest

from analysis.audio.stated import Stated
from analysis.describe import describe
from index.resolve import resolve
from tests.support.packs import write_hit


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    description = describe(write_hit(tmp_path_factory.mktemp("hit") / "hit.wav"))
    return replace(description, seconds=4.0, kind="loop", bpm=60.0, key="D minor", root_note=33, cents=12)


@pytest.mark.parametrize(
    ("name", "stated", "expected"),
    [
        ("x", Stated(), {"bpm": 60, "key": "D minor", "root_note": 33, "note": "A1", "cents": 12}),
        ("x 120", Stated(), {"bpm": 120}),
        ("x 120", Stated("loop", 90), {"bpm": 90}),
        ("x 120bpm", Stated("loop", 90), {"bpm": 120}),
        ("x", Stated("one-shot"), {"kind": "one-shot", "bpm": None, "key": None}),
        ("x Gm", Stated(key="C major"), {"key": "G minor", "pitch_class": 7}),
        ("x", Stated(root_note=50), {"root_note": 50, "cents": None}),
        ("x", Stated(root_note=60), {"root_note": 33}),
        ("x Db3", Stated(root_note=50), {"root_note": 49, "note": "Db3"}),
        ("x Bb", Stated(), {"root_note": 34, "note": "Bb"}),
    ],
)
def test_names_outrank_chunks_which_outrank_measurement(measured, name, stated, expected):
    resolved = resolve(Path(f"{name}.wav"), replace(measured, stated=stated))._asdict()
    assert {field: resolved[field] for field in expected} == expected
