"""What a release offered still works, and what it stored still opens whole."""

import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import mido
import numpy as np
import pytest

from tests.released import record
from tests.released.audio import write_audio
from tests.support.cli import rows
from tests.support.screen import using

USER_FIELDS = ("path", "tags", "favourite")
MEASURED_FIELDS = ("seconds", "kind", "bpm", "peak_db", "loudness_lufs", "online")


class Release:
    """A release's recording, and its audio written anew under `root`."""

    def __init__(self, folder, root, home):
        self.folder, self.root, self.home = folder, root, home
        self.answers = json.loads((folder / "answers.json").read_text())
        write_audio(root)
        home.mkdir()

    def unpacked(self, name, to):
        (to / name).write_bytes(gzip.decompress((self.folder / f"{name}.gz").read_bytes()))
        return to / name

    def install_library(self):
        record.move_library(self.unpacked("library.sqlite", self.home), record.ROOT, str(self.root))

    def run(self, *arguments):
        """The command's lines, with paths as they were recorded."""
        text = json.dumps(rows(*arguments, cwd=self.root))
        return json.loads(text.replace(json.dumps(str(self.root))[1:-1], record.ROOT).replace("\\\\", "/"))

    def ask(self, question):
        """Today's answer and the release's."""
        now, then = self.run(*record.QUESTIONS[question]), self.answers[question]
        assert fields_of(now) >= fields_of(then), question
        return now, then

    def markers(self, question, *fields):
        now, then = ([picked(m, fields) for m in answer[0]["markers"]] for answer in self.ask(question))
        assert then
        return now, then


@pytest.fixture(params=[path.parent.name for path in record.HERE.glob("*/answers.json")])
def release(request, tmp_path, home):
    return Release(record.HERE / request.param, tmp_path / "music", home)


def picked(row, fields):
    return {field: row[field] for field in fields}


def fields_of(value, prefix=""):
    if isinstance(value, list):
        return {field for item in value for field in fields_of(item, prefix)}
    if isinstance(value, dict):
        return {f for key, item in value.items() for f in {prefix + key, *fields_of(item, f"{prefix}{key}.")}}
    return set()


def assert_same(now, then, within):
    assert now == [pytest.approx(row, abs=within) for row in then]


def assert_users_work_is_there(release):
    now, then = release.ask("list")
    assert [picked(row, USER_FIELDS) for row in now] == [picked(row, USER_FIELDS) for row in then]
    now, then = release.ask("collection")
    assert [row["path"] for row in now] == [row["path"] for row in then]
    assert now[-1]["label"] == "clap"
    for question in ("grid", "grid outside"):
        now, then = release.ask(question)
        assert_same([picked(now[0], then[0])], then, 1e-3)
    assert_same(*release.markers("hits", "time", "confidence"), 1e-3)
    assert_same(*release.markers("taught", "time", "end", "label", "confidence"), 0.03)


def test_a_released_library_opens_whole_before_and_after_a_scan(release):
    release.install_library()
    assert_users_work_is_there(release)
    release.run("index")
    assert_users_work_is_there(release)
    snares = [
        [marker["time"] for marker in markers if "Snare" in marker["sample"]]
        for markers in release.markers("matches", "time", "sample")
    ]
    assert snares[0] == pytest.approx(snares[1], abs=0.005), "all but the one that the user rejected"


def test_a_released_backup_restores_whole(release):
    release.run("index", "pack")
    release.run("restore", release.unpacked("backup.json", release.root))
    assert_users_work_is_there(release)


def stored_rows(path, table, dtype):
    with closing(sqlite3.connect(path)) as db:
        found = db.execute(f"SELECT path, data FROM files JOIN {table} USING (sound_id)")
        return {os.path.basename(file): np.frombuffer(data, dtype) for file, data in found}


def test_what_is_not_analysed_again_is_measured_as_it_was(release):
    release.run("index", "pack")
    libraries = release.home / "library.sqlite", release.unpacked("library.sqlite", release.root)
    now, then = (stored_rows(path, "fingerprints", "<u4") for path in libraries)
    assert then
    for name, keys in then.items():
        assert np.bitwise_count(now[name] ^ keys).mean() < 0.3, f"of 32 bits, in {name}"
    now, then = (stored_rows(path, "attacks", "i1") for path in libraries)
    assert then
    for name, attack in then.items():
        assert np.abs(now[name].astype(int) - attack).mean() < 0.2, name

    now, then = (
        [picked(row, MEASURED_FIELDS) for row in rows if "Night" not in row["path"]]
        for rows in release.ask("list")
    )
    assert_same(now, then, 0.15)
    now, then = (
        [picked(n, ["path", "distance"]) for n in answer[0]["neighbours"]]
        for answer in release.ask("classic")
    )
    assert_same(now, then, 0.02)
    now, then = ({match["path"] for match in answer[0]["matches"]} for answer in release.ask("identify"))
    assert now == then
    now, then = release.markers("onsets", "time", "label")
    assert_same(*([m for m in markers if m["label"] in ("kick", "snare")] for markers in (now, then)), 0.01)
    now, then = release.markers("paper", "kind", "time", "end")
    assert_same(*([m for m in markers if m["kind"] == "music"] for markers in (now, then)), 1.01)
    for question in ("classify", "clusters", "sections", "sync", "kit", "slice"):
        release.ask(question)


def notes_in(path):
    timed = list(mido.MidiFile(path))
    times = np.cumsum([message.time for message in timed])
    return [
        (round(time, 2), m.channel, m.note)
        for time, m in zip(times, timed, strict=True)
        if m.type == "note_on"
    ]


def test_exports_are_as_they_were(release):
    release.install_library()
    for name, file in record.EXPORTS.items():
        release.run(*record.export_arguments(name))
        now, then = release.root / file, release.folder / file
        if name == "midi":
            assert notes_in(now) == notes_in(then)
        else:  # a line may have gained columns at its end
            lines = zip(now.read_bytes().splitlines(), then.read_bytes().splitlines(), strict=True)
            assert all(line.startswith(old) for line, old in lines), now.read_bytes()


def test_every_released_command_option_and_action_remains(release):
    now = json.loads(subprocess.check_output([sys.executable, "-c", record.INTERFACE]))
    then = json.loads((release.folder / "interface.json").read_text())
    assert set(then["actions"]) <= set(now["actions"])
    for command, options in then["commands"].items():
        assert set(options) <= set(now["commands"][command]), command


async def test_a_released_configuration_and_theme_work(release):
    release.install_library()
    shutil.copy(release.folder / "config.toml", release.home)
    (release.home / "themes").mkdir()
    shutil.copy(release.folder / "mine.toml", release.home / "themes")
    release.run(*record.export_arguments("midi"))
    assert {note[1:] for note in notes_in(release.root / "cues.mid")} == {(4, 70)}
    async with using(release.home) as user:
        await user.until(lambda: len(user.listed) == len(release.answers["list"]))
        assert user.app.theme == "mine"
        assert "config.toml" not in "".join(user.session.problems)
        await user.press("f9")
        await user.sees("midnight")
