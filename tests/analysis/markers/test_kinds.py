import subprocess
import sys
from dataclasses import fields
from importlib import import_module

import pytest

from analysis.markers.kinds import DEFAULT_KINDS, KINDS, chosen_kinds
from analysis.markers.track import Request


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_an_entry_names_only_what_exists(kind):
    assert {*kind.depends_on} <= {"library", *(field.name for field in fields(Request))}
    assert kind.finder is None or callable(import_module(f"analysis.markers.{kind.finder}").find)


def test_no_two_kinds_send_the_same_note():
    notes = [(k.channel, note) for k in KINDS.values() for note in {k.note, *k.label_notes.values()}]
    assert len(notes) == len(set(notes))


def test_new_kinds_come_only_when_named_and_the_users_cues_always():
    assert {*DEFAULT_KINDS} == {"onset", "hit", "event", "music", "match", "sound", "cue"}
    assert chosen_kinds(["Parts", "matches", "part"]) == ("part", "match", "cue")


def test_the_table_and_the_marker_load_no_numpy():
    code = "import sys, analysis.markers.marker; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
