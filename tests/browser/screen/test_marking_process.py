import pytest

from analysis.errors import Cancelled, HitcrateError
from analysis.progress import no_progress
from browser.screen.marking_process import mark_in_child
from index.library import Library
from index.tracks.marking import mark_track


def test_a_child_marks_as_this_process_does_and_passes_on_faults(stocked_home, studio, tmp_path):
    def cancel(_markers):
        raise Cancelled

    with Library.open(stocked_home) as library:
        found = []
        marked = mark_in_child(library, studio.song, ["match"], no_progress, found.extend)
        assert marked == mark_track(library, studio.song, ["match"])
        assert found == list(marked.detected) != []
        with pytest.raises(Cancelled):
            mark_in_child(library, studio.song, ["match"], no_progress, cancel)
        (tmp_path / "page.wav").write_text("<html>")
        with pytest.raises(HitcrateError, match=r"^(?!.*crashed)"):
            mark_in_child(library, tmp_path / "page.wav", ["match"], no_progress, found.extend)
