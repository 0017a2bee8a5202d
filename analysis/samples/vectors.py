"""A sound's place in each aspect. `profile` divides the learned ones by the model's units."""

import numpy as np

from analysis.audio.sound import Sound
from analysis.dsp.filter_banks import dct_basis
from analysis.dsp.spectrum import padded
from analysis.dsp.units import power_to_db
from analysis.samples.facts.key import KEYS
from analysis.samples.facts.measure import Facts
from analysis.samples.features.rhythm import bar_pattern
from analysis.samples.features.spectrogram import N_BANDS, SLOT_EDGES_S
from analysis.samples.features.stroke import STEP_S, Stroke
from analysis.samples.record import N_CEPSTRA, N_CLASSIC_PARTS, N_COMPONENTS, RHYTHM_SIZE

# The fourth root lets a sound's second and third most likely voices count too.
VOICE_POWER = 0.25

# In units of distance: between any loop and any one-shot, between tempos an octave apart, and for a pattern.
PASSAGE_GAP = 0.7
TEMPO_OCTAVE = 0.3
PATTERN_WEIGHT = 0.45
MIDDLE_BPM = 120

TIMBRE_RANGE_DB = 50
TONALITY_WEIGHT = 1.5
ENVELOPE_RANGE_DB = 45
TIME_DOUBLING_DB = 6

# In units of distance: between a pitched sound and an unpitched one, and across the circle of fifths.
SEMITONES_PER_UNIT = 6
UNPITCHED_GAP = 1.0
FIFTHS_DIAMETER = 1.2
MODE_GAP = 0.2

_LOG_POWER_PER_DB = np.float32(np.log(10) / 10)
_CEPSTRA = dct_basis(N_BANDS, N_CEPSTRA + 1)[:, 1:]
_SLOT_LENGTHS_S = np.diff(SLOT_EDGES_S).astype(np.float32)
_SLOT_EDGE_STEPS = np.round(SLOT_EDGES_S / STEP_S).astype(int)


def sound_vector(components: np.ndarray, voices: np.ndarray) -> np.ndarray:
    """What the sound is made of, and what it is heard as."""
    return np.concatenate([components[..., :N_COMPONENTS], voices**VOICE_POWER], axis=-1)


def rhythm_vector(sound: Sound, facts: Facts) -> np.ndarray:
    """Zero for a one-shot, so that loops and tracks keep to themselves."""
    vector = np.zeros(RHYTHM_SIZE, np.float32)
    if facts.kind != "one-shot":
        vector[0] = PASSAGE_GAP
        if facts.bpm:
            vector[1] = TEMPO_OCTAVE * np.log2(facts.bpm / MIDDLE_BPM)
            vector[2:] = PATTERN_WEIGHT * bar_pattern(sound, facts.bpm)
    return vector


def timbre_vector(measured: Stroke) -> np.ndarray:
    """The shape of the whole sound's spectrum and how noisy it is, with time left out."""
    spectrum_db = power_to_db(_SLOT_LENGTHS_S @ np.expm1(measured.spectrogram_db * _LOG_POWER_PER_DB))
    shape_db = np.maximum(spectrum_db - spectrum_db.max(), -TIMBRE_RANGE_DB)
    return np.concatenate([shape_db @ _CEPSTRA, TONALITY_WEIGHT * measured.tonality_db[0]])


def envelope_vector(measured: Stroke) -> np.ndarray:
    """The level in each slot and the times at which the energy passes, with frequency left out."""
    energy = padded(measured.energy, 0, _SLOT_EDGE_STEPS[-1])
    levels_db = power_to_db(np.add.reduceat(energy, _SLOT_EDGE_STEPS[:-1]) / _SLOT_LENGTHS_S)
    shape_db = np.maximum(levels_db - levels_db.max(), -ENVELOPE_RANGE_DB)
    return np.concatenate([shape_db, TIME_DOUBLING_DB * np.log2(measured.energy_times_s)])


def pitch_vector(measured: Stroke, facts: Facts) -> np.ndarray:
    """A root note's height, a key's place on the circle of fifths, or else the strongest partial's height."""
    if facts.key:
        is_minor, tonic = divmod(KEYS.index(facts.key), 12)
        relative_major = tonic + 3 * is_minor
        point = FIFTHS_DIAMETER / 2 * np.exp(2j * np.pi * relative_major * 7 / 12)
        return np.array([0, -UNPITCHED_GAP, point.real, point.imag, MODE_GAP * is_minor])
    if facts.root_note is not None:
        note, unpitched = facts.root_note + (facts.cents or 0) / 100, 0.0
    else:
        note, unpitched = 69 + 12 * np.log2(measured.partials_hz[0] / 440), UNPITCHED_GAP
    return np.array([(note - 60) / SEMITONES_PER_UNIT, unpitched, 0, 0, 0])


def classic_vector(sequence: np.ndarray) -> np.ndarray:
    """The mean of each of a few equal parts of the sequence: enough to shortlist for warping."""
    starts = np.arange(N_CLASSIC_PARTS + 1) * len(sequence) // N_CLASSIC_PARTS
    return (np.add.reduceat(sequence, starts[:-1]) / np.maximum(starts[1:] - starts[:-1], 1)[:, None]).ravel()


def character(measured: Stroke) -> np.ndarray:
    """Length, brightness and tonality, for naming groups of sounds."""
    loudness = (measured.spectrogram_db**2 * measured.spectrogram_db).sum(axis=0)
    brightness = loudness @ np.arange(N_BANDS) / loudness.sum()
    return np.array([np.log2(measured.energy_times_s[-2]), brightness, measured.tonality_db.mean()])
