from analysis.errors import AudioError
from index.lookup import describe_files
from index.samples import sample_count
from index.userdata.corrections import correct_label
from tests.support.indexing import found, scan
from tests.support.packs import encoded, hit, write_hit


def test_outside_files_get_the_users_corrections_and_are_not_added(library, tmp_path):
    write_hit(tmp_path / "pack" / "a.wav")
    scan(library, tmp_path / "pack")
    correct_label(library, found(library), "vocal")
    copy = write_hit(tmp_path / "copy.wav")
    (alike := tmp_path / "alike.wav").write_bytes(encoded(hit() / 2))

    described = dict(describe_files(library, [copy, alike, tmp_path / "gone.wav"]))
    assert [described[path].sample.label for path in (copy, alike)] == ["vocal", "vocal"]
    assert isinstance(described[tmp_path / "gone.wav"], AudioError)
    assert sample_count(library) == 1
