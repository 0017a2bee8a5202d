"""A sound's profile: its instrument, its traits and its place in each aspect."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.audio.sound import Sound
from analysis.audio.stated import KEYS
from analysis.dsp.filter_banks import dct_basis
from analysis.dsp.units import hz_to_note
from analysis.samples import record
from analysis.samples.character import TRAITS
from analysis.samples.distances import SEMITONES_PER_UNIT
from analysis.samples.facts.measure import Facts
from analysis.samples.features.classic import classic_features, tamed
from analysis.samples.features.frames import frame_features
from analysis.samples.features.rhythm import bar_pattern
from analysis.samples.features.spectrogram import SLOT_EDGES_S, above_floor_db
from analysis.samples.features.stroke import STEP_S, Strokes, measure_strokes
from analysis.samples.features.traits import mean_spectra, measure_traits
from analysis.samples.instruments import INSTRUMENTS, LABEL_OF, MELODIC_LABELS
from analysis.samples.model import Heard, classic_model, sample_model

# The fourth root lets a sound's second and third most likely instruments count too.
INSTRUMENT_POWER = 0.25
# Weights against the instruments. The stroke's components say much about a drum, but in a melodic sound they
# mostly follow which note is played and for how long.
COMPONENT_WEIGHT, MELODIC_COMPONENT_WEIGHT = 0.3, 0.12
LABEL_WEIGHT = 1.5
EMBEDDING_WEIGHT = 0.6

# In units of distance: between any loop and any one-shot, between tempos an octave apart, and for a pattern.
# All count in full for a drum loop, and by half for any other.
PASSAGE_GAP = 0.7
TEMPO_OCTAVE = 0.3
PATTERN_WEIGHT = 0.45
MIDDLE_BPM = 120

TIMBRE_RANGE_DB = 50
TONALITY_WEIGHT = 1.5
ENVELOPE_RANGE_DB = 45
TIME_DOUBLING_DB = 6
COURSE_RANGE_DB = 40

# In units of distance: between a pitched sound and an unpitched one, and across the circle of fifths.
UNPITCHED_GAP = 1.0
FIFTHS_DIAMETER = 1.2
MODE_GAP = 0.2

_TO_MELODIC_LABELS = np.array(
    [[own == label for label in MELODIC_LABELS] for own in LABEL_OF.values()], np.float32
)
_CEPSTRA = dct_basis(record.N_BANDS, record.N_CEPSTRA + 1)[:, 1:]
_SLOT_LENGTHS_S = np.diff(SLOT_EDGES_S).astype(np.float32)
_STEPS_TO_SLOTS = np.eye(record.N_SLOTS, dtype=np.float32).repeat(
    np.diff(np.round(SLOT_EDGES_S / STEP_S).astype(int)), axis=0
)


class Profile(NamedTuple):
    """`tables` holds the data for each table, and the rest is for `identify` and `judge`."""

    tables: dict[str, bytes]
    probabilities: bytes
    traits: bytes


def profile_sounds(sounds: Sequence[Sound], facts: Sequence[Facts]) -> list[Profile]:
    """`facts` are the measured ones, so that names and chunks change nothing."""
    model, strokes = sample_model(), measure_strokes([sound.samples for sound in sounds])
    heard = model.hear(strokes.features(), partial(frame_features, strokes))
    classics = [tamed(classic_features(sound.samples)) for sound in sounds]
    widths = np.sqrt([sound.width for sound in sounds])
    measured = measure_traits(strokes) | {
        "reverb": heard.reverb,
        "distortion": heard.distortion,
        "width": widths,
    }
    traits = np.column_stack([measured[trait] for trait in TRAITS]).astype(np.float32)

    units, vectors = model.units, np.zeros(len(sounds), record.RECORD)
    vectors["overall"][:, : record.SOUND_SIZE] = sound_vectors(heard) / units["sound"]
    for row, (sound, own) in enumerate(zip(sounds, facts, strict=True)):
        if own.kind != "one-shot":
            weight = (1 + heard.instruments[row, INSTRUMENTS.index("drums")]) / 2
            vectors["overall"][row, record.SOUND_SIZE :] = weight * _rhythm_vector(sound, own)
    vectors["timbre"] = timbre_vectors(strokes) / units["timbre"]
    vectors["envelope"] = envelope_vectors(strokes) / units["envelope"]
    vectors["pitch"] = [*map(_pitch_vector, strokes.partials_hz[:, 0], facts)]
    vectors["classic"] = [*map(_classic_vector, classics)]
    vectors["instruments"], vectors["traits"] = heard.instruments, traits
    vectors["seconds"] = [sound.seconds for sound in sounds]

    heads = _heads(strokes)
    return [
        Profile(
            {
                "vectors": vectors[row].tobytes(),
                "profiles": heads[row].tobytes() + classic.astype("<f2").tobytes(),
            },
            heard.instruments[row].tobytes(),
            traits[row].tobytes(),
        )
        for row, classic in enumerate(classics)
    ]


def _heads(strokes: Strokes) -> np.ndarray:
    heads = np.zeros(len(strokes.samples), record.HEAD)
    heads["spectrogram"] = strokes.spectrogram_db * record.STEPS_PER_DB
    heads["ripple"] = strokes.ripple_db * record.STEPS_PER_DB
    starts = np.arange(0, strokes.energy.shape[1], round(record.COURSE_STEP_S / STEP_S))[
        : record.COURSE_STEPS
    ]
    course_db = above_floor_db(np.add.reduceat(strokes.energy, starts, axis=1), COURSE_RANGE_DB)
    heads["course"][:, : len(starts)] = course_db * record.STEPS_PER_DB
    return heads


def sound_vectors(heard: Heard) -> np.ndarray:
    """What each sound is made of, and what it is heard as."""
    labels = heard.instruments @ _TO_MELODIC_LABELS
    melodic = labels.sum(axis=1, keepdims=True)
    weights = COMPONENT_WEIGHT + melodic * (MELODIC_COMPONENT_WEIGHT - COMPONENT_WEIGHT)
    return np.hstack(
        [
            weights * heard.components[:, : record.N_COMPONENTS],
            heard.instruments**INSTRUMENT_POWER,
            LABEL_WEIGHT * np.sqrt(labels),
            EMBEDDING_WEIGHT * heard.embedding,
        ]
    )


def _rhythm_vector(sound: Sound, facts: Facts) -> np.ndarray:
    """A one-shot's is zero, so that loops and tracks keep to themselves."""
    vector = np.zeros(record.RHYTHM_SIZE, np.float32)
    vector[0] = PASSAGE_GAP
    if facts.bpm:
        vector[1] = TEMPO_OCTAVE * np.log2(facts.bpm / MIDDLE_BPM)
        vector[2:] = PATTERN_WEIGHT * bar_pattern(sound, facts.bpm)
    return vector


def timbre_vectors(strokes: Strokes) -> np.ndarray:
    """The shape of each whole sound's spectrum and how noisy it is, with time left out."""
    shapes_db = above_floor_db(mean_spectra(strokes), TIMBRE_RANGE_DB)
    return np.hstack([shapes_db @ _CEPSTRA, TONALITY_WEIGHT * strokes.tonality_db[:, 0]])


def envelope_vectors(strokes: Strokes) -> np.ndarray:
    """The level in each slot and the times at which the energy passes, with frequency left out."""
    in_slots = strokes.energy[:, : len(_STEPS_TO_SLOTS)] @ _STEPS_TO_SLOTS[: strokes.energy.shape[1]]
    shapes_db = above_floor_db(in_slots / _SLOT_LENGTHS_S, ENVELOPE_RANGE_DB)
    return np.hstack([shapes_db - ENVELOPE_RANGE_DB, TIME_DOUBLING_DB * np.log2(strokes.energy_times_s)])


def _pitch_vector(partial_hz: float, facts: Facts) -> np.ndarray:
    """A root note's height, a key's place on the circle of fifths, or else the strongest partial's height."""
    if facts.key:
        is_minor, tonic = divmod(KEYS.index(facts.key), 12)
        relative_major = tonic + 3 * is_minor
        point = FIFTHS_DIAMETER / 2 * np.exp(2j * np.pi * relative_major * 7 / 12)
        return np.array([0, -UNPITCHED_GAP, point.real, point.imag, MODE_GAP * is_minor])
    if facts.root_note is not None:
        note, unpitched = facts.root_note + (facts.cents or 0) / 100, 0.0
    else:
        note, unpitched = hz_to_note(partial_hz), UNPITCHED_GAP
    return np.array([(note - 60) / SEMITONES_PER_UNIT, unpitched, 0, 0, 0])


def _classic_vector(features: np.ndarray) -> np.ndarray:
    """The mean of each of a few equal parts of the sequence: enough to shortlist for warping."""
    model = classic_model()
    sequence = model.projection(features) / model.vector_unit
    starts = np.arange(record.N_CLASSIC_PARTS + 1) * len(sequence) // record.N_CLASSIC_PARTS
    return (np.add.reduceat(sequence, starts[:-1]) / np.maximum(starts[1:] - starts[:-1], 1)[:, None]).ravel()
