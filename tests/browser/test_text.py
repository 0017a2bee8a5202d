import unicodedata

from hypothesis import given
from hypothesis import strategies as st

from browser.text import one_line, printable

_STEERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI", "B", "S")


@given(st.text(st.characters(categories=["Cc", "Cf", "Cs", "Zl", "Zp", "Ll"])))
def test_no_name_steers_a_terminal_or_reorders_a_line(name):
    for text in (printable(name), one_line(name)):
        assert not {unicodedata.bidirectional(sign) for sign in text} & {*_STEERING}
        assert not {unicodedata.category(sign) for sign in text} & {"Cc", "Cs"}


def test_a_disguised_ending_shows_and_real_writing_stays():
    assert printable("kick\u202evaw.exe") == "kick\ufffdvaw.exe"
    assert printable("\u200eKick") == "Kick"
    for name in ("تنبک\u200cها", "תוף 1", "👩\u200d🎤"):
        assert printable(name) == name
