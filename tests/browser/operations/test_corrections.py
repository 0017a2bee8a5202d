"""A corrected tempo, key or root note is in every file that leaves hitcrate and has room for it."""

import mido
import numpy as np
import pytest
import soundfile

from browser.operations import kits
from browser.operations.exporting import export_markers
from browser.operations.rendering import sample_of
from browser.operations.samples import correct_facts
from browser.pads import kit_of
from index.tracks.marking import mark_track
from tests.support.containers import read_stated
from tests.support.drumming import ROCK, groove, played
from tests.support.readers import rekordbox_track
from tests.support.samplers import decent_samples


@pytest.fixture
def loop(library, tmp_path):
    path = tmp_path / "beat 100 bpm C major.flac"
    soundfile.write(path, played(groove(ROCK, 100, bars=2), 4.8, 44_100), 44_100)
    correct_facts(library, [sample_of(library, path)], {"bpm": "half", "key": "G#m", "root_note": "G#2"})
    return path


def facts_in(path):
    stated = read_stated(path, 4.8)
    return stated.bpm, stated.key, stated.root_note


def tempo_of(path):
    return [round(mido.tempo2bpm(each.tempo)) for each in mido.MidiFile(path) if each.type == "set_tempo"]


def test_in_exports(library, loop, tmp_path):
    track = mark_track(library, loop, [])
    for name in ("a.wav", "a.mid", "a.xml"):
        export_markers(library, track, [], tmp_path / name)
    assert facts_in(tmp_path / "a.wav") == (50, "G# minor", 44)
    assert tempo_of(tmp_path / "a.mid") == [50]
    assert [each.key for each in mido.MidiFile(tmp_path / "a.mid") if each.type == "key_signature"] == ["G#m"]
    entry = rekordbox_track(tmp_path / "a.xml")
    assert (entry.AverageBpm, entry.Tonality) == (50, "G#m")


def test_in_kits_and_slices(library, loop, tmp_path):
    _, preset = kits.export_kit(library, kit_of("", [loop]), tmp_path / "kit")
    copy, _ = decent_samples(preset)[36]
    assert facts_in(copy) == (50, "G# minor", 44)
    assert np.array_equal(soundfile.read(copy)[0], soundfile.read(loop)[0])
    slices = kits.plan_slices(library, loop, note=4)
    assert slices.starts_s == pytest.approx([0, 1.2, 2.4, 3.6])
    assert tempo_of(kits.write_slices(library, slices, tmp_path / "slices").midi) == [50]
