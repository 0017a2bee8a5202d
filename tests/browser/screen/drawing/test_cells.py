from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from browser.screen.drawing.cells import fit, fit_name, fit_names, short_key, sparkline, with_accidentals


@given(st.text("ab 太鼓キ[]\n\x1b\udcff\u202e", max_size=40), st.integers(0, 30))
def test_any_name_fills_its_width_exactly(name, width):
    for text in (fit(name, width), fit(name, width, right=True), fit_name(name, width)):
        assert cell_len(text) == width
        assert text.isprintable()


def test_a_long_name_keeps_the_number_at_its_end():
    assert fit_name("Vendor Mega Pack Vol 3 Kick 047", 18) == "Vendor Mega…ck 047"


def test_a_sparkline_shows_the_faintest_sound_but_not_silence():
    assert sparkline([1, 0.5, 0.001, 0]) == "▆▃▁ "


def test_notes_and_keys_share_their_accidentals():
    assert [with_accidentals(pitch) for pitch in ("Bb1", "B1", "F# minor", "")] == [
        "B♭1",
        "B1",
        "F♯ minor",
        "",
    ]
    assert [short_key(key) for key in ("Eb minor", "F# major")] == ["E♭m", "F♯"]


@given(
    st.sets(
        st.tuples(st.integers(1, 30), st.sampled_from(["Loop", "Fill", "太鼓"]), st.integers(1, 12)),
        max_size=20,
    ),
    st.integers(16, 40),
)
def test_names_of_one_pack_never_shorten_to_the_same(parts, width):
    names = [f"BarrelProofBreaks_Break{a}_{what}{b:02}_90bpm_Drum_90BPM_BANDLAB" for a, what, b in parts]
    shown = set(fit_names(names, width).values())
    assert len(shown) == len(names)
    assert all(cell_len(text) == width for text in shown)
