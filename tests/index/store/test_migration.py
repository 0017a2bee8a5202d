"""Libraries of format 1, new versions of an analysis, and homes that cannot be written."""

import gzip
import json
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest

from analysis.description import VERSIONS
from index.backup import export_user_data, import_user_data, parse_backup
from index.fields import FILE_COLUMNS
from index.health import outdated_count
from index.library import Library
from index.query.ranking import rank
from index.store.database import LibraryError, columns_of
from index.userdata.tags import set_favourite, set_tag
from tests.released import record
from tests.released.audio import write_audio
from tests.support.cli import HITCRATE
from tests.support.indexing import InThisProcess, found, names, scan
from tests.support.packs import retag, write_pack

RELEASED = record.HERE / "ff09994"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it uses POSIX rights and limits")


@pytest.fixture
def pack(tmp_path, home):
    """The released library is in `home`. Its long song is left out."""
    write_audio(tmp_path / "music")
    (tmp_path / "music" / "pack" / "Night Drive.wav").unlink()
    home.mkdir()
    (home / "library.sqlite").write_bytes(gzip.decompress((RELEASED / "library.sqlite.gz").read_bytes()))
    record.move_library(home / "library.sqlite", record.ROOT, str(tmp_path / "music"))
    return tmp_path / "music" / "pack"


def work(library):
    kept = [sample for sample in found(library) if "Night" not in sample.name]
    return {s.name: (s.tags, s.favourite, s.name in names(library, "collection:night")) for s in kept}


def test_files_that_are_offline_during_the_migration_keep_their_work(pack, home, tmp_path):
    pack.rename(tmp_path / "away")
    with Library.open(home) as library:
        before = work(library)
        assert set(scan(library).values()) == {"offline"}
        assert list(rank(library, "keys loop").ids) == [found(library, "keys")[0].id]
        set_tag(library, found(library, "hat"), "while away")
        before["Hat 01"] = work(library)["Hat 01"]
        saved = json.dumps(export_user_data(library)).encode()

        (tmp_path / "away").rename(pack)
        retag(pack / "Drums" / "Kick 01.wav")
        scan(library)
        for path in pack.rglob("*.wav"):
            retag(path).rename(pack / path.name)
        scan(library)
        assert (work(library), outdated_count(library)) == (before, 0)
        assert any(tags for tags, _, _ in before.values())

    write_audio(tmp_path / "elsewhere")
    with Library.open(tmp_path / "other home") as other:
        import_user_data(other, parse_backup(saved))
        scan(other, *(tmp_path / "elsewhere" / "pack" / folder for folder in ("Drums", "Loops")))
        assert work(other) == before


def test_a_released_backup_finds_files_that_were_retagged_since(pack, home, tmp_path):
    with Library.open(home) as released, Library.open(tmp_path / "new home") as library:
        scan(library, pack)
        for path in pack.rglob("*.wav"):
            retag(path)
        scan(library)
        backup = parse_backup(gzip.decompress((RELEASED / "backup.json.gz").read_bytes()))
        import_user_data(library, backup)
        assert work(library) == work(released)
        assert not any(import_user_data(library, backup).values())


def test_a_released_grid_edit_becomes_the_samples_tempo(pack, home):
    with Library.open(home) as library:
        assert names(library, "bpm:60") == ["Night Drive"]


@pytest.mark.parametrize("analysis", ["attack", "profile", "facts", "stated"])
def test_only_the_analysis_that_changed_is_redone(home, tmp_path, analysis):
    write_pack(tmp_path / "pack", 2)
    with Library.open(home) as library:
        scan(library, tmp_path / "pack")
        set_favourite(library, found(library)[:1])
        before = [sample.as_json() | {"cluster": 0} for sample in found(library)]
        library.db.execute("UPDATE analyses SET version = 0 WHERE name = ?", [analysis])
        if analysis == "stated":
            library.db.execute("UPDATE files SET stated_version = 0")

    def rows(table):
        return library.db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]

    with Library.open(home) as library:
        assert (rows("attacks"), rows("vectors")) == (2 * (analysis != "attack"), 2 * (analysis != "profile"))
        assert (names(library, "fav"), outdated_count(library)) == (["hit 0"], 2)
        assert outdated_count(library, "profile") == 2 * (analysis == "profile")
        pool = InThisProcess(home)
        assert set(scan(library, pool=pool).values()) == {"updated"}
        assert pool.analyses == {analysis} - {"stated"}
        assert (rows("attacks"), rows("vectors"), outdated_count(library)) == (2, 2, 0)
        assert [sample.as_json() | {"cluster": 0} for sample in found(library)] == before
        assert all(sample.cluster is not None for sample in found(library))
        assert dict(library.db.execute("SELECT * FROM analyses")) == VERSIONS


def test_a_new_fact_gets_its_column(library, home, monkeypatch):
    monkeypatch.setitem(FILE_COLUMNS, "swing", "REAL")
    with Library.open(home) as reopened:
        assert "swing" in columns_of(reopened.db, "files")


def test_an_old_sqlite_is_named_with_the_version_needed(home, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(LibraryError, match=r"needs SQLite 3\.35"):
        Library.open(home)


def _on_a_read_only_home(home, *arguments):
    # Root writes anywhere unless it gives up that right.
    as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    for path in (*home.iterdir(), home):
        path.chmod(0o555)
    try:
        return subprocess.run([*as_user, *HITCRATE, *map(str, arguments)], capture_output=True, text=True)
    finally:
        home.chmod(0o755)


def _on_a_full_disk(home, *arguments):
    import resource
    import signal

    def fill():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    return subprocess.run([*HITCRATE, *map(str, arguments)], capture_output=True, text=True, preexec_fn=fill)


@posix_only
@pytest.mark.parametrize("state", ["released", "closed", "killed"])
@pytest.mark.parametrize("run", [_on_a_read_only_home, _on_a_full_disk])
def test_a_home_that_cannot_be_written_still_lists_and_backs_up(pack, home, tmp_path, run, state):
    if state != "released":
        with Library.open(home) as library:
            set_favourite(library, found(library))
            left = shutil.copytree(home, tmp_path / "left", ignore=shutil.ignore_patterns("*-shm"))
        if state == "killed":  # the last change is only in the write-ahead log
            shutil.copytree(left, home, dirs_exist_ok=True)
    favourites = 1 if state == "released" else 6
    listed = run(home, "list", "fav", "--json")
    assert (listed.stderr, len(listed.stdout.splitlines())) == ("", favourites)
    if run is _on_a_read_only_home:
        assert run(home, "backup", tmp_path / "saved.json").returncode == 0
        assert len(json.loads((tmp_path / "saved.json").read_text())["tables"]["favourites"]) == favourites
    refused = run(home, "collect", "new")
    assert (refused.returncode, "disk is full" in refused.stderr) == (1, True)
