import numpy as np
import pytest

from analysis.recognition.fingerprint.filters import SILENT_KEY, haitsma_kalker_filters, learned_filters
from analysis.recognition.fingerprint.keys import keys_of, stored_fingerprint
from analysis.recognition.fingerprint.occlusion import unpacked
from analysis.recognition.fingerprint.spectrogram import FRAME_S, HOP_SAMPLES, spectrogram
from tests.support.tunes import mix, sped_up, tune


def keys(samples, **options):
    return keys_of([samples], learned_filters(), **options)[0]


def flipped_share(first, second):
    return unpacked(first ^ second).mean()


def test_haitsma_kalker_bits_follow_their_formula():
    powers = spectrogram(tune(0, 3))[0]
    slopes = powers[:, :-1] - powers[:, 1:]
    expected = slopes[:-1] - slopes[1:] > 0
    assert np.array_equal(haitsma_kalker_filters().bits(powers), expected[5:-5])


def test_keys_depend_neither_on_blocks_nor_on_where_chunks_end():
    song = tune(0, 30)
    whole = keys(song)
    assert len(whole) == -(-len(song) // HOP_SAMPLES)
    assert np.array_equal(keys_of(np.array_split(song, 37), learned_filters())[0], whole)
    assert flipped_share(keys(song[100 * HOP_SAMPLES :])[20:], whole[120:]) < 0.001


def test_gain_changes_no_key():
    assert flipped_share(keys(tune(0, 3) / 30), keys(tune(0, 3))) < 0.001


def test_unrelated_music_agrees_by_chance():
    assert flipped_share(keys(tune(0, 30)), keys(tune(1, 30))) == pytest.approx(0.5, abs=0.04)


def test_every_other_key_of_a_query_is_the_stored_one():
    assert flipped_share(keys(tune(0, 3), keys_per_frame=2)[::2], keys(tune(0, 3))) < 0.001


def test_moving_the_bands_undoes_a_change_of_pitch():
    stored, fast = keys(tune(0, 3)), sped_up(tune(0, 3), 1.05)
    rows = (np.arange(len(stored) - 2) * 2 / 1.05).round().astype(int)
    assert flipped_share(keys(fast, keys_per_frame=2, pitches=(1.05,))[rows], stored[:-2]) < 0.12
    assert flipped_share(keys(fast, keys_per_frame=2)[rows], stored[:-2]) > 0.25


def test_sounding_keys_are_centred_on_the_sound():
    sounding = np.flatnonzero(keys(mix(6, (2, tune(0, 2)))) != SILENT_KEY) * FRAME_S
    assert (sounding[0], sounding[-1]) == pytest.approx((2, 4), abs=0.2)


@pytest.mark.parametrize(("n_samples", "n_keys"), [(0, 0), (2205, 3), (44100, 44)])
def test_short_silence_is_stored_as_silent_keys(n_samples, n_keys):
    assert stored_fingerprint([np.zeros(n_samples, np.float32)]) == {"fingerprints": bytes(4 * n_keys)}
