import shutil
import sqlite3
from contextlib import closing

import pytest

from index.library import FILE_NAME, Library
from index.store.database import LibraryError, connect
from index.store.migration import SCHEMA_FOLDER, latest_version, migrate, stored_version
from tests.support.cli import rows, run


@pytest.fixture
def path(home):
    with Library.open(home) as library:
        library.db.execute("INSERT INTO user_favourites VALUES ('abc')")
    return home / FILE_NAME


def execute(path, statement):
    with closing(connect(path)) as db:
        return db.execute(statement).fetchall()


def overwrite_page_of(path, table):
    [(page,)] = execute(path, f"SELECT rootpage FROM sqlite_schema WHERE name = '{table}'")
    [(page_size,)] = execute(path, "PRAGMA page_size")
    with open(path, "r+b") as file:
        file.seek((page - 1) * page_size)
        file.write(b"\xaa" * page_size)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 99"), "newer hitcrate"),
        (lambda path: execute(path, "PRAGMA application_id = 7"), "other program"),
        (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: overwrite_page_of(path, "sounds"), "damaged"),
    ],
)
def test_a_library_that_cannot_be_trusted_is_refused_and_left_untouched(path, tmp_path, spoil, message):
    spoil(path)
    before = path.read_bytes()
    done = run("index", tmp_path)
    assert (done.returncode, path.read_bytes()) == (1, before)
    assert message in done.stderr


def test_a_damaged_library_still_gives_a_backup(path, tmp_path):
    overwrite_page_of(path, "sounds")
    assert rows("backup", tmp_path / "saved.json")[0]["entries"] == 1


def test_a_home_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(LibraryError, match="cannot keep a library"):
        Library.open(tmp_path / "file" / "home")


def test_a_migration_keeps_data_and_is_all_or_nothing(path, tmp_path):
    schema = shutil.copytree(SCHEMA_FOLDER, tmp_path / "schema")
    (folder := schema / f"{latest_version() + 1:04}").mkdir()
    (folder / "a.sql").write_text("ALTER TABLE user_favourites ADD COLUMN stars INTEGER DEFAULT 5;")
    (folder / "b.sql").write_text("DROP TABLE missing;")
    with closing(connect(path)) as db:
        with pytest.raises(sqlite3.OperationalError):
            migrate(db, schema)
        assert db.execute("SELECT * FROM user_favourites").fetchall() == [("abc",)]
        (folder / "b.sql").unlink()
        migrate(db, schema)
        assert db.execute("SELECT * FROM user_favourites").fetchall() == [("abc", 5)]
        assert stored_version(db) == latest_version() + 1
