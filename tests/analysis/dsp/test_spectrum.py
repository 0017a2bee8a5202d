import numpy as np
import pytest
from scipy import fft, ndimage, signal

from analysis.dsp.arrays import moving_mean
from analysis.dsp.filter_banks import dct_basis, mel_bank
from analysis.dsp.rhythm import autocorrelation, band_rises
from analysis.dsp.spectrum import FrameStream, band_powers, frames, hann, stft
from analysis.dsp.units import db_to_power, hz_to_note, note_hz, power_to_db

NOISE = np.random.default_rng(0).standard_normal(40_000).astype(np.float32)


@pytest.mark.parametrize("fft_size", [256, 512])
def test_the_transform_agrees_with_scipys(fft_size):
    theirs = signal.ShortTimeFFT(signal.get_window("hann", 256), 64, 1, mfft=fft_size, phase_shift=None)
    ours = stft(frames(NOISE[:1000], 256, 64), hann(256, "periodic"), fft_size)
    assert np.allclose(ours, theirs.stft(NOISE[:1000], p0=2, p1=2 + len(ours)).T, atol=1e-3)


def test_bands_sum_the_power_of_their_bins():
    framed, bank = frames(NOISE, 1024, 100), mel_bank(50, 4000, 20, 1024, 8000)
    # Without BLAS: on Windows, OpenBLAS 0.3.34 can crash on so long a product of doubles.
    expected = np.einsum("fb,bm", np.abs(np.fft.rfft(framed * np.hanning(1024))) ** 2, bank)
    assert np.allclose(band_powers(framed, hann(1024), bank), expected, rtol=1e-3)


@pytest.mark.parametrize("block", [1, 37, 500])
def test_a_stream_gives_the_same_frames_in_blocks_of_any_size(block):
    stream = FrameStream(64, 10, lead=32)
    framed = np.concatenate([stream.feed(NOISE[start : start + block]) for start in range(0, 18_500, block)])
    assert np.array_equal(framed, frames(np.pad(NOISE[:18_500], (32, 0)), 64, 10))


def test_a_sound_shorter_than_a_frame_has_no_spectrum():
    assert stft(frames(NOISE[:10], 64), hann(64)).shape == (0, 33)


def test_a_rise_counts_only_above_the_recent_past_and_the_floor():
    levels = np.array([0, 5, 0, 0, 6, 0, 0, 0, 9], float)
    assert band_rises(levels).tolist() == [5, 0, 0, 6, 0, 0, 0, 9]
    assert band_rises(levels, lag=2, memory=2, floor=2).tolist() == [0, 1, 0, 0, 0, 7]


def test_the_autocorrelation_is_the_sum_of_products():
    curve = NOISE[:100]
    expected = np.correlate(curve, curve, "full")[99:]
    assert np.allclose(autocorrelation(curve)[:100], expected, atol=1e-3)
    assert np.allclose(autocorrelation(curve, 255, oversampling=4)[:400:4], expected, atol=1e-3)


def test_the_cosine_basis_is_scipys():
    assert np.allclose(NOISE[:40] @ dct_basis(40, 13), fft.dct(NOISE[:40], norm="ortho")[:13], atol=1e-4)


def test_the_moving_mean_is_scipys():
    rows = NOISE[:300].reshape(3, -1)
    assert np.allclose(moving_mean(rows, 13), ndimage.uniform_filter1d(rows, 13), atol=1e-5)


def test_units():
    assert power_to_db(np.array([0, 0.01, 1]), -60) == pytest.approx([-60, -20, 0])
    assert db_to_power(np.array([-20.0])) == pytest.approx([0.01], rel=1e-5)
    assert note_hz(57) == pytest.approx(220)
    assert hz_to_note(880) == pytest.approx(81)
