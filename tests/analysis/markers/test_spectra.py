import numpy as np
import pytest

from analysis.dsp.units import FLOOR_DB, db_to_power, power_to_db
from analysis.markers.spectra import BANDS, TRACK_RATE_HZ, SpectraBuilder, band_centres_hz, spectra_of


@pytest.mark.parametrize("freq_hz", [120, 1000, 9000])
def test_a_full_scale_sine_reads_minus_3_db_in_its_own_band(freq_hz):
    sine = np.sin(2 * np.pi * freq_hz * np.arange(TRACK_RATE_HZ) / TRACK_RATE_HZ)
    levels_db = spectra_of(sine).levels_db()[50]
    assert power_to_db(db_to_power(levels_db).sum()) == pytest.approx(-3, abs=0.1)
    assert levels_db.argmax() == np.abs(band_centres_hz() - freq_hz).argmin()


def test_a_click_peaks_in_the_frame_and_the_millisecond_of_its_time():
    audio = np.zeros(TRACK_RATE_HZ)
    audio[round(0.3701 * TRACK_RATE_HZ)] = 1
    spectra = spectra_of(audio)
    assert spectra.levels_db().mean(axis=1).argmax() == 37
    assert spectra.envelope_db.argmax() == 370


@pytest.mark.parametrize("block_size", [31, 320, 1000, 100_000])
def test_block_sizes_change_nothing(block_size):
    noise = np.random.default_rng(0).standard_normal(30_001, np.float32)
    builder = SpectraBuilder()
    for start in range(0, len(noise), block_size):
        builder.feed(noise[start : start + block_size])
    pieced, whole = builder.finish(), spectra_of(noise)
    np.testing.assert_allclose(pieced.bands_db, whole.bands_db, atol=0.07)
    np.testing.assert_allclose(pieced.envelope_db, whole.envelope_db, atol=0.07)
    assert pieced.seconds == len(noise) / TRACK_RATE_HZ


def test_frames_outside_the_track_are_silent():
    spectra = spectra_of(np.random.default_rng(0).standard_normal(3200))
    levels_db = spectra.levels_db(-2, spectra.n_frames + 3)
    assert (levels_db[:2] == FLOOR_DB).all()
    assert (levels_db[-3:] == FLOOR_DB).all()
    np.testing.assert_array_equal(levels_db[2:-3], spectra.bands_db)


def test_pooling_averages_power():
    spectra = spectra_of(np.random.default_rng(0).standard_normal(TRACK_RATE_HZ))
    pooled_db = spectra.pooled_db(30)
    assert pooled_db.shape == (3, BANDS)
    np.testing.assert_allclose(
        db_to_power(pooled_db[1]), db_to_power(spectra.levels_db(30, 60)).mean(axis=0), rtol=1e-3
    )
