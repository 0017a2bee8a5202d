import numpy as np
import pytest
import soundfile

from tests.support.broadcast import music, save, talk
from tests.support.cli import rows, run
from tests.support.playing import RATE


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    mono = np.concatenate([music(10), talk(10), music(8)])
    return save(tmp_path_factory.mktemp("shows") / "gig, live.wav", np.column_stack([0.7 * mono, 0.5 * mono]))


def test_sections_are_saved_as_exact_copies_and_never_over_other_files(show, tmp_path):
    sections = rows("sections", show, "--to", tmp_path / "songs")
    assert [time for row in sections for time in (row["time"], row["end"])] == pytest.approx(
        [0, 10, 20, 28], abs=1
    )
    original, _ = soundfile.read(show)
    for number, row in enumerate(sections, 1):
        assert row["saved"] == str(tmp_path / "songs" / f"gig, live 0{number}.wav")
        copy, _ = soundfile.read(row["saved"])
        np.testing.assert_array_equal(copy, original[round(row["time"] * RATE) : round(row["end"] * RATE)])

    (tmp_path / "songs" / "gig, live 01.wav").unlink()
    again = run("sections", show, "--to", tmp_path / "songs")
    assert again.returncode == 1
    assert "--overwrite" in again.stderr
    assert not (tmp_path / "songs" / "gig, live 01.wav").exists()


def test_exactly_n_sections_as_a_text_list(show, tmp_path):
    sections = rows("sections", show, "-n", 3, "--paper", "--to", tmp_path / "list.txt")
    lines = [line.split("\t") for line in (tmp_path / "list.txt").read_text().splitlines()]
    assert [name for _, _, name in lines] == ["section 1", "section 2", "section 3"]
    assert [(float(start), float(end)) for start, end, _ in lines] == [
        (row["time"], row["end"]) for row in sections
    ]


def test_a_recording_without_music_writes_nothing(tmp_path):
    done = run("sections", save(tmp_path / "talk.wav", 0.5 * talk(8)), "--to", tmp_path / "songs")
    assert (done.returncode, done.stdout) == (0, "")
    assert "No music" in done.stderr
    assert not (tmp_path / "songs").exists()
