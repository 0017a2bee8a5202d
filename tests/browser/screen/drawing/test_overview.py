import numpy as np
import pytest

from browser.screen.drawing.overview import RATE_HZ, overview_of


def tone(freq_hz, seconds):
    return np.sin(2 * np.pi * freq_hz * np.arange(int(seconds * RATE_HZ)) / RATE_HZ).astype(np.float32)


def overview(samples, blocks=1):
    return overview_of(np.array_split(samples, blocks), len(samples) / RATE_HZ)


def test_a_click_is_drawn_at_its_time_from_afar_and_from_close_by():
    samples = np.zeros(10 * RATE_HZ, np.float32)
    samples[int(7.2505 * RATE_HZ)] = 0.3
    drawn = overview(samples, blocks=7)
    assert drawn.levels(0, 10, 100).argmax() == 72
    assert drawn.levels(7.2, 7.3, 100).argmax() == 50
    assert drawn.spectra(0, 10, 100).sum(axis=1).argmax() == 72


def test_the_size_of_the_blocks_changes_nothing():
    noise = np.random.default_rng(0).normal(size=30_000).astype(np.float32)
    whole, pieces = overview(noise), overview(noise, blocks=91)
    assert np.array_equal(whole.powers, pieces.powers)
    assert np.array_equal(whole.bands, pieces.bands)


def test_bass_is_dark_and_treble_bright():
    bass, treble = overview(np.concatenate([tone(55, 1), tone(8000, 1)])).brightness(0, 2, 8)[[1, 6]]
    assert bass < 0.2
    assert treble > 0.8


@pytest.mark.parametrize("length", [0, 1, 1100])
def test_silence_and_tiny_files_draw_nothing(length):
    drawn = overview(np.zeros(length, np.float32))
    assert not drawn.levels(0, 1, 40).any()
    assert not drawn.spectra(0, 1, 40).any()


def test_a_long_recording_shows_while_it_is_read():
    shown = []
    whole = overview_of([tone(220, 50)] * 7, 350, shown.append)
    (part,) = shown
    assert (part.seconds, whole.seconds) == (300, 350)
    assert (part.levels(0, 350, 7) > 0.5).tolist() == [True] * 6 + [False]
