import numpy as np
import pytest

from analysis.audio.mono import mix_down, read_mono
from analysis.audio.sound import load_sound
from tests.support.packs import RATE_HZ, encoded
from tests.support.playing import drum_loop, kick, note

DRUMS = drum_loop(120, bars=4) * 0.3
TUNE = note(76, len(DRUMS) / RATE_HZ, 3, np.inf)[: len(DRUMS)] * 0.1


def mono_of(tmp_path, frames):
    (tmp_path / "a.wav").write_bytes(encoded(frames, subtype="FLOAT"))
    return read_mono(tmp_path / "a.wav", RATE_HZ)


def gain_of(part, mono):
    return mono @ part / (part @ part)


def test_a_part_that_is_out_of_phase_stays_beside_the_rest(tmp_path):
    mono = mono_of(tmp_path, np.column_stack([DRUMS + TUNE, DRUMS - TUNE]))
    assert gain_of(TUNE, mono) > 0.6
    assert gain_of(DRUMS, mono) == pytest.approx(1, abs=0.02)


def test_a_second_that_is_out_of_phase_stays(tmp_path):
    second = slice(4 * RATE_HZ, 5 * RATE_HZ)
    frames = np.column_stack([DRUMS, DRUMS])
    frames[second, 1] *= -1
    assert gain_of(DRUMS[second], mono_of(tmp_path, frames)[second]) > 0.6


def test_ordinary_stereo_is_the_plain_average():
    room = np.random.default_rng(0).normal(0, 0.05, (len(DRUMS), 2))
    frames = (np.column_stack([DRUMS + TUNE, DRUMS]) + room).astype(np.float32)
    assert np.array_equal(mix_down(frames), (frames[:, 0] + frames[:, 1]) / 2)


@pytest.mark.parametrize("offset", [0, 0.002, -0.2])
@pytest.mark.parametrize("hiss", [0, 0.001])
def test_a_constant_offset_is_taken_off_and_nothing_else(tmp_path, offset, hiss):
    strokes = np.tile(np.pad(kick() / 2, (RATE_HZ // 2, 0)), 9)
    strokes = (strokes + np.random.default_rng(0).normal(0, hiss, len(strokes))).astype(np.float32)
    assert np.abs(mono_of(tmp_path, strokes + offset) - strokes).max() <= (1e-4 if offset else 0)


def test_an_offset_is_no_click_at_another_rate(tmp_path):
    (tmp_path / "a.wav").write_bytes(encoded(np.pad(kick() / 2, 24000) + 0.1, rate_hz=48000))
    assert load_sound(tmp_path / "a.wav").lead_s == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("right", "width"), [(1, 0), (0, 0.5), (-1, 1)])
def test_width(tmp_path, right, width):
    (tmp_path / "a.wav").write_bytes(encoded(np.outer(TUNE, [1, right])))
    assert load_sound(tmp_path / "a.wav").width == pytest.approx(width, abs=0.01)
