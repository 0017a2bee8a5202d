"""Every analysis that a file gets when it is indexed, from one decode."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.audio.names import read_name
from analysis.audio.reader import open_audio
from analysis.audio.sound import SoundReader
from analysis.description import SHAPE_STEPS, Description
from analysis.progress import Progress, no_progress
from analysis.recognition.fingerprint.keys import stored_fingerprint
from analysis.recognition.one_shots.attacks import stored_attack
from analysis.samples.facts.measure import measure_facts
from analysis.samples.profile import profile_sound


def describe(path: Path, progress: Progress = no_progress) -> Description:
    with open_audio(path) as stream:
        reader = SoundReader(stream)
        sound = reader.sound()
        facts = measure_facts(sound)
        profile = profile_sound(sound, facts)
        features = profile.tables | stored_attack(sound)

        def blocks() -> Iterator[np.ndarray]:
            for block in reader.all_blocks():
                progress(min(1.0, reader.seconds / sound.seconds))
                yield block

        named = read_name(path.stem, sound.seconds)
        if facts.kind != "one-shot" or stream.stated.kind == "loop" or named.means_loop(sound.seconds):
            features |= stored_fingerprint(blocks())
        else:
            for _ in blocks():  # the rest of a long one-shot still counts for its length and peak
                pass
    return Description(
        seconds=reader.seconds,
        rate_hz=stream.rate_hz,
        channels=stream.channels,
        peak_db=20 * math.log10(reader.peak),
        loudness_lufs=facts.loudness_lufs,
        kind=facts.kind,
        bpm=facts.bpm,
        key=facts.key,
        root_note=facts.root_note,
        cents=facts.cents,
        probabilities=profile.probabilities,
        shape=_shape(sound.samples),
        stated=stream.stated,
        features=features,
    )


def _shape(samples: np.ndarray) -> bytes:
    starts = np.arange(SHAPE_STEPS) * len(samples) // SHAPE_STEPS
    peaks = np.maximum.reduceat(np.abs(samples), starts)
    return np.minimum(peaks * 255, 255).astype(np.uint8).tobytes()
