from array import array
from dataclasses import replace
from pathlib import Path

import pytest

from analysis.audio.stated import Stated
from analysis.description import Description
from analysis.samples.instruments import INSTRUMENTS
from index.resolve import resolve

LOOP = Description(seconds=4, shape=bytes([200] * 32), kind="loop", bpm=60, key="D minor", tonic="D")
HELD = Description(seconds=4, shape=bytes([200] * 32), root_note=33, cents=12)
STROKE = replace(HELD, shape=bytes(255 >> step for step in range(32)))
UNSURE = replace(LOOP, key=None, tonality=-1)
SLOW = replace(LOOP, seconds=8 * 60 / 85 + 0.4, bpm=170)


def heard_as(instrument):
    return array("f", [each == instrument for each in INSTRUMENTS]).tobytes()


@pytest.mark.parametrize(
    ("name", "measured", "stated", "expected"),
    [
        ("x", LOOP, Stated(), {"bpm": 60, "key": "D minor", "pitch_class": 2}),
        ("x 120", LOOP, Stated(), {"bpm": 120}),
        ("x 120", LOOP, Stated("loop", 90), {"bpm": 90}),
        ("x 120bpm", LOOP, Stated("loop", 90), {"bpm": 120}),
        ("x", LOOP, Stated("one-shot"), {"kind": "one-shot", "bpm": None, "key": None}),
        ("x Gm", LOOP, Stated(key="C major"), {"key": "G minor", "pitch_class": 7}),
        ("bass D", LOOP, Stated(), {"key": "D minor"}),
        ("bass F#", LOOP, Stated(), {"key": None, "pitch_class": 6}),
        ("x", replace(LOOP, key=None), Stated(), {"key": None, "pitch_class": 2}),
        ("x", replace(UNSURE, probabilities=heard_as("lead")), Stated(), {"pitch_class": 2}),
        ("x", replace(UNSURE, probabilities=heard_as("drums")), Stated(), {"pitch_class": None}),
        ("drum loop", LOOP, Stated(), {"key": None, "pitch_class": None}),
        ("Song (F minor, 120 BPM)/wavs/x", LOOP, Stated(), {"bpm": 120, "key": "F minor"}),
        ("Song (F minor, 133 BPM)/drums", LOOP, Stated(), {"bpm": 60, "key": None}),
        ("Song (F minor, 120 BPM)/x", STROKE, Stated(), {"bpm": None, "key": None}),
        ("x 85", SLOW, Stated(), {"bpm": 85}),
        ("pad loop 85", replace(SLOW, kind="one-shot", bpm=None), Stated(), {"bpm": 85, "kind": "loop"}),
        ("loop 101", LOOP, Stated(), {"bpm": 60}),
        ("Crash 120", STROKE, Stated(), {"bpm": None, "kind": "one-shot"}),
        ("Organ 060", HELD, Stated(), {"bpm": None, "kind": "one-shot"}),
        ("x", HELD, Stated(), {"root_note": 33, "note": "A1", "pitch_class": 9, "cents": 12}),
        ("x", HELD, Stated(root_note=50), {"root_note": 50, "cents": None}),
        ("x", HELD, Stated(root_note=33, cents=-7), {"root_note": 33, "cents": -7}),
        ("x", HELD, Stated(root_note=60), {"root_note": 33}),
        ("x A0", HELD, Stated(), {"root_note": 33, "note": "A0"}),
        ("x E3", replace(HELD, root_note=None), Stated(root_note=64), {"root_note": 64}),
        ("x Db3", HELD, Stated(root_note=50), {"root_note": 49, "note": "Db3"}),
        ("stab (F)", replace(HELD, root_note=None, register=51), Stated(), {"root_note": 53, "note": "F"}),
        ("stab", replace(HELD, root_note=None, register=51), Stated(), {"root_note": None}),
        ("x F#2", HELD, Stated(), {"root_note": 42}),
        ("x Bb", HELD, Stated(), {"root_note": 34, "note": "Bb"}),
        ("kick D", HELD, Stated(), {"root_note": 33}),
        ("kick (D)", HELD, Stated(), {"root_note": 38}),
    ],
)
def test_names_chunks_and_sound_are_weighed(name, measured, stated, expected):
    resolved = resolve(Path(f"{name}.wav"), replace(measured, stated=stated))._asdict()
    assert {field: resolved[field] for field in expected} == expected
