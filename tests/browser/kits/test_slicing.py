from types import SimpleNamespace

import numpy as np
import pretty_midi
import pytest
import soundfile

from analysis.audio.cues import Cue
from analysis.audio.writing import append_chunks, cue_chunks
from analysis.errors import AudioError, HitcrateError, UsageError
from analysis.synthesis.shaping import add_at
from browser.files import AlreadyExistsError
from browser.operations.kits import LONGEST_LOOP_S, MOST_SLICES, parse_note_value, plan_slices, write_slices
from tests.support.cli import rows
from tests.support.drumming import ROCK, groove, played
from tests.support.samplers import decent_samples, likeness, sfz_player, strike

RATE_HZ = 48_000


def write_loop(path, strokes, seconds):
    mono = played(strokes, seconds, RATE_HZ)
    soundfile.write(path, np.stack([mono, -0.1 * mono], axis=1), RATE_HZ, "PCM_24")
    return path


@pytest.fixture
def loop(tmp_path):
    return write_loop(tmp_path / "beat 100 bpm.wav", groove(ROCK, 100, bars=2), 4.8)


def slice_loop(library, path, folder, overwrite=False, **rule):
    slices = plan_slices(library, path, **rule)
    return SimpleNamespace(
        starts_s=slices.starts_s,
        uncut=slices.uncut,
        **vars(write_slices(library, slices, folder, overwrite=overwrite)),
    )


def joined(slices):
    return np.concatenate([soundfile.read(pad.path)[0] for pad in slices.kit.pads])


def test_the_slices_start_just_before_the_strokes_and_add_up_to_the_loop(library, loop, tmp_path):
    slices = slice_loop(library, loop, tmp_path / "out")
    early_s = np.arange(16) * 0.3 - slices.starts_s
    assert ((early_s >= 0) & (early_s < 0.006)).all()
    assert "kick" in slices.kit.pads[0].name
    assert "snare" in slices.kit.pads[2].name
    np.testing.assert_allclose(joined(slices), soundfile.read(loop)[0], atol=2e-7)


def test_a_sampler_playing_the_midi_gives_the_loop_back(library, loop, tmp_path):
    slices = slice_loop(library, loop, tmp_path / "out")
    midi = pretty_midi.PrettyMIDI(str(slices.midi))
    assert midi.get_tempo_changes()[1] == pytest.approx([100])
    notes = midi.instruments[0].notes
    assert [note.start for note in notes] == pytest.approx(slices.starts_s, abs=0.0004)
    assert [note.pitch for note in notes] == list(decent_samples(slices.presets[1]))

    original = soundfile.read(loop)[0][:, 0]
    player, replay = sfz_player(slices.presets[0], RATE_HZ), np.zeros(len(original))
    for note, start_s in zip(notes, slices.starts_s, strict=True):
        add_at(replay, strike(player, note.pitch, 0.4), round(start_s * RATE_HZ))
    assert likeness(replay, original) > 0.98


def test_leading_silence_becomes_a_rest(library, tmp_path):
    late = write_loop(tmp_path / "late.wav", [(0.5, "kick"), (1.0, "snare")], 2)
    assert slice_loop(library, late, tmp_path / "out").starts_s == pytest.approx([0.5, 1], abs=0.005)


def test_more_onsets_than_notes_lose_no_sound(library, tmp_path):
    long = write_loop(tmp_path / "long.wav", groove(ROCK, 160, bars=13), 19.5)
    slices = slice_loop(library, long, tmp_path / "out")
    assert (len(slices.kit.pads), slices.uncut) == (MOST_SLICES, 13 * 8 - MOST_SLICES)
    np.testing.assert_allclose(joined(slices), soundfile.read(long)[0], atol=2e-7)


def test_an_existing_midi_file_stops_all_writing(library, loop, tmp_path):
    (tmp_path / "out").mkdir()
    (mine := tmp_path / "out" / f"{loop.stem}.mid").write_text("mine")
    with pytest.raises(AlreadyExistsError):
        slice_loop(library, loop, tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == [mine]
    assert slice_loop(library, loop, tmp_path / "out", overwrite=True).midi.read_bytes()[:4] == b"MThd"


@pytest.mark.parametrize(("seconds", "cause"), [(1, "silent"), (LONGEST_LOOP_S + 1, "longer than")])
def test_what_is_no_loop_is_refused(seconds, cause, library, tmp_path):
    soundfile.write(tmp_path / "x.wav", np.zeros(8000 * seconds), 8000)
    with pytest.raises(AudioError, match=cause):
        slice_loop(library, tmp_path / "x.wav", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_lists_what_it_wrote(loop, tmp_path):
    (row,) = rows("slice", loop, "--to", tmp_path / "out")
    written = {str(path) for path in (tmp_path / "out").rglob("*") if path.is_file()}
    assert written == {row["midi"], *row["presets"], *(pad["path"] for pad in row["pads"])}
    assert "error" in rows("slice", tmp_path / "gone.wav", "--to", tmp_path / "out", status=1)[0]


@pytest.mark.parametrize(
    ("rule", "step_s"), [({"note": 4}, 0.6), ({"note": 12}, 0.2), ({"count": 16}, 0.3), ({"count": 5}, 0.96)]
)
def test_note_values_and_counts_cut_evenly_and_lose_nothing(library, loop, tmp_path, rule, step_s):
    slices = slice_loop(library, loop, tmp_path / "out", **rule)
    assert slices.starts_s == pytest.approx(np.arange(round(4.8 / step_s)) * step_s, abs=1e-4)
    assert "kick" in slices.kit.pads[0].name
    np.testing.assert_allclose(joined(slices), soundfile.read(loop)[0], atol=2e-7)


def test_a_count_of_onsets_keeps_the_strongest(library, loop):
    every, some = (plan_slices(library, loop, count=count, by_onsets=True).starts_s for count in (None, 8))
    assert len(some) == 8
    assert set(some) < set(every)


def test_note_values_are_read_as_musicians_write_them():
    assert [*map(parse_note_value, ["1/16", "8", "16ths", "1/8T", "32nd"])] == [16, 8, 16, 12, 32]
    for text in ("1/5", "0", "", "1/1T", "fast"):
        with pytest.raises(UsageError):
            parse_note_value(text)


@pytest.mark.parametrize("rule", [{"count": 0}, {"count": 93}, {"note": 64}, {"note": 4, "count": 4}])
def test_rules_that_cannot_be_kept_are_refused(library, loop, rule):
    with pytest.raises(HitcrateError, match="slice"):
        plan_slices(library, loop, **rule)


def test_without_a_folder_the_command_only_lists_the_cuts(loop, tmp_path):
    (row,) = rows("slice", loop, "--note", "1/2", cwd=tmp_path)
    assert (row["by"], row["midi"]) == ("note value", None)
    assert [pad["time"] for pad in row["pads"]] == [0, 1.2, 2.4, 3.6]
    assert {path.name for path in tmp_path.iterdir()} == {"home", loop.name}


def test_the_files_own_slice_points_are_followed_unless_onsets_are_asked_for(library, loop):
    with loop.open("r+b") as file:
        append_chunks(file, cue_chunks([Cue(0), Cue(1.1), Cue(2.6)], RATE_HZ))
    slices = plan_slices(library, loop)
    assert (slices.by, slices.starts_s) == ("cue points", [0, 1.1, 2.6])
    assert len(plan_slices(library, loop, by_onsets=True).starts_s) == 16
