import os

import numpy as np
import pytest
import soundfile

from analysis.errors import HitcrateError
from browser.operations.sending import to_project
from browser.rendering.recipe import Recipe
from tests.support.cli import rows, run
from tests.support.packs import write_hit


def test_the_project_gets_each_sound_once_and_loses_none(library, tmp_path):
    sample, project = tmp_path / "太鼓 [1].wav", tmp_path / "project"
    sample.write_bytes(b"sound")
    first, again = to_project(library, [sample, sample], project)
    assert first == again == project / sample.name
    sample.write_bytes(b"another sound")
    (second,) = to_project(library, [sample], project)
    assert second.name == "太鼓 [1] 2.wav"
    assert [first.read_bytes(), second.read_bytes()] == [b"sound", b"another sound"]
    assert len(os.listdir(project)) == 2


def test_a_missing_drive_or_sample_is_reported(library, tmp_path):
    sample = write_hit(tmp_path / "kick.wav")
    with pytest.raises(HitcrateError, match="Connect its drive"):
        to_project(library, [sample], tmp_path / "unplugged" / "project")
    with pytest.raises(HitcrateError, match="not a folder"):
        to_project(library, [sample], sample)
    with pytest.raises(HitcrateError, match="no such file"):
        to_project(library, [tmp_path / "gone.wav"], tmp_path / "project")
    assert sorted(os.listdir(tmp_path)) == ["home", "kick.wav"]


def test_a_project_folder_that_does_not_exist_yet_is_made_and_said_to_be(library, tmp_path):
    sample, project = write_hit(tmp_path / "kick.wav"), tmp_path / "new project"
    assert "no project folder" in run("send", sample).stderr
    (library.home / "config.toml").write_text(f"project_folder = '{project}'", encoding="utf-8")
    assert f"Made the folder {project}" in run("send", sample).stderr
    sent, gone = rows("send", sample, tmp_path / "gone.wav", status=1)
    assert sent == {"path": str(sample), "to": str(project / "kick.wav")}
    assert "no such file" in gone["error"]


def test_with_a_recipe_the_project_gets_what_was_heard(library, tmp_path):
    sample = write_hit(tmp_path / "kick.wav")
    before, (frames, rate_hz) = sample.read_bytes(), soundfile.read(sample)
    recipes = [Recipe(sample, len(frames) / rate_hz, reverse=True), Recipe(sample, len(frames) / rate_hz)]
    rendered, plain = to_project(library, [sample, sample], tmp_path / "project", recipes)
    heard = soundfile.read(rendered, always_2d=True)[0][:, 0]
    assert np.corrcoef(heard, frames[::-1])[0, 1] > 0.9
    assert plain.read_bytes() == sample.read_bytes() == before
