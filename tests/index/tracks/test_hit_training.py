import pytest

from analysis.errors import HitcrateError
from index.health import library_faults
from index.tracks import edits, hit_training
from index.tracks.hit_training import Lesson, forget_hits, is_training_outdated, train_hits
from index.tracks.marking import mark_track
from tests.support.arranging import BREAK_S, song, sure_times, write_song


def test_what_is_taught_on_one_song_applies_to_another_until_it_is_forgotten(library, tmp_path):
    taught = write_song(tmp_path / "taught.wav")
    other = write_song(tmp_path / "other.wav", 0.5 * song(drop_s=14, break_s=28, end_s=40))

    def hits_of_other():
        return sure_times(mark_track(library, other, ["hit"]).markers())

    assert hits_of_other() == pytest.approx([14], abs=0.01)
    # This user wants a cue where the band stops, and none at the drop.
    track = mark_track(library, taught, ["hit"])
    edits.add(library, edits.reject(library, track, track.markers()[-1]), BREAK_S)
    assert train_hits(library) == Lesson(hits=1, misses=1, tracks=1, missing=0)
    assert hits_of_other() == pytest.approx([28], abs=0.01)

    forget_hits(library)
    assert hits_of_other() == pytest.approx([14], abs=0.01)


def test_training_needs_marks_and_their_track_wherever_it_now_is(library, tmp_path, monkeypatch):
    path = write_song(tmp_path / "song.wav", song(drop_s=4, end_s=8))
    track = edits.correct_grid(library, mark_track(library, path, ["hit"]), bpm=100)
    with pytest.raises(HitcrateError, match="nothing to learn"):
        train_hits(library)

    edits.add(library, track, 4.0)
    moved = path.rename(tmp_path / "moved.wav")
    with pytest.raises(HitcrateError, match="moved"):
        train_hits(library)
    mark_track(library, moved, ["hit"])
    assert train_hits(library).hits == 1

    assert not is_training_outdated(library)
    monkeypatch.setattr(hit_training, "FEATURES_VERSION", hit_training.FEATURES_VERSION + 1)
    assert "run `hitcrate train hits`" in " ".join(library_faults(library))


def test_one_added_hit_does_not_turn_every_bar_line_into_one(library, tmp_path):
    path = write_song(tmp_path / "song.wav", song(drop_s=4, break_s=40, end_s=40))
    edits.add(library, mark_track(library, path, ["hit"]), 20.0)
    train_hits(library)
    assert sure_times(mark_track(library, path, ["hit"]).markers()) == pytest.approx([4, 20], abs=0.01)
