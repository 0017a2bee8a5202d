import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.names import read_name


@pytest.mark.parametrize(
    ("stem", "seconds", "bpm", "key", "note"),
    [
        ("Garage 132bpm", 7.0, 132, None, None),
        ("BPM 92.5 Break", 5.0, 92.5, None, None),
        ("Top 01 BPM 124", 5.0, 124, None, None),
        ("Top 24 BPM 124", 5.0, 124, None, None),
        ("124bpm 100 tops", 5.0, 124, None, None),
        ("Drums120BPM", 5.0, 120, None, None),
        ("rhodes_90_Dm", 10.667, 90, "D minor", None),
        ("Strings Loop 100 C♯m7", 9.6, 100, "C# minor", None),
        ("170_Bass_Abmaj", 5.647, 170, "Ab major", None),
        ("Keys (G Minor) 80 BPM", 12.0, 80, "G minor", None),
        ("Chord_D_Harmonic_Minor", 12.0, None, "D minor", None),
        ("707 Ride Loop 120", 1.0, 120, None, None),
        ("Clap 120", 0.5, None, None, None),
        ("Shaker Loop 103", 4.0, None, None, None),
        ("808 Deep Eb", 2.0, None, None, "Eb"),
        ("Bell G4", 1.0, None, None, "G4"),
        ("Tom B 02", 0.3, None, None, None),
        ("I Am Here", 1.0, None, None, None),
        ("Bass FM DX100", 0.6, None, None, None),
        ("Amen 16bit 44k", 2.5, None, None, None),
        ("A Minimal Kick", 0.5, None, None, None),
    ],
)
def test_names(stem, seconds, bpm, key, note):
    named = read_name(stem, seconds)
    assert (named.marked_bpm or named.bare_bpm, named.key, named.note) == (bpm, key, note)


@pytest.mark.parametrize(("note", "midi"), [("C4", 60), ("F#1", 30), ("Bb2", 46), ("B#3", 60), ("Cb4", 59)])
def test_root_notes(note, midi):
    assert read_name(f"Pluck_{note}", 1).root_note == midi


def test_a_tempo_on_a_single_hit_does_not_make_it_a_loop():
    assert not read_name("Kick 128bpm", 0.4).means_loop(0.4)
    assert read_name("Groove 128bpm", 3.75).means_loop(3.75)


PIECES = st.sampled_from(["bpm", "BPM", " ", "_", "A", "F#", "b", "m", "minor", "128", "9", ".", ",", "٣"])


@given(st.lists(PIECES | st.text(max_size=3)).map("".join), st.floats(0, 600))
def test_any_name_gives_values_in_range(stem, seconds):
    named = read_name(stem, seconds)
    assert all(20 <= bpm <= 400 for bpm in (named.marked_bpm, named.bare_bpm) if bpm is not None)
    assert named.root_note is None or named.root_note % 12 == named.pitch_class
    assert not (named.key and named.note)
