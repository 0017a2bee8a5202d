import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.markers.grid.tempo_map import TempoMap
from browser.rendering.recipe import Context, Edit, Region, fit
from browser.rendering.render import render, track_lufs
from tests.support.jack import RATE_HZ
from tests.support.transport import attack_frames, bursts, pitch_hz, sample_of, tone, write


@pytest.fixture(scope="module")
def note(tmp_path_factory):
    """It does not end where it began."""
    return write(tmp_path_factory.mktemp("render") / "note.wav", tone(55.3, 2.1)[200:][: 2 * RATE_HZ])


def steepest_step(loop):
    return np.abs(np.diff(loop, append=loop[:1])).max()


@pytest.mark.parametrize(("bpm", "key"), [(88, None), (132, "D minor"), (165, "F minor")])
def test_a_stretched_loop_has_its_strokes_whole_and_on_the_new_beats(tmp_path, bpm, key):
    beats = np.array([0, 1, 1.75, 2, 3.5])
    loop = sample_of(write(tmp_path / "loop.wav", bursts(beats / 2, 2.03)), "loop", bpm=120, key="A minor")
    heard = render(fit(loop, context=Context(bpm, key))).frames[:, 0]
    assert len(heard) == round(4 * 60 / bpm * RATE_HZ)
    starts = np.round(beats * 60 / bpm * RATE_HZ).astype(int)
    for start in starts[1:]:
        assert np.abs(heard[start - 480 : start - 48]).max() < 0.1  # no echo before it
        assert np.abs(heard[start : start + 48]).max() > 0.5


@pytest.mark.parametrize(("kind", "seconds"), [("loop", 2), ("one-shot", 2 / 2 ** (3 / 12))])
def test_transposing_is_exact_and_shortens_only_a_one_shot(tmp_path, kind, seconds):
    audio = render(fit(sample_of(write(tmp_path / "a.wav", tone(440, 2)), kind), Edit(semitones=3)))
    assert pitch_hz(audio.frames[:, 0]) == pytest.approx(523.25, abs=0.15)
    assert audio.seconds == pytest.approx(seconds, abs=1e-4)


@settings(max_examples=12)
@given(
    st.floats(60, 200),
    st.integers(-7, 7),
    st.booleans(),
    st.sampled_from([0, 0.37]),
    st.sampled_from([None, 44_100]),
)
def test_any_loop_is_whole_beats_long_and_has_no_click(note, bpm, semitones, reverse, start_s, rate_hz):
    recipe = fit(sample_of(note, "loop", bpm=120), Edit(start_s, None, reverse, semitones), Context(bpm))
    audio = render(recipe, rate_hz)
    assert len(audio.frames) == round(recipe.beats * 60 / bpm * (rate_hz or RATE_HZ))
    assert steepest_step(audio.frames[:, 0]) < 0.04  # a bare cut would step by up to 1


def test_a_held_note_that_looped_cleanly_still_does_and_keeps_its_stereo_image(tmp_path):
    path = write(tmp_path / "pad.wav", np.column_stack([tone(110, 2), -0.5 * tone(110, 2)]))
    left, right = render(fit(sample_of(path, "loop", bpm=120), context=Context(101))).frames.T
    assert steepest_step(left) < 1.1 * steepest_step(tone(110, 2))
    assert np.abs(np.roll(left, 5000)[:100_000]).reshape(-1, 500).max(axis=1).min() > 0.47
    assert right == pytest.approx(-0.5 * left, abs=1e-4)


def test_a_plain_cut_is_the_very_frames_but_for_its_ends(tmp_path):
    samples = np.random.default_rng(0).uniform(-1, 1, RATE_HZ).astype(np.float32)
    audio = render(fit(sample_of(write(tmp_path / "noise.wav", samples)), Edit(0.25, 0.75, reverse=True)))
    assert np.array_equal(audio.frames[240:-48, 0], samples[12_000:36_000][::-1][240:-48])
    assert np.abs(audio.frames[[0, -1]]).max() < 1e-3


def test_a_region_of_a_drifting_track_comes_out_on_an_even_grid(tmp_path):
    grid = TempoMap(100, 0.3, tempo_changes=((2, 108), (3, 95), (4, 112)))
    track = write(tmp_path / "live.wav", bursts(grid.times_at(np.arange(7)), 4.5))
    recipe = fit(Region(track, grid.time_at(1), grid.time_at(5) + 0.04, grid), context=Context(120))
    heard = render(recipe).frames[:, 0]
    assert len(heard) == 2 * RATE_HZ
    assert attack_frames(heard[:-100]) / RATE_HZ == pytest.approx(np.arange(4) / 2, abs=0.001)


@pytest.mark.parametrize("count", [1, 2, 50, 5000])
@pytest.mark.parametrize("level", [0, 0.5])
def test_the_shortest_and_the_silent_can_be_rendered(tmp_path, count, level):
    path = write(tmp_path / "short.wav", np.full(count, level, float))
    for as_loop, edit in ((False, Edit(speed=0.5)), (False, Edit(semitones=48)), (True, Edit(semitones=1))):
        assert np.isfinite(render(fit(sample_of(path), edit, Context(400), as_loop)).frames).all()


def test_a_tracks_loudness_ignores_its_silence(tmp_path):
    path = write(tmp_path / "track.wav", np.concatenate([np.zeros(12 * RATE_HZ), tone(997, 8, level=0.1)]))
    assert track_lufs(path) == pytest.approx(-20, abs=0.3)
    assert track_lufs(write(tmp_path / "silence.wav", np.zeros(RATE_HZ))) is None
