from pathlib import Path

from analysis.markers.marker import Marker
from index.tracks import cache
from index.tracks.corrections import GridEdit, append_edits
from tests.support.indexing import found, scan
from tests.support.packs import write_hit


def test_only_the_newest_tracks_stay_of_those_that_are_neither_indexed_nor_edited(
    library, tmp_path, monkeypatch
):
    monkeypatch.setattr(cache, "MOST_OUTSIDE_TRACKS", 2)
    scan(library, write_hit(tmp_path / "pack" / "a.wav").parent)
    append_edits(library, "edited", GridEdit(None))
    digests, key = (
        [found(library)[0].digest, "edited", "old", "newer", "newest"],
        cache.ResultKey("onset", "1"),
    )
    for digest in digests:
        cache.remember_track(library, digest, Path("song.wav"), 60)
        cache.store_markers(library, digest, key, [Marker("onset", 1.0)])
    cache.store_markers(library, "old", key, [])
    assert [digest for digest in digests if cache.load_markers(library, digest, key) is None] == ["old"]
