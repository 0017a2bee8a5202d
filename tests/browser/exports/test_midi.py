"""mido writes the files, and symusic's own parser reads them."""

import pytest
import symusic

from browser.exports.midi import Note, write_midi


def notes_of(path):
    notes = symusic.Score.from_midi(path.read_bytes(), ttype="second").tracks[0].notes
    return [(note.time, note.duration, note.velocity) for note in notes]


def test_rounding_does_not_add_up_over_an_hour(tmp_path):
    times_s = [0.1237 * n for n in range(0, 30_000, 7)]
    write_midi(tmp_path / "a.mid", {"hats": [Note(time_s, 0.05, 42) for time_s in times_s]}, bpm=133.33)
    assert [time_s for time_s, _, _ in notes_of(tmp_path / "a.mid")] == pytest.approx(times_s, abs=0.001)


def test_one_key_never_sounds_twice_at_once(tmp_path):
    notes = [Note(0.5, 1, 36, 90), Note(0, 2, 36, 30), Note(0, 2, 36, 110), Note(2, 0, 36, 0)]
    write_midi(tmp_path / "a.mid", {"kick": notes})
    expected = [(0, 0.5, 110), (0.5, 1, 90), (2, 0, 1)]
    assert notes_of(tmp_path / "a.mid") == [pytest.approx(note, abs=0.001) for note in expected]
