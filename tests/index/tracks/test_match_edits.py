import shutil

from index.tracks import edits
from index.tracks.marking import mark_track
from tests.support.beats import beat, crate, save, save_crate
from tests.support.indexing import scan


def times_of(track, sample):
    return [marker.time_s for marker in track.markers() if marker.sample == sample]


def test_edits_to_matches_follow_a_sample_that_is_copied_and_renamed(library, tmp_path):
    pack = tmp_path / "pack"
    kick = save_crate(pack)["kick"]
    scan(library, pack)
    song = save(tmp_path / "song.wav", beat(crate()))
    track = mark_track(library, song, ["match"], with_grid=False)
    assert track.grid  # so the matches do not depend on whether it was asked for before
    first, second, *rest = (marker for marker in track.markers() if marker.sample == kick)
    track = edits.nudge(library, edits.reject(library, track, first), second, 0.1)
    expected_s = [second.time_s + 0.1, *(marker.time_s for marker in rest)]
    assert times_of(track, kick) == expected_s

    renamed = kick.rename(pack / "boom.wav")
    scan(library, pack)
    shutil.copy(renamed, pack / "a copy.wav")
    scan(library, pack)
    track = mark_track(library, song, ["match"], with_grid=False)
    assert times_of(track, renamed) == expected_s
    assert times_of(track, kick) == []
    assert {marker.sample for marker in track.rejected()} == {renamed}
