"""The demo, and kits filled from its pack. They share one indexed copy, which is slow to make."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from browser.demo.loops import ARP, BPM, HOOK
from browser.demo.prepare import prepare_demo
from browser.kits.filling import kit_around
from browser.pads import PAD_NOTES
from index.library import Library
from index.query.ranking import rank
from index.query.search import search
from index.samples import sample_at, samples_by_id
from index.tracks.marking import mark_track
from tests.support.cli import rows, run

BAR_S = 240 / BPM


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HITCRATE_HOME", str(tmp_path_factory.mktemp("home")))
        return prepare_demo()


@pytest.fixture
def library(demo):
    with Library.open(demo.home) as opened:
        yield opened


def bars_of(markers, kind, name=None):
    chosen = (m for m in markers if m.kind == kind and (name is None or m.sample.stem == name))
    return np.array([marker.time_s / BAR_S for marker in chosen])


def test_the_whole_pack_is_indexed_in_a_library_of_its_own(demo, library):
    samples = samples_by_id(library, search(library, ""))
    assert {sample.path for sample in samples} == set(demo.pack.rglob("*.wav"))
    assert [path.name for path in demo.pack.parents[1].iterdir()] == ["demo"]
    song, rate_hz = soundfile.read(demo.song)
    assert 55 < len(song) / rate_hz < 70
    assert 0.5 < np.abs(song).max() < 1


def test_the_detectors_find_the_song_as_it_was_written(demo, library):
    track = mark_track(library, demo.song, ["hit", "event", "match", "part"])
    markers = track.markers()
    assert (track.grid.bpm, track.grid.first_downbeat_s) == pytest.approx((BPM, 0), abs=0.01)
    for drop in (8, 20):
        assert np.abs(bars_of(markers, "hit") - drop).min() * BAR_S < 0.03
    for change in (16, 20, 28):
        assert np.abs(bars_of(markers, "event") - change).min() * BAR_S < 1.5
    parts = {round(marker.time_s / BAR_S): marker.label for marker in markers if marker.kind == "part"}
    assert {0: "intro", 8: "drop", 20: "drop", 28: "outro"}.items() <= parts.items()
    kicks = bars_of(markers, "match", "Kick Punch")
    on_beat = np.abs(4 * kicks - np.round(4 * kicks)) < 0.03
    assert on_beat.sum() > 70  # of the 78 played
    assert on_beat.mean() > 0.9
    assert len(bars_of(markers, "match", ARP))


def test_a_search_for_a_vocal_loop_finds_the_hook(library):
    (best,) = samples_by_id(library, rank(library, "vox loop in a minor").ids[:1])
    assert (best.name, best.label, best.bpm) == (HOOK, "vocal", BPM)


def test_a_second_start_changes_no_file_and_without_a_terminal_says_what_works(demo, monkeypatch):
    monkeypatch.setenv("HITCRATE_HOME", str(demo.pack.parents[1]))
    written_ns = demo.song.stat().st_mtime_ns
    done = run("demo")
    assert done.returncode == 0
    assert str(demo.song) in done.stderr
    assert demo.song.stat().st_mtime_ns == written_ns


def test_a_kit_around_a_snare_puts_drums_on_their_general_midi_notes(demo, library):
    snare = demo.pack / "Drums/Snares/Snare Fat.wav"
    kit = kit_around(library, snare)
    assert kit.pad(38).path == snare
    labels = {pad.note: sample_at(library, pad.path).label for pad in kit.pads}
    expected = {
        36: "kick",
        39: "clap",
        40: "snare",
        42: "hat",
        46: "hat",
        41: "tom",
        49: "cymbal",
        37: "perc",
    }
    assert expected.items() <= labels.items()
    assert set(labels) <= set(PAD_NOTES)
    assert len({pad.path for pad in kit.pads}) == len(kit.pads)
    assert "Open" in kit.pad(46).name
    assert [pad.note for pad in kit.pads if pad.choke] == [42, 44, 46]


def test_the_kit_command_fills_around_a_sound_or_takes_files_in_order(demo, tmp_path, monkeypatch):
    monkeypatch.setenv("HITCRATE_HOME", str(demo.home))
    bass, kick = demo.pack / "Bass/Bass Sub A1.wav", demo.pack / "Drums/Kicks/Kick Deep.wav"
    (around,) = rows("kit", "--around", kick, "--to", tmp_path / "Deep")
    assert around["pads"][0] == {"note": 36, "path": str(kick)}
    assert [Path(preset).name for preset in around["presets"]] == ["Deep.sfz", "Deep.dspreset"]
    (by_hand,) = rows("kit", bass, kick, "--to", tmp_path / "Two")
    assert by_hand["pads"] == [{"note": 36, "path": str(bass)}, {"note": 37, "path": str(kick)}]
    assert run("kit", "--to", tmp_path / "None").returncode == 2
