"""The training sounds: recordings, sound fonts, synthesis and sequences, each varied at random."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from analysis.audio.sound import Sound, sound_from
from analysis.errors import HitcrateError
from analysis.samples.voices import VOICES
from analysis.training.samples.drum_synth import DRUM_PATCHES
from analysis.training.samples.patches import Random, chance
from analysis.training.samples.recordings import Recording, read_recordings
from analysis.training.samples.sequences import sequenced
from analysis.training.samples.soundfonts import play_soundfonts
from analysis.training.samples.tone_synth import TONE_PATCHES
from analysis.training.samples.variation import varied

PATCHES = DRUM_PATCHES | TONE_PATCHES
SYNTHESISED_SHARE = 0.35
SEQUENCED_SHARE = {"beat": 0.8, "bass": 0.15, "lead": 0.2, "pluck": 0.35}
# The sounds made of each voice are a multiple of a base number: more for what fills most sample packs.
MULTIPLES = {"kick": 4, "snare": 4, "tom": 3, "clap": 2, "closed hat": 2, "hand drum": 2, "bass": 2}


def gather(folders: Sequence[Path], random: Random) -> list[Recording]:
    recordings: list[Recording] = []
    for folder in folders:
        recordings += [*read_recordings(folder), *play_soundfonts(folder, random)]
    if missing := set(VOICES) - {recording.voice for recording in recordings}:
        raise HitcrateError(f"The folders hold no example of: {', '.join(sorted(missing))}.")
    return recordings


def training_sounds(
    recordings: Sequence[Recording], base_count: int, random: Random
) -> Iterator[tuple[str, Sound]]:
    pool: dict[str, list[np.ndarray]] = defaultdict(list)
    for recording in recordings:
        pool[recording.voice].append(recording.samples)
    layers = Counter(recording.instrument for recording in recordings)

    for voice in VOICES:
        # A drum recorded at twenty velocities teaches little more than one recorded once.
        weights = np.array([layers[each.instrument] ** -0.7 for each in recordings if each.voice == voice])
        for _ in range(base_count * MULTIPLES.get(voice, 1)):
            if chance(random, SEQUENCED_SHARE.get(voice, 0)):
                samples = sequenced(random, pool, voice)
            elif voice in PATCHES and chance(random, SYNTHESISED_SHARE):
                samples = PATCHES[voice](random)
            else:
                samples = pool[voice][random.choice(len(weights), p=weights / weights.sum())]
            yield voice, sound_from(varied(random, samples, voice))
