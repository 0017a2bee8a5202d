import numpy as np

from index.health import failed_files, library_faults
from tests.support.indexing import scan
from tests.support.packs import encoded


def test_a_silent_file_is_listed_but_only_an_unreadable_one_is_a_fault(library, tmp_path):
    (pack := tmp_path / "pack").mkdir()
    (pack / "rest.wav").write_bytes(encoded(np.zeros(4000)))
    (pack / "broken.wav").touch()
    scan(library, pack)
    assert [failure.path.name for failure in failed_files(library)] == ["broken.wav", "rest.wav"]
    assert "files that cannot be read: 1" in " ".join(library_faults(library))
