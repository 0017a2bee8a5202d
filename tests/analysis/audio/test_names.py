import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.audio.names import read_name, without_facts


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
        ("xy_drm126_dusk", 3.81, 126, None, None),
        ("HouseBass122F-03", 3.934, 122, None, "F"),
        ("Bass Take 120", 8, None, None, None),
        ("SH 101 Line", 4.752, None, None, None),
        ("rhodes_120_keyF#min", 8, 120, "F# minor", None),
    ],
)
def test_names(stem, seconds, bpm, key, note):
    named = read_name(stem)
    assert (named.marked_bpm or named.fitting_bpm(seconds), named.key, named.note) == (bpm, key, note)


@pytest.mark.parametrize(
    ("stem", "pitch"),
    {
        **dict.fromkeys(
            ("keys_amin", "keys_a_minor", "Keys 8A", "pad 90 am", "PianoAmin", "A MIN KEYS"), "A minor"
        ),
        **dict.fromkeys(
            ("lead_ASm", "lead a#m", "Lead A sharp minor", "LEAD A#M", "cm_lead_A#m7"), "A# minor"
        ),
        **dict.fromkeys(
            ("Stab (F)", "stab_f", "808 f 2", "Snare 3 - F", "Vox_F_Dry", "Riff in F", "Fsus4"), "F"
        ),
        **dict.fromkeys(("sub_F#_long", "sub f#", "Sub_Fs", "B2-F#"), "F#"),
        "violin_c4_f": "C4",
        "Fs2": "F#2",
        "bass_bm": "B minor",
        "Chord_GM7": "G major",
        **dict.fromkeys(("Snare A", "snare_f", "Hat B2", "Vox Take B", "Guitar Mic A1", "Drum Loop C")),
        **dict.fromkeys(("Like A Boss", "B Boy Shout", "Get Em", "Rain 3 am", "R n B Vox", "Lead as is")),
        **dict.fromkeys(("bass_fm", "FM7 Bell", "DM Kick", "Snare 5A", "Vox Part 2B", "DJ_D_Kick_Hard")),
    }.items(),
)
def test_what_makers_write_for_a_key_or_note_and_what_only_looks_like_one(stem, pitch):
    named = read_name(stem)
    assert (named.key or named.note) == pitch


@pytest.mark.parametrize(
    ("stem", "rest"),
    [
        ("Bass 120bpm Am", "Bass"),
        ("vx_120_F#_warm_101", "vx_warm_101"),
        ("Keys (G Minor) - 120 BPM", "Keys"),
        ("Kick 03", "Kick 03"),
    ],
)
def test_a_name_without_its_facts(stem, rest):
    assert without_facts(stem, 120) == rest


@pytest.mark.parametrize(("note", "midi"), [("C4", 60), ("F#1", 30), ("Bb2", 46), ("B#3", 60), ("Cb4", 59)])
def test_root_notes(note, midi):
    assert read_name(f"Pluck_{note}").root_note == midi


def test_a_tempo_on_a_single_hit_does_not_make_it_a_loop():
    assert not read_name("Kick 128bpm").means_loop(0.4)
    assert read_name("Groove 128bpm").means_loop(3.75)


PIECES = st.sampled_from(["bpm", "BPM", " ", "_", "A", "F#", "b", "m", "minor", "128", "9", ".", ",", "٣"])


@given(st.lists(PIECES | st.text(max_size=3)).map("".join), st.floats(0, 600, allow_subnormal=False))
def test_any_name_gives_values_in_range(stem, seconds):
    named = read_name(stem)
    assert all(20 <= bpm <= 400 for bpm in (named.marked_bpm, named.fitting_bpm(seconds)) if bpm is not None)
    assert named.root_note is None or named.root_note % 12 == named.pitch_class
    assert not (named.key and named.note)
    assert len(without_facts(stem)) <= len(stem)
