import json

import pytest

from index.backup import BackupError, export_user_data, import_user_data, parse_backup
from index.library import Library
from index.userdata.corrections import correct_label
from index.userdata.tags import add_to_collection, collection_counts, set_favourite, set_tag
from tests.support.indexing import found, names, scan
from tests.support.packs import write_hit


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_users_work_finds_its_sounds_on_another_machine(library, tmp_path, encoding):
    write_hit(tmp_path / "here" / "a.wav")
    scan(library, tmp_path / "here")
    set_favourite(library, found(library))
    set_tag(library, found(library), "太い")
    correct_label(library, found(library), "fx")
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


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a file written by"),
        ({"version": 2}, "newer hitcrate"),
        ({"tables": {"favourites": 3}}, "list of objects"),
        ({"tables": {"favourites": [{"digest": "a"}], "x; DROP TABLE files": []}}, "newer hitcrate"),
        ({"tables": {"favourites": [{"digest": "a"}, {'digest")--': "b"}]}}, "row 2 of `favourites`"),
        ({"tables": {"favourites": [{"digest": "a"}], "tags": [{"digest": "a"}]}}, "row 1 of `tags`"),
    ],
)
def test_a_bad_backup_is_explained_and_changes_nothing(library, change, message):
    before = export_user_data(library)
    with pytest.raises(BackupError, match=message):
        import_user_data(library, parse_backup(json.dumps(before | change).encode()))
    assert export_user_data(library) == before
