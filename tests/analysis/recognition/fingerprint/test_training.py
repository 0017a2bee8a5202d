import numpy as np

from analysis.recognition.fingerprint.filters import N_BITS
from analysis.recognition.fingerprint.spectrogram import N_BANDS
from analysis.training.fingerprint.boosting import choose_boxes
from analysis.training.fingerprint.occlusion import fit_occlusion


def test_boosting_keeps_to_the_bands_that_noise_spares():
    clean, noise = np.random.default_rng(0).exponential(size=(2, 30, 60, N_BANDS)).astype(np.float32)
    noisy = clean + noise * np.where(np.arange(N_BANDS) < 11, 30, 0.3).astype(np.float32)
    boxes = choose_boxes(clean, noisy)
    assert len(set(boxes)) == N_BITS
    assert min(box.first_band for box in boxes) >= 11


def test_em_finds_flip_rates_without_being_told_what_is_occluded():
    true_rates = np.linspace(0.1, 0.3, N_BITS)
    rates = np.tile(true_rates, (40, 120, 1))
    rates[:, 40:80] = 0.5
    flips = np.random.default_rng(0).random(rates.shape) < rates
    model = fit_occlusion(flips)
    states = model.likelihood_ratios(flips).argmax(axis=-1)
    assert model.flip_rates.mean(axis=1)[states[:, 40:80]].mean() > 0.45
    # Several states share the clear frames; together they must hold the true rates.
    learned_rates = model.flip_rates[states[:, :40]].mean(axis=(0, 1))
    assert np.abs(learned_rates - true_rates).mean() < 0.025
