import json
import os
import subprocess
import sys

import pytest

from analysis.markers.marker import Marker
from browser.cli.commands import COMMANDS
from index.backup import export_user_data
from index.tracks.corrections import MarkerEdit, append_edits
from tests.support.cli import rows, run
from tests.support.indexing import names, scan
from tests.support.packs import write_hit, write_pack


def test_index_list_info_and_forget(tmp_path):
    pack = tmp_path / "pack"
    good = write_hit(pack / "[FREE] 太鼓 F#2.wav")
    (pack / "bad.wav").touch()
    indexed = {row["path"]: row for row in rows("index", "pack", "missing", status=1, cwd=tmp_path)}
    assert {path: row["error"] for path, row in indexed.items()} == {
        str(good): None,
        str(pack / "bad.wav"): "the file is empty",
        str(tmp_path / "missing"): "there is no such folder",
    }
    [listed] = rows("list", "free", "-hat")
    assert (listed["path"], listed["seconds"], listed["kind"], listed["root_note"]) == (
        str(good),
        0.3,
        "one-shot",
        42,
    )
    assert "[FREE] 太鼓 F#2.wav" in run("list").stdout
    assert rows("list", "--failed") == [{"path": str(pack / "bad.wav"), "error": "the file is empty"}]

    outside = write_hit(tmp_path / "Outside 95bpm.wav", 1)
    described = rows("info", good, outside, pack / "bad.wav", status=1)
    assert (described[0], described[1]["bpm"], described[2]["error"]) == (listed, 95, "the file is empty")
    assert len(rows("list")) == 1

    assert [row["status"] for row in rows("forget", pack)] == ["removed"]
    assert rows("list") == []
    assert good.exists()


def test_the_users_data_from_the_command_line(library, tmp_path):
    first, second = write_pack(tmp_path / "pack", 2)
    scan(library, tmp_path / "pack")
    assert rows("favourite", first)[0]["favourite"]
    assert rows("tag", "lo fi", first, second)[1]["tags"] == ["lo fi"]
    assert rows("label", "vocal", first)[0]["label"] == "vocal"
    rows("collect", "set", first, second)
    rows("collect", "set", second, "--remove")
    assert names(library, "collection:set") == ["hit 0"]

    rows("backup", tmp_path / "mine.json")
    assert "--overwrite" in run("backup", tmp_path / "mine.json").stderr
    rows("tag", "lo fi", first, "--remove")
    rows("collect", "set", "--delete")
    assert rows("restore", tmp_path / "mine.json")[0]["entries"] == 3
    assert names(library, "tag:lofi collection:set") == ["hit 0"]


def test_a_restore_says_how_to_learn_the_marked_hits_again(library, tmp_path):
    append_edits(library, "a" * 32, MarkerEdit(placed=Marker("hit", 4.0)))
    (saved := tmp_path / "mine.json").write_text(json.dumps(export_user_data(library)))
    done = run("restore", saved, env=os.environ | {"HITCRATE_HOME": str(tmp_path / "new home")})
    assert (done.returncode, "`hitcrate train hits`" in done.stderr) == (0, True)


@pytest.mark.parametrize(
    "arguments",
    [
        ["list", "bpm:fast"],
        ["index"],
        ["lsit"],
        ["list", "--jsno"],
        ["info"],
        ["tag", " ", "x.wav"],
        ["search"],
        ["correct", "x.wav"],
        ["correct", "--bpm", "90"],
        ["rate", "6", "x.wav"],
    ],
)
def test_wrong_usage_exits_with_2(arguments):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr


def test_help_names_every_command():
    shown = run("--help").stdout
    assert all(f"\n  {command} " in shown for command in [*COMMANDS, "train"])


def test_help_writes_arguments_as_the_manual_does():
    shown = run("train", "sound", "--help").stdout
    assert shown.startswith("Usage: hitcrate train sound [OPTIONS] NAME [PATH…]")
    assert "\n  PATH…  Files or folders" in shown


def test_help_a_list_and_a_rescan_load_nothing_heavy(library, tmp_path):
    write_pack(tmp_path / "pack", 1)
    scan(library, tmp_path / "pack")
    for arguments in (["--help"], ["index"], ["list", "hit"]):
        command = [sys.executable, "-X", "importtime", "-m", "browser.cli", *arguments]
        report = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | {"HITCRATE_DEBUG": "1"}
        ).stderr
        loaded = {line.rpartition("|")[2].strip() for line in report.splitlines()}
        assert "index.library" in loaded
        assert not loaded & {"numpy", "numba", "scipy", "sklearn", "textual", "av", "mido"}
