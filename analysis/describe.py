"""The analyses that a file gets when it is indexed, from one decode. Each is imported only if it runs."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from analysis.audio.names import read_name
from analysis.audio.reader import AudioStream
from analysis.audio.sound import SoundReader
from analysis.description import SHAPE_STEPS, Description
from analysis.progress import Progress

_DESCRIBED = {field.name for field in fields(Description)}


class Subject:
    """An open file that is to get these `analyses`. The rest of its description is `known`."""

    def __init__(self, stream: AudioStream, analyses: Collection[str], known: Description) -> None:
        self.stream, self.analyses, self.known = stream, analyses, known
        self.reader = SoundReader(stream)
        self.sound = self.reader.sound()
        self.found: dict[str, Any] = {"stated": stream.stated, "analysed": tuple(analyses)}
        self.features: dict[str, bytes] = {}

    @property
    def kind(self) -> str:
        return str(self.found.get("kind", self.known.kind))


def describe(subjects: Sequence[Subject], progress: Progress) -> list[Description]:
    """Each stage is run over all the files before the next, so that it finds its code in the CPU's cache."""

    def wanting(*names: str) -> list[Subject]:
        return [each for each in subjects if any(name in each.analyses for name in names)]

    if measured := wanting("facts", "profile"):
        _add_facts_and_profiles(measured)
    for subject in wanting("attack"):
        from analysis.recognition.one_shots.attacks import stored_attack

        subject.features |= stored_attack(subject.sound)
    for subject in wanting("signature"):
        from analysis.recognition.loops.ripple import stored_signature

        subject.features |= stored_signature(subject.sound.samples) if subject.kind != "track" else {}
    for subject in wanting("fingerprint", "levels"):
        _read_to_the_end(subject, progress)
    return [replace(each.known, **each.found, features=each.features) for each in subjects]


def _add_facts_and_profiles(subjects: list[Subject]) -> None:
    from analysis.samples.facts.measure import measure_facts
    from analysis.samples.profile import profile_sounds

    facts = {subject: measure_facts(subject.sound) for subject in subjects}
    for subject in subjects:
        subject.found |= {name: value for name, value in vars(facts[subject]).items() if name in _DESCRIBED}
    if profiled := [subject for subject in subjects if "profile" in subject.analyses]:
        profiles = profile_sounds([each.sound for each in profiled], [facts[each] for each in profiled])
        for subject, profile in zip(profiled, profiles, strict=True):
            subject.found |= {"probabilities": profile.probabilities, "traits": profile.traits}
            subject.features |= profile.tables


def _read_to_the_end(subject: Subject, progress: Progress) -> None:
    stream, reader, sound = subject.stream, subject.reader, subject.sound

    def blocks() -> Iterator[np.ndarray]:
        for block in reader.all_blocks():
            progress(min(1.0, reader.seconds / sound.seconds))
            yield block

    if "fingerprint" in subject.analyses and (
        subject.kind != "one-shot"
        or stream.stated.kind == "loop"
        or read_name(stream.path.stem).means_loop(sound.seconds)
    ):
        from analysis.recognition.fingerprint.keys import stored_fingerprint

        subject.features |= stored_fingerprint(blocks())
    elif "levels" in subject.analyses:
        for _ in blocks():  # the rest of a long file still counts for its length and peak
            pass
    if "levels" in subject.analyses:
        subject.found |= {
            "seconds": reader.seconds,
            "rate_hz": stream.rate_hz,
            "channels": stream.channels,
            "peak_db": 20 * math.log10(reader.peak),
            "shape": _shape(sound.samples),
        }


def _shape(samples: np.ndarray) -> bytes:
    starts = np.arange(SHAPE_STEPS) * len(samples) // SHAPE_STEPS
    peaks = np.maximum.reduceat(np.abs(samples), starts)
    return np.minimum(peaks * 255, 255).astype(np.uint8).tobytes()
