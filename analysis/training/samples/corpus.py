"""The training sounds: recordings, SoundFonts and synthesis, played in many ways and put through effects."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.audio.sound import sound_from
from analysis.dsp.units import RATE_HZ
from analysis.errors import HitcrateError, SilentError
from analysis.samples.instruments import DRUM_HITS, INSTRUMENTS
from analysis.synthesis.shaping import add_at
from analysis.training.draws import log_uniform, pick
from analysis.training.samples import phrases, synth
from analysis.training.samples.effects import produced
from analysis.training.samples.general_midi import (
    DISTORTED_PROGRAMS,
    PROGRAMS,
    RELEASE_S,
    drums_of,
    is_one_kit,
)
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
            rng = np.random.default_rng([SEED, INSTRUMENTS.index(instrument), number])
            take = self._take(rng, instrument)
            samples, reverb, distortion = produced(rng, take.samples, instrument, take.is_loop)
            try:
                samples = sound_from(samples).samples
            except SilentError:  # a key that the SoundFont leaves out
                continue
            yield Example(
                instrument, take.source, samples, take.is_loop, reverb, max(distortion, take.is_distorted)
            )

    def _take(self, rng: np.random.Generator, instrument: str) -> _Take:
        if instrument in DRUM_HITS:
            return self._hit(rng, instrument)
        if instrument in STYLES:
            return self._melodic(rng, instrument)
        if instrument == "vocal":
            first = self._recording(rng, "vocal")
            takes = [each.samples for each in self._recordings["vocal"] if each.source == first.source]
            return _Take(first.source, *phrases.sung(rng, lambda: pick(rng, takes)))
        recorded_share = min(0.6 if instrument == "fx" else 0.25, len(self._recordings[instrument]) / 60)
        if rng.random() < recorded_share:
            recording = self._recording(rng, instrument)
            return _Take(recording.source, recording.samples, instrument == "drums")
        if instrument == "drums":
            drums = {name: partial(self._hit_samples, rng, name) for name in phrases.DRUM_PARTS}
            return _Take(SYNTHESISED, phrases.beat(rng, drums), True)
        if instrument == "riser" and rng.random() < 0.25:
            return _Take(SYNTHESISED, self._hit_samples(rng, "crash")[::-1].copy())
        samples = synth.random_effect(rng, instrument)
        if instrument == "impact":
            for drum in ("kick", pick(rng, ("crash", "snare", "tom"))):
                add_at(samples, self._hit_samples(rng, drum), 0, log_uniform(rng, 0.1, 1))
        return _Take(SYNTHESISED, samples)

    def _recording(self, rng: np.random.Generator, instrument: str) -> Recording:
        return pick(rng, self._recordings[instrument], self._weights[instrument])

    def _hit(self, rng: np.random.Generator, instrument: str) -> _Take:
        if not self._recordings[instrument] or rng.random() < SYNTHESISED_DRUM_SHARE:
            return _Take(SYNTHESISED, synth.random_drum(rng, instrument))
        recording = self._recording(rng, instrument)
        samples = recording.samples.copy()
        if rng.random() < LAYERED_SHARE:
            add_at(samples, self._hit_samples(rng, instrument), 0, log_uniform(rng, 0.3, 1.5))
        return _Take(recording.source, samples)

    def _hit_samples(self, rng: np.random.Generator, instrument: str) -> np.ndarray:
        return self._hit(rng, instrument).samples

    def _melodic(self, rng: np.random.Generator, instrument: str) -> _Take:
        style = STYLES[instrument]
        at_hand = (bool(self._recordings[instrument]), bool(self._fonts), True)
        origin = pick(rng, ("recording", "font", "patch"), np.multiply(style.origins, at_hand))
        form, key = pick(rng, phrases.FORMS, style.forms), int(rng.integers(*style.keys))
        is_slow, is_distorted = instrument in ("pad", "strings"), False
        player: phrases.Player
        if origin == "recording":
            recording = self._recording(rng, instrument)
            source, is_distorted = recording.source, recording.is_distorted
            if recording.is_phrase:
                return _Take(source, recording.samples, True, is_distorted)
            player = phrases.sampler(recording.samples, log_uniform(rng, 0.02, 0.3) * (5 if is_slow else 1))
        elif origin == "font":
            program, velocity = pick(rng, PROGRAMS[instrument]), int(rng.integers(50, 128))
            font = pick(rng, [font for font in self._fonts if font.has(program)])
            source, is_distorted = f"{font.name}/{program}", program in DISTORTED_PROGRAMS
            player = lambda up, held_s: font.play(program, key + up, held_s, velocity, 0, RELEASE_S)  # noqa: E731
        else:
            source, patch = SYNTHESISED, synth.random_patch(rng, instrument)
            player = lambda up, held_s: patch.play(key + up, held_s, rng)  # noqa: E731
        strum_s = log_uniform(rng, 0.004, 0.035) if instrument == "guitar" else 0
        samples = phrases.played(rng, player, form, log_uniform(rng, *style.held_s), is_slow, strum_s)
        return _Take(source, samples, form not in ("note", "chord"), is_distorted)
