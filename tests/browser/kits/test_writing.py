import sys
from functools import partial

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from analysis.errors import HitcrateError, UsageError
from browser.files import AlreadyExistsError
from browser.kits.writing import write_sampler_kit
from browser.operations.kits import export_kit
from browser.pads import Kit, Pad, kit_of
from browser.text import portable_name
from tests.support.samplers import decent_samples, likeness, sfz_player, strike

RATE_HZ = 44_100
AWKWARD_NAMES = [
    'a, "b" & <c>',
    "two\nlines",
    "キック тест",
    "=1+1",
    "x key=60 <region> sample=y",
    "a // b /* c",
    "#define $X F#1",
    "../../up",
    "CON",
    "",
    "é" * 300,
]


def write_tone(path, freq_hz=440, **options):
    time_s = np.arange(RATE_HZ // 5) / RATE_HZ
    soundfile.write(
        path, 0.5 * np.sin(2 * np.pi * freq_hz * time_s) * np.exp(-10 * time_s), RATE_HZ, **options
    )
    return path


def contents(folder):
    """Without the library's files, which SQLite changes even for a reader."""
    return {
        path: path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
        if path.parent != folder / "home"
    }


@pytest.fixture
def write_kit(library):
    return partial(export_kit, library)


@pytest.fixture
def kit(tmp_path):
    return kit_of("Mine", [write_tone(tmp_path / "low.wav", 200), write_tone(tmp_path / "high.flac", 900)])


def test_a_sampler_plays_each_sample_whole_on_its_note_after_the_kit_has_moved(kit, write_kit, tmp_path):
    sfz, _ = write_kit(kit, tmp_path / "kit")
    player = sfz_player((tmp_path / "kit").rename(tmp_path / "moved") / sfz.name, RATE_HZ)
    assert player.playable_keys == [36, 37]
    for pad in kit.pads:
        assert likeness(strike(player, pad.note, 0.3), soundfile.read(pad.path)[0]) > 0.98


def test_the_decent_sampler_preset_names_exact_copies(kit, write_kit, tmp_path):
    samples = decent_samples(write_kit(kit, tmp_path / "kit")[1])
    assert {note: path.read_bytes() for note, (path, _) in samples.items()} == {
        pad.note: pad.path.read_bytes() for pad in kit.pads
    }


def test_choking_pads_silence_each_other(kit, write_kit, tmp_path):
    hats = Kit("Hats", (Pad(42, "closed", kit.pads[0].path, True), Pad(46, "open", kit.pads[1].path, True)))
    sfz, preset = write_kit(hats, tmp_path / "kit")
    player = sfz_player(sfz, RATE_HZ)
    player._synth.note_on(0, 46, 127)
    player._synth.render_block()
    after = strike(player, 42, 0.15)[2000:]
    assert likeness(after, soundfile.read(kit.pads[0].path)[0][2000:][: len(after)]) > 0.98
    assert all(group["tags"] == group["silencedByTags"] for _, group in decent_samples(preset).values())


@pytest.mark.parametrize("name", AWKWARD_NAMES, ids=range(len(AWKWARD_NAMES)))
def test_awkward_names_stay_text(name, tmp_path):
    tone = write_tone(tmp_path / "tone.wav")
    folder = tmp_path / "deep" / "er" / "kit"
    files = write_sampler_kit(Kit(name, (Pad(36, name, tone), Pad(37, name, tone))), folder, {}.get)
    sfz, preset = (folder / file for file in files.presets)
    if name.isascii() or sys.platform != "win32":
        player = sfz_player(sfz, RATE_HZ)
        assert player.playable_keys == [36, 37]
        assert likeness(strike(player, 37, 0.3), soundfile.read(tone)[0]) > 0.98
    else:  # pysfizz does not load such paths there
        assert decent_samples(preset)[37][0].name in sfz.read_text(encoding="utf-8")
    path, group = decent_samples(preset)[36]
    assert path.read_bytes() == tone.read_bytes()
    assert group["name"] == name.replace("\n", " ")
    assert all(folder in path.parents for path in (tmp_path / "deep").rglob("*") if path.is_file())


@given(st.text(st.characters(), max_size=200))
def test_any_name_becomes_one_that_every_system_takes(name):
    portable = portable_name(name)
    assert 0 < len(portable.encode()) < 200
    assert not set(portable) & set('<>:"/\\|?*=$#\n\0')
    assert portable == portable.strip(" .")


def test_formats_that_samplers_lack_become_wav_whatever_their_suffix(write_kit, tmp_path):
    disguised = write_tone(tmp_path / "really ogg.wav", format="OGG")
    path, _ = decent_samples(write_kit(kit_of("Kit", [disguised]), tmp_path / "kit")[1])[36]
    assert (soundfile.info(path).format, soundfile.info(path).subtype) == ("WAV", "PCM_24")
    np.testing.assert_allclose(soundfile.read(path)[0], soundfile.read(disguised)[0], atol=1e-4)


def test_nothing_is_replaced_unless_told(kit, write_kit, tmp_path):
    sfz, preset = write_kit(kit, tmp_path / "kit")
    sfz.unlink()
    before = contents(tmp_path)
    smaller = kit.without_pad(36)
    with pytest.raises(AlreadyExistsError):
        write_kit(smaller, tmp_path / "kit")
    assert contents(tmp_path) == before
    write_kit(smaller, tmp_path / "kit", overwrite=True)
    assert list(decent_samples(preset)) == [37]


def test_a_kit_can_be_rewritten_from_its_own_copies(kit, write_kit, tmp_path):
    same_names = Kit(
        "Mine",
        tuple(Pad(pad.note, "x", write_tone(tmp_path / f"{pad.note}.wav", pad.note * 9)) for pad in kit.pads),
    )
    preset = write_kit(same_names, tmp_path / "kit")[1]
    first, second = (path for path, _ in decent_samples(preset).values())
    expected = [second.read_bytes(), first.read_bytes()]
    write_kit(Kit("Mine", (Pad(36, "x", second), Pad(37, "x", first))), tmp_path / "kit", overwrite=True)
    assert [first.read_bytes(), second.read_bytes()] == expected


@pytest.mark.parametrize("content", [None, b"no audio here"])
def test_one_bad_sample_leaves_nothing_behind(content, kit, write_kit, tmp_path):
    if content:
        (tmp_path / "bad.wav").write_bytes(content)
    before = contents(tmp_path)
    with pytest.raises(HitcrateError, match=r"bad\.wav"):
        write_kit(kit.with_pad(Pad(40, "bad", tmp_path / "bad.wav")), tmp_path / "kit")
    assert contents(tmp_path) == before


def test_impossible_kits_are_refused(kit, write_kit, tmp_path):
    with pytest.raises(HitcrateError, match="empty"):
        write_kit(Kit("Nothing"), tmp_path / "kit")
    with pytest.raises(HitcrateError, match="not a folder"):
        write_kit(kit, kit.pads[0].path)
    with pytest.raises(UsageError, match="at most 92"):
        kit_of("Huge", [kit.pads[0].path] * 93)


def test_an_open_hat_chokes_itself(kit, write_kit, tmp_path):
    sfz, _ = write_kit(Kit("Hats", (Pad(46, "open", kit.pads[1].path, True),)), tmp_path / "kit")
    player = sfz_player(sfz, RATE_HZ)
    player._synth.note_on(0, 46, 127)
    player._synth.render_block()
    again = strike(player, 46, 0.15)[2000:]
    alone = strike(sfz_player(sfz, RATE_HZ), 46, 0.15)[2000:]
    np.testing.assert_allclose(again, alone, atol=0.01 * np.abs(alone).max())


def test_a_sample_with_a_wavetable_chunk_plays_as_a_sample(write_kit, tmp_path):
    tone = write_tone(tmp_path / "tone.wav")
    original, data = soundfile.read(tone)[0], tone.read_bytes()
    body = b"<!>2048 01000000 wavetable"
    data = data[8:] + b"clm " + len(body).to_bytes(4, "little") + body
    tone.write_bytes(b"RIFF" + len(data).to_bytes(4, "little") + data)
    sfz, preset = write_kit(kit_of("Kit", [tone]), tmp_path / "kit")
    assert likeness(strike(sfz_player(sfz, RATE_HZ), 36, 0.3), original) > 0.98
    assert etree.fromstring(preset.read_bytes()).xpath("//sample/@ampEnvEnabled") == ["false"]


def test_an_mpc_program_names_the_files_beside_it(kit, write_kit, tmp_path):
    kit = kit.with_pad(Pad(46, "a <hat> & more", kit.pads[1].path, choke=True))
    (program,) = write_kit(kit, tmp_path / "kit", "mpc")
    root = etree.fromstring(program.read_bytes()).find("Program[@type='Drum']")
    notes = {pad.get("number"): int(pad.findtext("Note")) for pad in root.find("PadNoteMap")}
    assert sorted(notes.values()) == list(range(128))
    found = {}
    for layer in root.xpath("Instruments/Instrument/Layers/Layer[SampleName != '']"):
        instrument = layer.getparent().getparent()
        frames = soundfile.read(program.parent / f"{layer.findtext('SampleName')}.wav")[0]
        note = notes[instrument.get("number")]
        assert len(frames) == int(layer.findtext("SliceEnd"))
        np.testing.assert_allclose(frames, soundfile.read(kit.pad(note).path)[0], atol=1e-6)
        found[note] = instrument.get("number"), instrument.findtext("MuteGroup")
    assert found == {36: ("1", "0"), 37: ("2", "0"), 46: ("11", "1")}


def test_a_flat_kit_is_16_bit_files_in_pad_order(kit, write_kit, tmp_path):
    loud = 1.5 * np.sin(np.arange(9600) / 20)
    soundfile.write(tmp_path / "loud.wav", loud, 96_000, "FLOAT")
    write_kit(kit.with_pad(Pad(39, "loud", tmp_path / "loud.wav")), tmp_path / "kit", "flat")
    files = sorted((tmp_path / "kit").iterdir())
    assert [file.name for file in files] == ["01 low.wav", "02 high.wav", "03 empty.wav", "04 loud.wav"]
    assert {(info.subtype, info.samplerate) for info in map(soundfile.info, files)} == {("PCM_16", RATE_HZ)}
    np.testing.assert_array_equal(soundfile.read(files[0])[0], soundfile.read(kit.pads[0].path)[0])
    assert likeness(soundfile.read(files[3])[0], np.sin(np.arange(4410) * 96_000 / RATE_HZ / 20)) > 0.999
    with pytest.raises(HitcrateError, match="order of the pads"):
        write_kit(kit, tmp_path / "kit", "flat", overwrite=True)
