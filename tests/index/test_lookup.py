import sys

import pytest

from analysis.errors import AudioError
from index.lookup import describe_files
from index.samples import sample_count
from index.similarity.neighbours import NeighbourQuery, Neighbours
from index.userdata.corrections import correct
from tests.support.indexing import found, scan
from tests.support.packs import encoded, hit, write_hit, write_pack


def test_outside_files_get_the_users_corrections_and_are_not_added(library, tmp_path):
    write_hit(tmp_path / "pack" / "a.wav")
    scan(library, tmp_path / "pack")
    correct(library, found(library), "label", "vocal")
    copy = write_hit(tmp_path / "copy.wav")
    (alike := tmp_path / "alike.wav").write_bytes(encoded(hit() / 2))

    described = dict(describe_files(library, [copy, alike, tmp_path / "gone.wav"]))
    assert [described[path].sample.label for path in (copy, alike)] == ["vocal", "vocal"]
    assert isinstance(described[tmp_path / "gone.wav"], AudioError)
    assert sample_count(library) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_sample_reached_by_a_link_is_not_its_own_neighbour(library, tmp_path):
    own, other = write_pack(tmp_path / "pack", 2)
    scan(library, tmp_path / "pack")
    (tmp_path / "link").symlink_to(tmp_path / "pack")
    [(_, neighbours)] = Neighbours(library).of_files([tmp_path / "link" / own.name], NeighbourQuery())
    assert [neighbour.sample.path for neighbour in neighbours] == [other]
