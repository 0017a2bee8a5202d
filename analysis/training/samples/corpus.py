"""The training sounds: recordings, SoundFonts and synthesis, played in many ways and put through effects."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.audio.sound import RATE_HZ, sound_from
from analysis.errors import HitcrateError, SilentError
from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS
from analysis.synthesis.shaping import add_at
from analysis.training.samples import phrases, synth
from analysis.training.samples.effects import produced
from analysis.training.samples.general_midi import (
    DISTORTED_PROGRAMS,
    PROGRAMS,
    RELEASE_S,
    drums_of,
    is_one_kit,
)
from analysis.training.samples.knobs import Random, between, chance, one_of, random_drum
from analysis.training.samples.recordings import Recording, read_recordings
from analysis.training.soundfont import SoundFont

SEED = 0
SYNTHESISED = "synthesis"
SYNTHESISED_DRUM_SHARE = 0.35
LAYERED_SHARE = 0.15


class Style(NamedTuple):
    """How often it comes from recordings, SoundFonts and synthesis, and in each of `phrases.FORMS`."""

    origins: tuple[float, float, float]
    forms: tuple[float, ...]
    keys: tuple[int, int]
    held_s: tuple[float, float]


_BASS_FORMS, _SOLO_FORMS, _CHORDAL_FORMS = (7, 0, 3, 0, 0), (5, 1.5, 3, 0, 1), (4, 2, 1, 1, 3)
STYLES = {
    "808": Style((0, 0, 1), _BASS_FORMS, (25, 42), (0.6, 4)),
    "synth bass": Style((3, 0.7, 6), _BASS_FORMS, (26, 49), (0.15, 4)),
    "bass guitar": Style((1, 1, 0), _BASS_FORMS, (28, 48), (0.2, 4)),
    "lead": Style((3, 1.2, 5), (4, 2, 3, 1, 1.5), (50, 84), (0.15, 3)),
    "pluck": Style((2.5, 0.7, 6), (3, 2.5, 1.5, 2, 2), (50, 84), (0.15, 1.5)),
    "piano": Style((1, 3, 0), _CHORDAL_FORMS, (42, 80), (0.4, 5)),
    "keys": Style((1, 1.3, 0), _CHORDAL_FORMS, (42, 80), (0.4, 5)),
    "organ": Style((2, 2, 1), (3, 2, 1, 0, 3), (48, 76), (0.2, 3)),
    "guitar": Style((1, 1.2, 0), (3, 2, 2, 1.5, 2.5), (43, 72), (0.3, 5)),
    "mallet": Style((1, 1, 0), (4, 0.5, 3, 2, 0.5), (58, 88), (0.5, 3)),
    "brass": Style((1, 3, 0), _SOLO_FORMS, (48, 74), (0.2, 3)),
    "wind": Style((1, 1.5, 0), (5, 0, 4, 0, 0), (55, 82), (0.3, 3)),
    "pad": Style((4, 2, 4), (3.5, 4, 0.3, 0, 2), (45, 76), (2, 5)),
    "strings": Style((1, 2, 0), (3, 3, 1, 0, 3), (45, 78), (1.2, 5)),
}
# How many sounds are made of each instrument, in multiples of a base number: more of what fills most packs.
MULTIPLES = {
    "kick": 4,
    "snare": 4,
    "tom": 3,
    "clap": 2,
    "closed hat": 2,
    "hand drum": 2,
    "drums": 2,
    "808": 0.8,
    "synth bass": 3,
    "lead": 2.4,
    "pluck": 1.6,
    "guitar": 1.4,
    "pad": 2.4,
    "vocal": 4,
    "fx": 2,
    **dict.fromkeys(("organ", "mallet", "brass", "wind", "strings", "riser", "downlifter", "impact"), 0.55),
}


class Example(NamedTuple):
    instrument: str
    source: str
    samples: np.ndarray
    is_loop: bool
    reverb: float
    distortion: float


class _Take(NamedTuple):
    source: str
    samples: np.ndarray
    is_loop: bool = False
    is_distorted: bool = False


class Corpus:
    """Every example has a seed of its own, so that any part can be made again without the rest."""

    def __init__(self, recordings: Sequence[Recording], fonts: Sequence[SoundFont] = ()) -> None:
        self._fonts = [font for font in fonts if not is_one_kit(font)]
        self._recordings = {
            name: [each for each in recordings if each.instrument == name] for name in INSTRUMENTS
        }
        made = {*DRUM_HITS, "drums", *synth.RECIPES, *synth.EFFECTS}
        if missing := [name for name in INSTRUMENTS if name not in made and not self._recordings[name]]:
            raise HitcrateError(f"The folders hold no example of: {', '.join(missing)}.")
        # A drum recorded at twenty velocities teaches little more than one recorded once.
        sizes = Counter((each.instrument, each.source) for each in recordings)
        self._weights = {
            name: np.array([sizes[name, each.source] ** (-0.4 if name == "vocal" else -0.6) for each in own])
            for name, own in self._recordings.items()
        }

    @classmethod
    def read(cls, folders: Sequence[Path]) -> "Corpus":
        paths = [
            path for folder in folders for path in sorted(folder.rglob("*.sf[23]")) if not path.is_symlink()
        ]
        fonts = [SoundFont(path, RATE_HZ) for path in paths]
        recordings = [recording for folder in folders for recording in read_recordings(folder)]
        return cls(recordings + [drum for font in fonts for drum in drums_of(font)], fonts)

    def examples(self, instrument: str, base_count: float) -> Iterator[Example]:
        for number in range(round(base_count * MULTIPLES.get(instrument, 1))):
            random = np.random.default_rng([SEED, INSTRUMENTS.index(instrument), number])
            take = self._take(random, instrument)
            samples, reverb, distortion = produced(random, take.samples, instrument, take.is_loop)
            try:
                samples = sound_from(samples).samples
            except SilentError:  # a key that the SoundFont leaves out
                continue
            yield Example(
                instrument, take.source, samples, take.is_loop, reverb, max(distortion, take.is_distorted)
            )

    def _take(self, random: Random, instrument: str) -> _Take:
        if instrument in DRUM_HITS:
            return self._hit(random, instrument)
        if instrument in STYLES:
            return self._melodic(random, instrument)
        if instrument == "vocal":
            first = self._recording(random, "vocal")
            takes = [each.samples for each in self._recordings["vocal"] if each.source == first.source]
            return _Take(first.source, *phrases.sung(random, lambda: one_of(random, takes)))
        recorded_share = min(0.6 if instrument == "fx" else 0.25, len(self._recordings[instrument]) / 60)
        if chance(random, recorded_share):
            recording = self._recording(random, instrument)
            return _Take(recording.source, recording.samples, instrument == "drums")
        if instrument == "drums":
            drums = {name: partial(self._hit_samples, random, name) for name in phrases.DRUM_PARTS}
            return _Take(SYNTHESISED, phrases.beat(random, drums), True)
        if instrument == "riser" and chance(random, 0.25):
            return _Take(SYNTHESISED, self._hit_samples(random, "crash")[::-1].copy())
        samples = synth.random_effect(random, instrument)
        if instrument == "impact":
            for drum in ("kick", one_of(random, ("crash", "snare", "tom"))):
                add_at(samples, self._hit_samples(random, drum), 0, between(random, 0.1, 1))
        return _Take(SYNTHESISED, samples)

    def _recording(self, random: Random, instrument: str) -> Recording:
        return one_of(random, self._recordings[instrument], self._weights[instrument])

    def _hit(self, random: Random, instrument: str) -> _Take:
        if not self._recordings[instrument] or chance(random, SYNTHESISED_DRUM_SHARE):
            return _Take(SYNTHESISED, random_drum(random, instrument))
        recording = self._recording(random, instrument)
        samples = recording.samples.copy()
        if chance(random, LAYERED_SHARE):
            add_at(samples, self._hit_samples(random, instrument), 0, between(random, 0.3, 1.5))
        return _Take(recording.source, samples)

    def _hit_samples(self, random: Random, instrument: str) -> np.ndarray:
        return self._hit(random, instrument).samples

    def _melodic(self, random: Random, instrument: str) -> _Take:
        style = STYLES[instrument]
        at_hand = (bool(self._recordings[instrument]), bool(self._fonts), True)
        origin = one_of(random, ("recording", "font", "patch"), np.multiply(style.origins, at_hand))
        form, key = one_of(random, phrases.FORMS, style.forms), int(random.integers(*style.keys))
        is_slow, is_distorted = instrument in ("pad", "strings"), False
        player: phrases.Player
        if origin == "recording":
            recording = self._recording(random, instrument)
            source, is_distorted = recording.source, recording.is_distorted
            if recording.is_phrase:
                return _Take(source, recording.samples, True, is_distorted)
            player = phrases.sampler(recording.samples, between(random, 0.02, 0.3) * (5 if is_slow else 1))
        elif origin == "font":
            program, velocity = one_of(random, PROGRAMS[instrument]), int(random.integers(50, 128))
            font = one_of(random, [font for font in self._fonts if font.has(program)])
            source, is_distorted = f"{font.name}/{program}", program in DISTORTED_PROGRAMS
            player = lambda up, held_s: font.play(program, key + up, held_s, velocity, 0, RELEASE_S)  # noqa: E731
        else:
            source, patch = SYNTHESISED, synth.random_patch(random, instrument)
            player = lambda up, held_s: patch.play(key + up, held_s, random)  # noqa: E731
        strum_s = between(random, 0.004, 0.035) if instrument == "guitar" else 0
        samples = phrases.played(random, player, form, between(random, *style.held_s), is_slow, strum_s)
        return _Take(source, samples, form not in ("note", "chord"), is_distorted)
