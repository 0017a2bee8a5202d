"""The analyses that a file gets when it is indexed, from one decode. Each is imported only if it runs."""

import math
from collections.abc import Collection, Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.audio.names import read_name
from analysis.audio.reader import open_audio
from analysis.audio.sound import SoundReader
from analysis.description import SHAPE_STEPS, SOUND_ANALYSES, Description
from analysis.progress import Progress, no_progress

_DESCRIBED = {field.name for field in fields(Description)}


def describe_in_stages(
    path: Path,
    progress: Progress = no_progress,
    analyses: Collection[str] = SOUND_ANALYSES,
    known: Description | None = None,
) -> Iterator[Description | None]:
    """Run these analyses, and take the rest from what is `known`.

    It yields None between stages, so that several files can go through each, and then the result.
    """
    known = known or Description()
    found: dict[str, Any] = {}
    features: dict[str, bytes] = {}
    with open_audio(path) as stream:
        reader = SoundReader(stream)
        sound = reader.sound()
        yield None

        def blocks() -> Iterator[np.ndarray]:
            for block in reader.all_blocks():
                progress(min(1.0, reader.seconds / sound.seconds))
                yield block

        if "facts" in analyses or "profile" in analyses:
            from analysis.samples.facts.measure import measure_facts

            facts = measure_facts(sound)
            found |= {name: value for name, value in vars(facts).items() if name in _DESCRIBED}
        yield None
        if "profile" in analyses:
            from analysis.samples.profile import profile_sound

            profile = profile_sound(sound, facts)
            found |= {"probabilities": profile.probabilities, "traits": profile.traits}
            features |= profile.tables
        yield None
        if "attack" in analyses:
            from analysis.recognition.one_shots.attacks import stored_attack

            features |= stored_attack(sound)
        if "signature" in analyses and found.get("kind", known.kind) != "track":
            from analysis.recognition.loops.ripple import stored_signature

            features |= stored_signature(sound.samples)
        yield None
        if "fingerprint" in analyses and (
            found.get("kind", known.kind) != "one-shot"
            or stream.stated.kind == "loop"
            or read_name(path.stem).means_loop(sound.seconds)
        ):
            from analysis.recognition.fingerprint.keys import stored_fingerprint

            features |= stored_fingerprint(blocks())
        elif "levels" in analyses:
            for _ in blocks():  # the rest of a long file still counts for its length and peak
                pass
        if "levels" in analyses:
            found |= {
                "seconds": reader.seconds,
                "rate_hz": stream.rate_hz,
                "channels": stream.channels,
                "peak_db": 20 * math.log10(reader.peak),
                "shape": _shape(sound.samples),
            }
        stated = stream.stated
    yield replace(known, **found, stated=stated, features=features, analysed=tuple(analyses))


def _shape(samples: np.ndarray) -> bytes:
    starts = np.arange(SHAPE_STEPS) * len(samples) // SHAPE_STEPS
    peaks = np.maximum.reduceat(np.abs(samples), starts)
    return np.minimum(peaks * 255, 255).astype(np.uint8).tobytes()
