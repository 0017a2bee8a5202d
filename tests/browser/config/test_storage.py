from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from browser.config.routing import CueRule
from browser.config.settings import Config
from browser.config.storage import config_from, config_path, load_config, save_setting
from browser.config.toml_file import MAX_BYTES, ConfigError, parse_toml

TEXT = """\
# my studio
theme = "café"
project_folder = "~/Music/曲"
plugins = [
    "~/a.vst3",
]

[midi]
output = "IAC"  # the DAW
latency_ms = -2.5

[cues]
"onset:kick" = { channel = 1, note = 35 }

[keys]
sample.favourite = ["f", "ctrl+f"]
"track.play" = "p"
"""


def test_no_file_gives_the_defaults(tmp_path):
    assert load_config(tmp_path) == Config()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_reads_however_it_was_saved(tmp_path, encoding, newline):
    config_path(tmp_path).write_bytes(TEXT.replace("\n", newline).encode(encoding))
    config = load_config(tmp_path)
    assert config.theme == "café"
    assert config.project_folder == Path.home() / "Music" / "曲"
    assert (config.midi.output, config.midi.latency_ms) == ("IAC", -2.5)
    assert config.cues == {"onset:kick": CueRule(channel=1, note=35)}
    assert config.keys == {"sample.favourite": "f,ctrl+f", "track.play": "p"}


@pytest.mark.parametrize(
    ("right", "wrong", "line", "says"),
    [
        ('"café"', "night", 2, "needs quotes"),
        ('"café"', "“night”", 2, "straight quotes"),
        ('"~/Music/曲"', r'"C:\Users\me"', 3, "single quotes"),
        ('"~/Music/曲"', r'"C:\new"', 3, "single quotes"),
        ('"~/a.vst3"', "7", 4, "must be text"),
        ("[midi]", "[mdi]", 8, "Did you mean `midi`"),
        ("output =", "theme =", 9, "belongs at the top"),
        ("latency_ms", "latency", 10, "Did you mean `latency_ms`"),
        ("-2.5", "-2,5", 10, "with a point"),
        ("-2.5", "nan", 10, "from -1000 to 1000"),
        ("-2.5", "true", 10, "must be a number"),
        ('"onset:kick"', "onset:kick", 13, "quotes around"),
        ("onset:kick", "onset:kik", 13, "Did you mean `onset:kick`"),
        ("channel = 1", "channel = 17", 13, "from 1 to 16"),
        ("channel = 1", "controller = 1", 13, "both a note and a controller"),
        ('["f", "ctrl+f"]', "1", 16, "must be text"),
        ('"p"', '"p', 17, "track.play"),
    ],
)
def test_a_mistake_names_its_line(tmp_path, right, wrong, line, says):
    config_path(tmp_path).write_text(TEXT.replace(right, wrong), encoding="utf-16")
    with pytest.raises(ConfigError, match=f"line {line}: .*{says}"):
        load_config(tmp_path)


def test_a_code_page_is_refused_and_not_guessed(tmp_path):
    config_path(tmp_path).write_bytes('\ntheme = "café"'.encode("cp1252"))
    with pytest.raises(ConfigError, match=r"line 2: .*Save the file as UTF-8"):
        load_config(tmp_path)


def test_a_huge_file_is_refused(tmp_path):
    config_path(tmp_path).write_bytes(b"#" * (MAX_BYTES + 1))
    with pytest.raises(ConfigError, match="limit"):
        load_config(tmp_path)


@given(st.integers(0, len(TEXT)), st.integers(0, 8), st.text("[]{}=\"'.,\\\n#a1", max_size=4))
def test_any_slip_of_the_keyboard_loads_or_names_a_line(at, removed, typed):
    line = 1
    try:
        config_from(parse_toml(Path("config.toml"), TEXT[:at] + typed + TEXT[at + removed :]))
    except ConfigError as error:
        line = error.line
    assert line is not None


def test_saving_keeps_comments_and_other_settings(tmp_path):
    config_path(tmp_path).write_text(TEXT, encoding="utf-16")
    lane = 'match:/packs/a "b"\n.wav'
    save_setting(tmp_path, ("autoplay",), False)
    save_setting(tmp_path, ("cues", lane, "muted"), True)
    save_setting(tmp_path, ("cues", "onset:kick"), {"controller": 20, "note": None})
    save_setting(tmp_path, ("audio", "match_levels"), True)
    saved = save_setting(tmp_path, ("midi", "latency_ms"), None)
    assert saved == load_config(tmp_path)
    assert (saved.autoplay, saved.audio.match_levels, saved.midi.latency_ms) == (False, True, 0)
    assert saved.cues == {lane: CueRule(muted=True), "onset:kick": CueRule(controller=20)}
    assert 'output = "IAC"  # the DAW' in saved.file.text


@pytest.mark.parametrize(
    ("key_path", "value"), [(("midi", "pad_channel"), 0), (("cues", "match:\udcff", "note"), 1)]
)
def test_a_wrong_value_is_not_saved(tmp_path, key_path, value):
    with pytest.raises(ConfigError):
        save_setting(tmp_path, key_path, value)
    assert not config_path(tmp_path).exists()
