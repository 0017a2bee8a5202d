import numpy as np
import pytest

from analysis.audio.sound import sound_from
from analysis.dsp.dtw import Candidates
from analysis.dsp.units import RATE_HZ
from analysis.samples.facts.measure import measure_facts
from analysis.samples.features.classic import FEATURE_NAMES, MOST_BLOCKS, classic_features
from analysis.samples.features.frames import FRAMES_PER_STEP, N_BANDS, frame_features
from analysis.samples.features.rhythm import bar_pattern
from analysis.samples.features.spectrogram import BAND_CENTRES_HZ, N_BASS_BANDS, RANGE_DB, spectrograms_db
from analysis.samples.features.stroke import measure_strokes
from analysis.samples.profile import profile_sounds
from analysis.samples.record import HEAD, RECORD, levels_db, vector_of
from analysis.samples.warping import sequences, warp_costs
from tests.support.sounds import DRUMS, FOUR_ON_THE_FLOOR, beat, drum, profile_of


def sine(frequency_hz, seconds=0.3):
    return np.sin(2 * np.pi * frequency_hz * np.arange(round(seconds * RATE_HZ)) / RATE_HZ).astype(np.float32)


def noise(seconds):
    return np.random.default_rng(0).uniform(-1, 1, round(seconds * RATE_HZ)).astype(np.float32)


def classic(samples):
    return dict(zip(FEATURE_NAMES, classic_features(samples).mean(axis=0), strict=True))


def test_classic_features_of_a_sine_whatever_its_gain():
    features = classic(0.01 * sine(2000))
    assert features["rms"] == pytest.approx(np.sqrt(3 / 8), rel=0.01)  # a Hann window's own RMS
    assert features["peak"] == pytest.approx(np.sqrt(2), rel=0.02)
    assert features["centroid"] == pytest.approx(2000 / RATE_HZ, rel=0.01)
    assert features["brightness"] == pytest.approx(1, abs=0.02)
    assert features["flatness"] < 0.01


def test_classic_features_of_noise():
    features = classic(noise(0.3))
    assert features["centroid"] == pytest.approx(0.25, abs=0.01)
    assert features["flatness"] == pytest.approx(0.85, abs=0.02)  # that of Rayleigh magnitudes


@pytest.mark.parametrize(("seconds", "blocks"), [(0.005, 1), (0.1, 9), (30, MOST_BLOCKS)])
def test_blocks_overlap_by_half_until_there_are_too_many(seconds, blocks):
    assert classic_features(noise(seconds)).shape == (blocks, 10)


@pytest.mark.parametrize("band", [4, 12, N_BASS_BANDS - 1, N_BASS_BANDS, 38])
def test_a_sine_lights_its_own_band(band):
    assert spectrograms_db([sine(BAND_CENTRES_HZ[band])])[0, 8].argmax() == band


def test_bass_and_treble_are_on_one_scale():
    levels_db = spectrograms_db([sine(BAND_CENTRES_HZ[17]) + sine(BAND_CENTRES_HZ[26])])[0, 8]
    assert levels_db[[17, 26]] == pytest.approx([RANGE_DB] * 2, abs=1.5)


@pytest.mark.parametrize("bpm", [90, 140])
def test_a_pattern_shows_where_the_strokes_fall(bpm):
    low, _, high = bar_pattern(sound_from(beat(FOUR_ON_THE_FLOOR, bpm)), bpm).reshape(16, 3).T
    assert set(np.argsort(low)[-4:]) == {0, 4, 8, 12}
    assert high[2::4].min() > 3 * high[1::2].max()


def test_a_loop_that_starts_with_a_rest_keeps_its_bar_line():
    pattern = bar_pattern(sound_from(beat({"kick": "......x........."})), 120).reshape(16, 3)
    assert pattern[:, 0].argmax() == 6


def test_gain_and_padding_change_nothing():
    plain, moved = profile_of(drum("snare")), profile_of(np.pad(0.01 * drum("snare"), (3001, 20_000)))
    for field in set(RECORD.names) - {"seconds"}:
        assert vector_of(moved, field) == pytest.approx(vector_of(plain, field), abs=0.02)


@pytest.mark.parametrize(
    "samples",
    [
        np.array([1.0, -1.0]),
        np.tile([1.0, -1.0], 4000),
        sine(5, 2),
        noise(0.05),
        noise(61),
        np.r_[1.0, np.zeros(50 * RATE_HZ), -1.0],
        np.r_[0.002 * noise(6), drum("kick")],
    ],
    ids=["two samples", "nyquist", "infrasound", "50 ms", "over a minute", "two clicks", "late start"],
)
@pytest.mark.filterwarnings("error")
def test_any_sound_has_a_finite_profile(samples):
    stored = profile_of(samples)
    assert all(np.isfinite(vector_of(stored, field)).all() for field in RECORD.names)
    assert all(np.isfinite(sequences([stored], name)[0]).all() for name in ("overall", "classic"))


def frames_of(samples):
    steps = frame_features(measure_strokes([samples.astype(np.float32)]), 0)
    return steps.reshape(len(steps) * FRAMES_PER_STEP, -1)


def sawtooth(freqs_hz):
    return 2 * (np.cumsum(freqs_hz) / RATE_HZ % 1) - 1


PITCH, PITCH_MOVEMENT = N_BANDS + 6, N_BANDS + 8


@pytest.mark.parametrize("pitch_hz", [41, 110, 440, 900])
def test_frames_hold_the_pitch(pitch_hz):
    octaves = np.median(frames_of(sawtooth(np.full(RATE_HZ, pitch_hz)))[:, PITCH]) / 0.7
    assert 200 * 2**octaves == pytest.approx(pitch_hz, rel=0.02)


def test_frames_show_vibrato():
    steady, sung = (frames_of(sawtooth(220 * (1 + depth * sine(5.5, 1)))) for depth in (0, 0.03))
    assert np.abs(steady[4:-4, PITCH_MOVEMENT]).mean() < 0.05
    assert np.abs(sung[4:-4, PITCH_MOVEMENT]).mean() > 0.3


def test_frames_reach_the_end_of_a_long_sound_at_the_cost_of_a_short_one():
    frames = frames_of(np.r_[sine(100, 18), sine(800, 2)])
    assert frames.shape == frames_of(sine(100, 4)).shape
    assert 200 * 2 ** (frames[[5, -5], PITCH] / 0.7) == pytest.approx([100, 800], rel=0.02)


def test_spectrograms_are_warped_as_the_compiled_kernel_does_it():
    stored = [profile_of(drum(name)) for name in DRUMS]
    query, *others = sequences(stored, "overall")
    expected = Candidates(others).warp_costs(query)
    assert warp_costs(stored[:1], stored[1:], "overall")[0] == pytest.approx(expected, rel=1e-3)


def test_a_sound_is_profiled_alike_alone_and_among_others():
    sounds = [sound_from(each) for each in (noise(0.001), sine(220), noise(7), noise(0.2))]
    facts = [measure_facts(sound) for sound in sounds]
    for sound, own, together in zip(sounds, facts, profile_sounds(sounds, facts), strict=True):
        [alone] = profile_sounds([sound], [own])
        for field in RECORD.names:
            assert vector_of(together.tables, field) == pytest.approx(
                vector_of(alone.tables, field), abs=0.02
            )
        for part in HEAD.names:
            assert np.abs(np.diff(levels_db([together.tables, alone.tables], part), axis=0)).max() < 0.4
