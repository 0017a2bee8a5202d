import json
import math

import pytest

from index.backup import CHECKS, BackupError, export_user_data, import_user_data, parse_backup
from index.folders import exclude
from index.library import Library
from index.query.fits import Target, project_target, set_project_target
from index.tracks.corrections import read_edits
from index.userdata.corrections import correct, corrections_of
from index.userdata.searches import save_search, saved_searches
from index.userdata.tags import (
    add_to_collection,
    collection_counts,
    note_use,
    set_favourite,
    set_rating,
    set_tag,
)
from tests.support.indexing import found, names, scan
from tests.support.packs import write_hit

A = "a" * 32


def edit(made_unix_us, time_s):
    placed = ["hit", time_s, None, 1.0, None, None, None, 1.0]
    return {"digest": A, "made_unix_us": made_unix_us, "edit": json.dumps({"placed": placed})}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_work_finds_its_sounds_on_another_machine(library, tmp_path, encoding):
    write_hit(tmp_path / "here" / "a.wav")
    scan(library, tmp_path / "here")
    set_favourite(library, found(library))
    set_tag(library, found(library), "太い")
    correct(library, found(library), "label", "fx")
    add_to_collection(library, "live", found(library))
    add_to_collection(library, "empty", [])
    saved = json.dumps(export_user_data(library), ensure_ascii=False).encode(encoding)

    write_hit(tmp_path / "there" / "renamed.wav")
    with Library.open(tmp_path / "other home") as other:
        import_user_data(other, parse_backup(saved))
        scan(other, tmp_path / "there")
        assert names(other, "fav tag:太い label:fx collection:live") == ["renamed"]
        assert collection_counts(other) == {"empty": 0, "live": 1}
        assert not any(import_user_data(other, parse_backup(saved)).values())


def test_every_user_table_has_a_check(library):
    assert CHECKS.keys() == export_user_data(library)["tables"].keys()


def test_order_keeping_goes_into_a_backup(library, tmp_path):
    for folder in ("here", "there"):
        write_hit(tmp_path / folder / "a.wav")
        write_hit(tmp_path / folder / "a preview.wav", 1)
    scan(library, tmp_path / "here")
    library.db.execute("UPDATE arrivals SET unix_s = 86400 * 400")
    exclude(library, "*preview*")
    set_rating(library, found(library), 4)
    note_use(library, found(library))
    correct(library, found(library), "instrument", "guitar")
    correct(library, found(library), "key", "none")
    save_search(library, "Best", "rating:4..")
    set_project_target(library, "92", "Fm")
    saved = json.dumps(export_user_data(library)).encode()

    with Library.open(tmp_path / "other home") as other:
        scan(other, tmp_path / "there")
        import_user_data(other, parse_backup(saved))
        assert names(other) == names(other, "rating:4 used:1d added:..1972-01-01 instrument:guitar") == ["a"]
        assert (saved_searches(other), project_target(other)) == (
            {"Best": "rating:4.."},
            Target(92, "F minor"),
        )


def test_the_library_overrules_a_newer_backup(library):
    own = [{"digest": A, "made_unix_us": 5, "edit": '{"grid": [60.0, 0.0, 4]}'}]
    newer = [{"digest": A, "made_unix_us": 9, "edit": '{"grid": [90.0, 0.0, 4]}'}, edit(10, 1.5)]
    for edits, added in ((own, 1), (newer, 2), (newer, 0)):
        document = export_user_data(library) | {"version": 1, "tables": {"track_edits": edits}}
        assert sum(import_user_data(library, document).values()) == added
    assert corrections_of(library, A) == {"bpm": 60}
    *_, marker, grid = read_edits(library, A)
    assert (marker.placed.time_s, grid.grid.bpm) == (1.5, 60)


@pytest.mark.parametrize(
    ("table", "row", "reason"),
    [
        ("favourites", {"digest": "a"}, "digest"),
        ("favourites", {'digest")--': A}, "exactly the fields"),
        ("tags", {"digest": A}, "exactly the fields"),
        ("tags", {"digest": A, "tag": 7}, "must be text"),
        ("tags", {"digest": A, "tag": "a\x1b[2J"}, "control codes"),
        ("tags", {"digest": A, "tag": "x" * 201}, "at most 200"),
        ("labels", {"digest": A, "label": "Kick"}, "must be written 'kick'"),
        ("collections", {"name": ""}, "needs a name"),
        ("collection_members", {"name": " live", "digest": A}, "must be written 'live'"),
        ("facts", {"digest": A, "field": "bpm", "value": math.nan}, "20 to 400"),
        ("facts", {"digest": A, "field": "bpm", "value": "85"}, "must be written"),
        ("facts", {"digest": A, "field": "rating", "value": None}, "1 to 5"),
        ("facts", {"digest": A, "field": "rating", "value": [3]}, "1 to 5"),
        ("facts", {"digest": A, "field": "path", "value": "/"}, "one of"),
        ("searches", {"name": "a", "query": "bpm:fast"}, "bpm:fast"),
        ("exclusions", {"pattern": "*"}, "everything"),
        ("project", {"field": "key", "value": "H minor"}, "write a key"),
        ("track_edits", edit(1, math.nan), ""),
        ("track_edits", edit(1, -1e9), ""),
        ("track_edits", edit(1.5, 1.0), "whole number"),
        ("track_edits", edit(1, 1.0) | {"edit": '{"grid": [0, 0, 4]}'}, ""),
        ("taught_sounds", {"name": "beep", "model": "{}"}, "the sound"),
    ],
)
def test_a_row_that_could_not_be_typed_is_named_and_changes_nothing(library, table, row, reason):
    before = export_user_data(library)
    tables = {"favourites": [{"digest": A}], table: [row]}
    with pytest.raises(BackupError, match=f"row 1 of `{table}`.*{reason}"):
        import_user_data(library, parse_backup(json.dumps(before | {"tables": tables}).encode()))
    assert export_user_data(library) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a file written by"),
        ({"version": 3}, "newer hitcrate"),
        ({"tables": {"favourites": 3}}, "list of objects"),
        ({"tables": {"x; DROP TABLE files": []}}, "newer hitcrate"),
        ({"folders": ["/music", "a\0"]}, "row 2 of `folders`"),
        ({"added": {A: -1}}, "row 1 of `added`"),
    ],
)
def test_a_bad_backup_is_explained(library, change, message):
    with pytest.raises(BackupError, match=message):
        import_user_data(library, parse_backup(json.dumps(export_user_data(library) | change).encode()))
