"""What the library keeps of each sound in order to compare it.

`vectors` holds one fixed-size record, whose fields a search loads for every sound. `profiles` holds the
features before PCA, which are read only for a shortlist.
"""

from typing import NamedTuple

import numpy as np

from analysis.audio.sound import RATE_HZ, Sound
from analysis.dsp.units import power_to_db
from analysis.samples import vectors
from analysis.samples.facts.measure import Facts
from analysis.samples.features.classic import FEATURE_NAMES, classic_features, tamed
from analysis.samples.features.spectrogram import N_BANDS, N_SLOTS
from analysis.samples.features.stroke import STEP, measure_stroke
from analysis.samples.model import sample_model
from analysis.samples.record import RECORD
from analysis.samples.voices import labels_of_voices

# A profile is this head, then its classic features to the end. Levels are stored in thirds of a decibel.
COURSE_STEP_S = 0.25
COURSE_STEPS = 240
COURSE_RANGE_DB = 40
_HEAD = np.dtype(
    [
        ("picture", "u1", (N_SLOTS, N_BANDS)),
        ("grain", "u1", (2, 284)),
        ("course", "u1", COURSE_STEPS),
    ]
)
_STEPS_PER_DB = 3


class Profile(NamedTuple):
    """`tables` holds the data for each table, and the rest is for `identify` and `judge`."""

    tables: dict[str, bytes]
    probabilities: bytes
    traits: bytes


def profile_sound(sound: Sound, facts: Facts) -> Profile:
    """`facts` are the measured ones, so that names and chunks change nothing."""
    model = sample_model()
    measured = measure_stroke(sound.samples)
    components = model.features(measured.features())
    voices = model.network(components)
    classic = tamed(classic_features(sound.samples))

    record = np.zeros((), RECORD)
    heard = vectors.sound_vector(components, voices) / model.units["sound"]
    record["overall"] = np.concatenate([heard, vectors.rhythm_vector(sound, facts)])
    record["timbre"] = vectors.timbre_vector(measured) / model.units["timbre"]
    record["envelope"] = vectors.envelope_vector(measured) / model.units["envelope"]
    record["pitch"] = vectors.pitch_vector(measured, facts)
    record["classic"] = vectors.classic_vector(model.classic(classic)) / model.units["classic"]
    record["seconds"] = sound.seconds
    record["voices"] = voices
    record["character"] = vectors.character(measured)

    head = np.zeros((), _HEAD)
    head["picture"] = measured.spectrogram_db * _STEPS_PER_DB
    head["grain"] = measured.ripple_db * _STEPS_PER_DB
    course_db = _course_db(measured.energy)
    head["course"][: len(course_db)] = course_db * _STEPS_PER_DB
    tables = {"vectors": record.tobytes(), "profiles": head.tobytes() + classic.astype("<f2").tobytes()}
    return Profile(tables, labels_of_voices(voices).astype(np.float32).tobytes(), b"")


def levels_db(profiles: list[bytes], part: str) -> np.ndarray:
    """Each profile's "picture", "grain" or "course", stacked. The course is the level of the whole sound."""
    heads = np.frombuffer(b"".join(profile[: _HEAD.itemsize] for profile in profiles), _HEAD)
    return heads[part] / np.float32(_STEPS_PER_DB)


def sequences(profiles: list[bytes], aspect: str) -> list[np.ndarray]:
    """Each profile's frames after PCA, scaled so that warping costs come in units of distance."""
    model = sample_model()
    if aspect != "classic":
        return list(model.slots(levels_db(profiles, "picture")) / np.float32(model.units["slots warp"]))
    tails = [profile[_HEAD.itemsize :] for profile in profiles]
    features = np.frombuffer(b"".join(tails), "<f2").reshape(-1, len(FEATURE_NAMES))
    frames = model.classic(features.astype(np.float32)) / np.float32(model.units["classic warp"])
    ends = np.cumsum([len(tail) // features[0].nbytes for tail in tails]).tolist()
    return [frames[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _course_db(energy: np.ndarray) -> np.ndarray:
    starts = np.arange(0, len(energy), round(COURSE_STEP_S * RATE_HZ / STEP))[:COURSE_STEPS]
    course_db = power_to_db(np.add.reduceat(energy, starts))
    return np.maximum(course_db - (course_db.max() - COURSE_RANGE_DB), 0)
