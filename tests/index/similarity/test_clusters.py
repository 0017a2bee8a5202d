import shutil

import numpy as np
import pytest

from index.similarity.clusters import fresh_groups, lasting_groups, list_clusters
from index.similarity.map import map_points
from tests.support.indexing import found, scan
from tests.support.sounds import DRUMS, drum_in, write_drums


def clusters_by_path(library):
    return {sample.path: sample.cluster for sample in found(library)}


@pytest.mark.parametrize("classic", [False, True])
def test_six_groups_are_the_six_drums(library, tmp_path, classic):
    write_drums(tmp_path / "pack")
    scan(library, tmp_path / "pack")
    before = clusters_by_path(library)
    groups = fresh_groups(library, 6, classic)
    assert sorted([drum_in(member.path) for member in group.members] for group in groups) == [
        [name] * 4 for name in sorted(DRUMS)
    ]
    assert all(drum_in(group.members[0].path) in group.name for group in groups if "kick" in group.name)
    assert clusters_by_path(library) == before


def test_a_new_pack_joins_at_once_and_moves_nothing(library, tmp_path):
    write_drums(tmp_path / "pack", range(9), ["kick", "hat"])
    scan(library, tmp_path / "pack")
    before, names = clusters_by_path(library), {each.id: each.name for each in list_clusters(library)}
    added = write_drums(tmp_path / "pack", [20, 21], ["kick", "hat"])
    scan(library)
    after = clusters_by_path(library)
    assert before.items() <= after.items()
    assert {each.id: each.name for each in list_clusters(library)} == names
    assert all(f"{name}s" in names[after[path]] for (name, _), path in added.items())


def test_a_pack_unlike_any_cluster_founds_its_own(library, tmp_path):
    write_drums(tmp_path / "pack", range(30), ["kick"])
    scan(library, tmp_path / "pack")
    before = clusters_by_path(library)
    hats = write_drums(tmp_path / "pack", range(12), ["hat"])
    scan(library)
    after = clusters_by_path(library)
    assert before.items() <= after.items()
    (group,) = [group for group in lasting_groups(library) if group.id not in before.values()]
    assert {member.path for member in group.members} == set(hats.values())
    assert group.name.endswith("hats")


def test_a_growing_library_gains_clusters_and_keeps_the_old_ones(library, tmp_path):
    write_drums(tmp_path / "pack", range(2), ["kick"])
    scan(library, tmp_path / "pack")
    (first,) = list_clusters(library)
    write_drums(tmp_path / "pack", range(5), ["kick", "snare", "hat"])
    scan(library)
    assert len(list_clusters(library)) == 3
    assert {each.id: (each.name, each.size) for each in list_clusters(library)}[first.id] == (first.name, 5)


def test_sounds_never_join_the_clusters_of_files_that_are_gone(library, tmp_path):
    write_drums(tmp_path / "pack", range(10), ["kick"])
    scan(library, tmp_path / "pack")
    shutil.move(tmp_path / "pack/set 0", tmp_path / "away")
    write_drums(tmp_path / "pack", range(2), ["hat"])
    scan(library)
    assert [each.name[-4:] for each in list_clusters(library)] == ["hats"]
    shutil.move(tmp_path / "away", tmp_path / "pack/set 0")
    scan(library)
    assert sum(each.size for each in list_clusters(library) if "kicks" in each.name) == 10


def test_an_empty_library_has_no_groups_and_no_map(library):
    assert fresh_groups(library, 3) == lasting_groups(library) == []
    assert [part.shape for part in map_points(library)] == [(0,), (0, 2)]


def test_the_map_keeps_kinds_together_and_stays_put_for_a_new_file(library, tmp_path):
    write_drums(tmp_path / "pack")
    scan(library, tmp_path / "pack")
    ids, places = map_points(library)
    before = dict(zip(ids, places.tolist(), strict=True))
    write_drums(tmp_path / "pack", [9], ["clap"])
    scan(library)
    ids, places = map_points(library)
    assert before.items() < dict(zip(ids, places.tolist(), strict=True)).items()
    kind_of = {sample.id: drum_in(sample.path) for sample in found(library)}
    kinds = np.array([kind_of[each] for each in ids])
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    alike = (kinds[:, None] == kinds) & ~np.eye(len(ids), dtype=bool)
    # Where single points land differs from machine to machine. A random layout gives a ratio near 1.
    assert np.median(apart[alike]) < 0.5 * np.median(apart[kinds[:, None] != kinds])
    (new,) = np.flatnonzero(~np.isin(ids, list(before)))
    assert np.median(apart[new, alike[new]]) < np.median(apart[new, kinds != "clap"])
    assert ((places >= 0) & (places <= 1)).all()


def test_a_large_library_is_mapped_as_it_is_indexed(library, tmp_path, monkeypatch):
    monkeypatch.setattr("index.similarity.upkeep.FEWEST_SOUNDS_MAPPED_AHEAD", 10)
    for takes, mapped in ((range(1), 0), (range(2), 12)):
        write_drums(tmp_path / "pack", takes)
        scan(library, tmp_path / "pack")
        assert library.db.execute("SELECT count(*) FROM map_points").fetchone() == (mapped,)
