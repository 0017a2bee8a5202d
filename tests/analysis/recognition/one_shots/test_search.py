import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from analysis.audio.sound import sound_from
from analysis.errors import Cancelled
from analysis.recognition.one_shots.attacks import ATTACK_BYTES, TABLE, stored_attack
from analysis.recognition.one_shots.search import find_matches
from analysis.recognition.one_shots.whitening import typical_power, whiten
from analysis.synthesis.tones import Patch, play
from tests.support.beats import (
    HATS_S,
    KICKS_S,
    RATE_HZ,
    SNARE_LEAD_S,
    SNARES_S,
    beat,
    crate,
    pitched,
    sequence,
)

OWN = crate()
LOOKALIKES = {f"other {name}": sound for name, sound in crate(seed=1).items()}


def search(mix, library, **options):
    """Each sure (name, semitones), with its match and the times that are sure."""
    sounds = [sound_from(samples) for samples in library.values()]
    attacks = np.array([np.frombuffer(stored_attack(sound)[TABLE], np.int8) for sound in sounds])
    found = {}
    blocks = np.array_split(mix, 5)
    for match in find_matches(blocks, len(mix) / RATE_HZ, attacks, sounds.__getitem__, **options):
        for time_s, confidence, strength in zip(
            match.times_s, match.confidences, match.strengths, strict=True
        ):
            if confidence >= 0.5:
                found.setdefault((list(library)[match.sound], match.semitones), []).append((time_s, strength))
    return {key: np.array(hits).T for key, hits in found.items()}


def test_each_sample_is_named_with_its_pitch_and_the_times_of_its_first_frame():
    reported, fractions = [], []
    found = search(
        beat(OWN, hat_semitones=-5), LOOKALIKES | OWN, progress=fractions.append, on_found=reported.append
    )
    assert set(found) == {("kick", 0), ("snare", 0), ("hat", -5)}
    assert found["kick", 0][0] == pytest.approx(KICKS_S, abs=0.002)
    assert found["snare", 0][0] == pytest.approx(SNARES_S - SNARE_LEAD_S, abs=0.002)
    assert found["hat", -5][0] == pytest.approx(HATS_S, abs=0.002)
    assert sum(match.confidences.max() >= 0.5 for match in reported) == 3
    assert np.diff(fractions).min() > -1e-9
    assert fractions[-1] == 1


def test_a_sound_that_rings_on_in_step_with_itself_is_marked_once_a_stroke():
    period = np.random.default_rng(0).standard_normal(round(0.3 * RATE_HZ))
    ringing = np.tile(period, 5) * np.exp(-np.arange(5 * len(period)) / (0.25 * RATE_HZ))
    wash = np.random.default_rng(1).standard_normal(6 * RATE_HZ)
    found = search(sequence((ringing, [0.5, 3.0], 0.5), (wash, [0], 0.4)), {"crash": ringing})
    assert found["crash", 0][0] == pytest.approx([0.5, 3.0], abs=0.002)


def test_sounds_that_are_only_alike_are_not_named():
    note = {
        "saw": play(Patch(), [57], 0.5, RATE_HZ),
        "sine": np.sin(np.arange(9000) * 2 * np.pi * 110 / RATE_HZ),
    }
    assert search(beat(OWN), LOOKALIKES | note) == {}


def test_an_equaliser_and_a_reversed_polarity_hide_nothing():
    filtered = -sosfilt(butter(2, [150, 9000], "bandpass", fs=RATE_HZ, output="sos"), beat(OWN))
    assert {("snare", 0), ("hat", 0)} <= set(search(filtered.astype(np.float32), OWN))


def test_a_sound_saved_twice_is_named_once():
    mix = sequence((OWN["clap"], SNARES_S, 0.5))
    assert len(search(mix, {"clap": OWN["clap"], "clap up": pitched(OWN["clap"], 2)})) == 1


def test_a_found_sample_is_followed_beyond_an_octave_and_keeps_its_accents():
    accents = np.resize([0.6, 0.15], len(KICKS_S))
    mix = sequence((OWN["clap"], KICKS_S, accents), (pitched(OWN["clap"], 17), HATS_S, 0.5))
    found = search(mix, {"clap": OWN["clap"]})
    assert set(found) == {("clap", 0), ("clap", 17)}
    assert found["clap", 0][1] == pytest.approx(np.sqrt(accents / 0.6), abs=0.05)


def test_strokes_at_the_joins_of_sections_are_found_once():
    times_s = [0, 0.7, 1.999, 2.4, 3.1, 4.001, 5.2]
    found = search(sequence((OWN["clap"], times_s, 0.5)), {"clap": OWN["clap"]}, section_s=2)
    assert found["clap", 0][0] == pytest.approx(times_s, abs=0.002)


@pytest.mark.parametrize("mix", [np.zeros(0), np.zeros(RATE_HZ), np.ones(5), LOOKALIKES["other hat"][:2205]])
def test_silence_and_scraps_match_nothing(mix):
    assert search(mix.astype(np.float32), OWN) == {}


def test_progress_can_cancel():
    def stop_halfway(fraction):
        if 0.5 < fraction < 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        search(beat(OWN), OWN, progress=stop_halfway)


@pytest.mark.parametrize("samples", [np.array([0, 1.0, 0]), OWN["kick"], OWN["hat"]])
def test_an_attack_has_one_size_and_ignores_gain_and_padding(samples):
    plain, changed = (stored_attack(sound_from(x))[TABLE] for x in (samples, np.pad(samples / 4, 2000)))
    assert len(plain) == ATTACK_BYTES
    assert np.abs(np.frombuffer(plain, np.int8) - np.frombuffer(changed, np.int8).astype(int)).mean() < 2


def test_whitened_noise_of_any_colour_and_level_has_unit_variance():
    noise = np.random.default_rng(0).standard_normal(8 * RATE_HZ, np.float32)
    rumble = np.cumsum(noise) * np.linspace(1, 3, len(noise), dtype=np.float32)
    for mix in (noise / 1000, rumble):
        assert whiten(mix, typical_power(mix)).std() == pytest.approx(1, abs=0.05)
