import shutil

import numpy as np
import pytest
import soxr

from analysis.dsp.units import RATE_HZ
from analysis.synthesis.drums import DrumSynth
from index.similarity.duplicates import find_duplicates
from tests.support.indexing import scan
from tests.support.sounds import BROKEN_BEAT, FOUR_ON_THE_FLOOR, beat, drum, note, save, write_drums


def sets_in(library, folder):
    scan(library, folder)
    return [[sample.path.name for sample in group] for group in find_duplicates(library)]


@pytest.mark.parametrize("name", ["kick", "snare", "hat"])
def test_every_way_of_saving_a_sound_is_one_set_with_a_lossless_copy_first(library, tmp_path, name):
    pack, samples = tmp_path / "pack", drum(name, 7)
    write_drums(pack, [0])
    copies = [
        save(pack / "a.mp3", samples),
        save(pack / "b.ogg", samples),
        save(pack / "quiet.flac", samples / 20, subtype="PCM_24"),
        save(pack / "padded.wav", np.pad(samples, (7777, RATE_HZ))),
        save(pack / "inverted.aiff", -samples),
        save(pack / "96k.wav", soxr.resample(samples, RATE_HZ, 96_000), 96_000),
        shutil.copy(pack / "padded.wav", pack / "renamed.wav"),
    ]
    (group,) = sets_in(library, pack)
    assert sorted(group) == sorted(path.name for path in copies)
    assert set(group[-2:]) == {"a.mp3", "b.ogg"}
    assert all(path.exists() for path in copies)


def test_a_second_take_is_no_duplicate(library, tmp_path):
    synth = DrumSynth(RATE_HZ, np.random.default_rng(0))
    for number, samples in enumerate([synth.hat(), synth.hat(), synth.snare(), synth.snare()]):
        save(tmp_path / f"pack/{number}.wav", samples)
    assert sets_in(library, tmp_path / "pack") == []


def test_a_longer_decay_is_no_duplicate(library, tmp_path):
    for decay_s in (0.5, 0.55):
        save(
            tmp_path / f"pack/{decay_s}.wav",
            DrumSynth(RATE_HZ, np.random.default_rng(0)).kick(decay_s=decay_s),
        )
    assert sets_in(library, tmp_path / "pack") == []


def test_the_next_note_of_a_sub_bass_is_no_duplicate(library, tmp_path):
    for semitones in range(3):
        save(tmp_path / f"pack/{semitones}.wav", note(32.7 * 2 ** (semitones / 12), rolloff=8, decay_s=0.4))
    assert sets_in(library, tmp_path / "pack") == []


def test_a_loop_with_another_ending_is_no_duplicate(library, tmp_path):
    opening = beat(FOUR_ON_THE_FLOOR, bars=3)
    for name, last_bar in (("plain", FOUR_ON_THE_FLOOR), ("fill", BROKEN_BEAT)):
        save(tmp_path / f"pack/{name}.wav", np.concatenate([opening, beat(last_bar, bars=1)]))
    save(tmp_path / "pack/plain.ogg", np.concatenate([opening, beat(FOUR_ON_THE_FLOOR, bars=1)]))
    assert sets_in(library, tmp_path / "pack") == [["plain.wav", "plain.ogg"]]


def test_a_longer_mix_of_a_track_is_no_duplicate(library, tmp_path):
    for bars in (32, 40):
        save(tmp_path / f"pack/{bars}.wav", np.tile(beat(BROKEN_BEAT, bars=1), bars))
    assert sets_in(library, tmp_path / "pack") == []


def test_an_empty_library_has_none(library):
    assert find_duplicates(library) == []
