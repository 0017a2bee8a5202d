import mido
import numpy as np
import pytest
import soundfile

from analysis.errors import Cancelled, HitcrateError
from browser.operations.kits import rebuild_track
from tests.support.beats import HATS_S, KICKS_S, SECONDS, beat, crate, save, save_crate, sequence
from tests.support.cli import rows, run
from tests.support.indexing import scan


@pytest.fixture
def song(library, tmp_path):
    save_crate(tmp_path / "packs" / "original")
    save_crate(tmp_path / "packs" / "vinyl", seed=1)
    scan(library, tmp_path / "packs")
    return save(tmp_path / "song.wav", beat(crate(), hat_semitones=-2, chords=0))


def note_times(path):
    now_s, times_s = 0, {}
    for message in mido.MidiFile(path):
        now_s += message.time
        if message.type == "note_on":
            times_s.setdefault(message.note, []).append(now_s)
    return times_s


def test_a_beat_made_of_library_samples_comes_back_as_it_was(library, song, tmp_path):
    made = rebuild_track(library, song, tmp_path / "out")
    assert {
        note: (voice.sample.name, voice.semitones, voice.is_exact) for note, voice in made.voices.items()
    } == {
        36: ("kick", 0, True),
        38: ("snare", 0, True),
        42: ("hat", -2, True),
    }
    original, replayed = soundfile.read(song)[0], soundfile.read(made.audio)[0].mean(axis=1)
    assert np.sum((original - replayed) ** 2) < 0.05 * np.sum(original**2)
    assert note_times(made.midi)[42] == pytest.approx(HATS_S, abs=0.002)
    assert "042 hat -2.wav" in made.kit.read_text()


def test_a_strange_hat_over_a_matched_kick_gets_a_stand_in(library, song, tmp_path):
    mix = sequence((crate()["kick"], KICKS_S, 0.6), (crate(seed=2)["hat"], KICKS_S[::2], 0.6), chords=0)
    voices = rebuild_track(library, save(song, mix), tmp_path / "out").voices
    assert voices[36].is_exact
    assert not voices[42].is_exact
    assert voices[42].attacks_s == pytest.approx(KICKS_S[::2], abs=0.01)


def test_a_query_limits_the_samples_and_the_nearest_stand_in(song, tmp_path):
    (row,) = rows("rebuild", song, "--to", tmp_path / "out", "--query", "vinyl")
    pads = {pad["note"]: pad for pad in row["pads"]}
    assert pads[36]["sample"] == str(tmp_path / "packs" / "vinyl" / "kick.wav")
    assert pads[42]["sample"] == str(tmp_path / "packs" / "vinyl" / "hat.wav")
    assert all("vinyl" in pad["sample"] and not pad["exact"] for pad in pads.values())
    assert note_times(row["midi"])[36] == pytest.approx(KICKS_S, abs=0.01)
    original, (replayed, rate_hz) = soundfile.read(song)[0], soundfile.read(row["audio"])
    assert len(replayed) == SECONDS * rate_hz
    assert replayed.std() == pytest.approx(original.std(), rel=0.4)

    again = run("rebuild", song, "--to", tmp_path / "out")
    assert again.returncode == 1
    assert "--overwrite" in again.stderr


def test_what_cannot_be_rebuilt_is_explained_and_leaves_nothing(library, song, tmp_path):
    def cancel_while_writing(fraction):
        if fraction > 0.9:
            raise Cancelled

    with pytest.raises(HitcrateError, match="No one-shot fits"):
        rebuild_track(library, song, tmp_path / "out", "zither")
    with pytest.raises(HitcrateError, match="no strokes"):
        rebuild_track(library, save(tmp_path / "silence.wav", np.zeros(2205)), tmp_path / "out")
    with pytest.raises(Cancelled):
        rebuild_track(library, song, tmp_path / "out", progress=cancel_while_writing)
    assert {path.name for path in tmp_path.iterdir()} == {"home", "packs", "song.wav", "silence.wav"}


def test_it_does_not_write_into_a_sample_folder_unasked(song, tmp_path):
    refused = run("rebuild", song, cwd=tmp_path / "packs" / "vinyl")
    assert refused.returncode == 2
    assert "--to" in refused.stderr


def test_a_track_whose_name_is_cut_is_not_replaced_by_its_rebuild(library, song, tmp_path):
    track = tmp_path / f"{'a' * 120}.wav"
    track.write_bytes(b"the user's audio")
    with pytest.raises(HitcrateError, match="is the source"):
        rebuild_track(library, track, tmp_path, overwrite=True)
    assert track.read_bytes() == b"the user's audio"
