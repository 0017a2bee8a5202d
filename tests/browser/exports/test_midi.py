"""mido writes the files, and symusic or pretty_midi reads them."""

import pretty_midi
import pytest

from analysis.markers.grid.tempo_map import TempoMap
from browser.exports.midi import Note, write_midi


def notes_of(path):
    notes = pytest.importorskip("symusic").Score.from_midi(path.read_bytes(), ttype="second").tracks[0].notes
    return [(note.time, note.duration, note.velocity) for note in notes]


def test_rounding_does_not_add_up_over_an_hour(tmp_path):
    times_s = [0.1237 * n for n in range(0, 30_000, 7)]
    write_midi(
        tmp_path / "a.mid", {"hats": [Note(time_s, 0.05, 42) for time_s in times_s]}, TempoMap(133.33, 0)
    )
    assert [time_s for time_s, _, _ in notes_of(tmp_path / "a.mid")] == pytest.approx(times_s, abs=0.001)


def test_one_key_never_sounds_twice_at_once(tmp_path):
    notes = [Note(0.5, 1, 36, 90), Note(0, 2, 36, 30), Note(0, 2, 36, 110), Note(2, 0, 36, 0)]
    write_midi(tmp_path / "a.mid", {"kick": notes})
    expected = [(0, 0.5, 110), (0.5, 1, 90), (2, 0, 1)]
    assert notes_of(tmp_path / "a.mid") == [pytest.approx(note, abs=0.001) for note in expected]


DRIFT = tuple((beat, 90 + 7 * (beat % 5) / 3) for beat in range(-1, 400, 2))


@pytest.mark.parametrize(
    "grid",
    [
        TempoMap(120, 0, 4, ((32, 140),), ((16, 3), (21, 4))),
        TempoMap(100, 1.3, 4, DRIFT, ((6, 4),)),
        TempoMap(100, 0.2, 3, ((8.5, 77),)),
        TempoMap(128, 0.7, 4, (), ((8, 5),)),
        TempoMap(128, 0.1, 3),
    ],
)
def test_a_daw_counts_the_beats_and_bars_of_the_tempo_map(tmp_path, grid):
    times_s = [0.4, 33.3, 200]
    write_midi(tmp_path / "a.mid", {"kick": [Note(time_s, 0.05, 36) for time_s in times_s]}, grid)
    song = pretty_midi.PrettyMIDI(str(tmp_path / "a.mid"))
    assert [note.start for note in song.instruments[0].notes] == pytest.approx(times_s, abs=0.001)
    bars = [song.time_to_tick(time_s) for time_s in grid.bar_times(0.5, 190)]
    metres = {song.time_to_tick(each.time): each.numerator for each in song.time_signature_changes}
    counted = [0]
    while counted[-1] < bars[-1]:
        metre = metres[max(tick for tick in metres if tick <= counted[-1])]
        counted.append(min([counted[-1] + 960 * metre, *(tick for tick in metres if tick > counted[-1])]))
    assert counted[-len(bars) :] == pytest.approx(bars, abs=1)
    if grid.tempo_changes:
        assert {tick % 960 for tick in counted} == {0}
    else:
        assert song.get_tempo_changes()[1] == pytest.approx([grid.bpm])
