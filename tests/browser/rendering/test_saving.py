"""`render` and `layers`, and what is handed to the DAW."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from analysis.errors import HitcrateError
from analysis.markers.grid.tempo_map import TempoMap
from browser.operations.layers import recall_stack, remember_stack, save_mix, save_stems, swapped
from browser.operations.rendering import handed_over, sample_of, save_rendered
from browser.rendering.layers import Layer, Stack
from browser.rendering.recipe import Context, Edit, Region, fit
from browser.rendering.render import render
from index.userdata.corrections import correct
from tests.support import playing
from tests.support.cli import rows, run
from tests.support.indexing import scan
from tests.support.transport import attack_frames, bursts, pitch_hz, tone, write


@pytest.fixture
def bass(tmp_path):
    return write(tmp_path / "Bass 120bpm Am.wav", tone(110, 4, 44_100), 44_100)


@pytest.fixture
def drums(tmp_path):
    return write(tmp_path / "Drums 100bpm.wav", bursts(np.arange(4) * 0.6, 2.4))


def test_render_saves_a_file_that_states_its_tempo_and_key_under_any_name(library, bass, tmp_path):
    (done,) = rows("render", bass, "--bpm", "92.5", "--key", "f#m", "--to", tmp_path / "out")
    saved = tmp_path / "out" / "Bass 92.5bpm F#min.wav"
    assert (done["path"], done["to"]) == (str(bass), str(saved))
    samples, rate_hz = soundfile.read(saved)
    assert (len(samples), pitch_hz(samples, rate_hz)) == (
        round(8 * 60 / 92.5 * 44_100),
        pytest.approx(92.5, abs=0.13),
    )
    for name in (saved.name, "x.wav"):
        again = sample_of(library, saved := saved.rename(saved.with_name(name)))
        assert (again.kind, again.bpm, again.key) == ("loop", 92.5, "F# minor")


@pytest.mark.parametrize(
    "options",
    [["--bpm", "nan"], ["--key", "H"], ["--from", "9"], ["--from", "2", "--until", "1"], ["--chain", "none"]],
)
def test_render_refuses_what_cannot_be_meant(bass, tmp_path, options):
    done = run("render", bass, "--to", tmp_path / "out.wav", *options)
    assert (done.returncode, "Traceback" in done.stderr, (tmp_path / "out.wav").exists()) == (2, False, False)


def test_the_users_corrections_decide_how_a_sample_is_fitted(library, bass):
    correct(library, [sample_of(library, bass)], "bpm", "105")
    correct(library, [sample_of(library, bass)], "key", "Bm")
    recipe = fit(sample_of(library, bass), context=Context(126, "C minor"))
    assert (recipe.speed, recipe.beats, recipe.semitones) == (1.2, 7, 1)


def test_nothing_of_the_users_is_written_over(library, bass, drums, tmp_path):
    recipe = fit(sample_of(library, bass), Edit(reverse=True))
    for to, overwrite, cause in (
        (bass, True, "never changes your audio"),
        (drums, False, "already exists"),
        (tmp_path / "x.mp3", True, "must end in .wav"),
    ):
        with pytest.raises(HitcrateError, match=cause):
            save_rendered(library, recipe, to, overwrite)


def test_what_is_handed_over_is_what_is_heard_and_the_original_if_that_is_all(library, bass):
    sample = sample_of(library, bass)
    assert handed_over(library, fit(sample, context=Context(120, "A minor"))) == bass
    recipe = fit(sample, Edit(gain_db=-3), Context(128, "C minor"))
    path = handed_over(library, recipe)
    assert soundfile.read(path)[0] == pytest.approx(render(recipe).frames[:, 0], abs=1e-6)
    assert handed_over(library, recipe) == path != handed_over(library, replace(recipe, gain_db=-4))


def test_stems_are_equally_long_line_up_and_add_up_to_the_mix(library, bass, drums, tmp_path):
    low, beat = Layer(sample_of(library, bass), level_db=-12), Layer(sample_of(library, drums), level_db=-6)
    stack = Stack((low, replace(low, muted=True), beat), 133, "C minor")
    stems = save_stems(library, stack, tmp_path / "stems")
    assert [path.name for path in stems] == ["1 Bass 133bpm Cmin.wav", "2 Drums 133bpm.wav"]
    (first, rate_hz), (second, _) = map(soundfile.read, stems)
    assert first.shape == second.shape == (round(8 * 60 / 133 * rate_hz), 2)
    assert attack_frames(second[:-100, 0]) / rate_hz == pytest.approx(np.arange(8) * 60 / 133, abs=0.001)
    assert np.abs(first).max() == pytest.approx(0.125, rel=0.05)
    mix = save_mix(library, stack, tmp_path)
    assert mix.name == "Layers 133bpm Cmin.wav"
    assert np.abs(soundfile.read(mix)[0] - first - second).max() < 1e-6


def test_the_stack_is_remembered_but_for_a_file_that_has_gone(library, bass, drums):
    region = Layer(Region(drums, 0.6, 1.8, TempoMap(100, 0), label="drop"), Edit(reverse=True), muted=True)
    stack = Stack((Layer(sample_of(library, bass), level_db=-3), region), 90.0, "D minor")
    remember_stack(library, stack)
    assert recall_stack(library) == stack
    bass.unlink()
    notices = []
    assert recall_stack(library, notices.append).layers == (region,)
    assert "no such file" in notices[0]
    (library.home / "layers.json").write_text('{"layers": 3}')
    with pytest.raises(HitcrateError, match=r"layers\.json is damaged"):
        recall_stack(library)


def test_layers_are_built_by_command_and_swapped_for_similar_loops(library, tmp_path):
    (pack := tmp_path / "pack").mkdir()
    loops = [
        write(pack / f"beat {bpm}bpm.wav", playing.drum_loop(bpm, 2), playing.RATE) for bpm in (120, 126)
    ]
    chords = playing.progression([[57, 60, 64], [53, 57, 60]], 120)
    keys = write(pack / "keys 120bpm Am.wav", chords, playing.RATE)
    scan(library, pack)
    (row,) = rows(
        "layers", loops[0], loops[0], "--bpm", "110", "--level", "1:-6", "--mute", "2", "--swap", "1"
    )
    assert [(each["path"], each["muted"]) for each in row["layers"]] == [
        (str(loops[1]), False),
        (str(loops[0]), True),
    ]
    assert row["layers"][0]["level_db"] == pytest.approx(-6, abs=1)
    layers = swapped(library, recall_stack(library).layers, 0)
    assert layers[0].sample.path == keys
    with pytest.raises(HitcrateError, match="nothing else"):
        swapped(library, layers, 0)
