"""Kinds of music that free recordings lack, and that sound most like talk or noise: rap, metal, and a voice
with one guitar."""

from dataclasses import dataclass

import numpy as np

from analysis.dsp.resampling import resample, transpose
from analysis.dsp.units import db_to_gain, note_hz
from analysis.markers.music.steps import RATE_HZ
from analysis.synthesis.shaping import add_at, band_passed, decay, times_s
from analysis.training.music.corpus import Pool, unit_rms

DRUMS = {"kick": ("kick",), "snare": ("snare", "clap"), "cymbal": ("cymbal", "hihat")}
"""The words in the path of each drum's samples."""

_STEPS_PER_BAR = 16
_KICKS = ("x.....x...x.....", "x.......x.x.....", "x..x..x...x..x..", "x...x...x...x...", "x.x...x...xx....")
_METAL_KICKS = ("xxxxxxxxxxxxxxxx", "x.x.x.x.x.x.x.x.", "x.xxx.xxx.xxx.xx", "x..x..x.x..x..x.", *_KICKS)
_SNARES = ("....x.......x...", "....x.......x...", "........x.......")
_METAL_SNARES = ("..x...x...x...x.", ".x.x.x.x.x.x.x.x", *_SNARES)
_CYMBALS = ("x.x.x.x.x.x.x.x.", "x...x...x...x...", "xxxxxxxxxxxxxxxx")


@dataclass(frozen=True)
class Band:
    drums: dict[str, Pool]
    guitars: Pool
    singers: Pool


class _Session:
    """One piece: the sample at which each sixteenth starts, played a little out of time or not at all."""

    def __init__(self, band: Band, length: int, bpm: float, rng: np.random.Generator) -> None:
        self.band, self.length, self.rng = band, length, rng
        step = RATE_HZ * 15 / bpm
        count = int(length / step) + 2
        drift = 1 + rng.choice([0, 0.002, 0.005]) * rng.standard_normal(count).cumsum().clip(-20, 20)
        self.starts = (step * (drift.cumsum() - 1 + rng.choice([0, 0, 0.25]) * (np.arange(count) % 2))).clip(
            0
        )
        self._looseness = rng.choice([0, 0.004, 0.01]) * RATE_HZ

    def played(self, sounds: dict[int, np.ndarray]) -> np.ndarray:
        """Each sound on its step, with an RMS of 1 in all."""
        line = np.zeros(self.length, np.float32)
        for step, sound in sounds.items():
            if (start := int(abs(self.starts[step] + self.rng.normal(0, self._looseness)))) < self.length:
                add_at(line, sound, start, self.rng.uniform(0.7, 1))
        return unit_rms(line)

    def drums(self, kicks: tuple[str, ...], snares: tuple[str, ...]) -> np.ndarray:
        """A pattern that changes now and then, with stray strokes."""
        kit = np.zeros(self.length, np.float32)
        bars, stray = int(self.rng.choice([2, 4, 64])), self.rng.choice([0, 0.03, 0.1])
        for drum, patterns, level_db in (("kick", kicks, 0), ("snare", snares, -2), ("cymbal", _CYMBALS, -8)):
            sound = self.band.drums[drum].clip(self.rng)[:RATE_HZ]
            score = "".join(str(self.rng.choice(patterns)) * bars for _ in range(len(self.starts) // 32 + 1))
            flips = self.rng.random(len(self.starts)) < stray
            steps = [step for step, flip in enumerate(flips) if (score[step] == "x") != flip]
            kit += self.played(dict.fromkeys(steps, sound)) * db_to_gain(self.rng.normal(level_db, 3))
        return unit_rms(kit)

    def riff(self, lengths: list[int], roots: list[int]) -> list[tuple[int, int, int]]:
        """One to four bars over and over, as each note's step, its length in samples, and its semitones."""
        loop = _STEPS_PER_BAR * int(self.rng.choice([1, 2, 4]))
        steps = np.r_[0, self.rng.choice(lengths, loop).cumsum()]
        steps = steps[steps < loop]
        semitones = self.rng.choice(roots, len(steps)).tolist()
        every = (np.arange(0, len(self.starts) + loop, loop)[:, None] + steps).ravel()
        ends = self.starts.take(every[1:], mode="clip")
        return [
            (step, int(end - self.starts[step]), semitones[index % len(steps)])
            for index, (step, end) in enumerate(zip(every[every < len(self.starts) - 1], ends, strict=False))
        ]

    def strings(self, riff: list[tuple[int, int, int]], chord: list[int], shift: float) -> np.ndarray:
        note = self.band.guitars.clip(self.rng)[: 2 * RATE_HZ]
        pitches = {root + interval for _, _, root in riff for interval in chord}
        notes = {pitch: transpose(note, pitch + shift, RATE_HZ, quality="QQ") for pitch in pitches}
        lines = [
            self.played({step: notes[root + interval][:length] for step, length, root in riff})
            for interval in chord
        ]
        return unit_rms(np.sum(lines, axis=0))


def rap(band: Band, words: np.ndarray, backing: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Talk in front of a beat, a bass, and sometimes a loop cut from other music."""
    session = _Session(band, len(words), rng.uniform(75, 125), rng)
    mix = session.drums(_KICKS, _SNARES)
    key = rng.uniform(28, 40)
    bass = {}
    for step, length, root in session.riff([2, 3, 4, 6, 8], [0, 0, 0, 3, 5, 7]):
        time_s = times_s(length / RATE_HZ, RATE_HZ)
        bass[step] = np.tanh(2 * np.sin(2 * np.pi * note_hz(key + root) * time_s) * decay(time_s, 2.0))
    mix += session.played(bass) * db_to_gain(rng.uniform(-20, 2))
    if rng.random() < 0.6:
        bar = backing[: int(session.starts[1:17].max())]
        loop = dict.fromkeys(range(0, len(session.starts), _STEPS_PER_BAR), bar)
        mix += session.played(loop) * db_to_gain(rng.uniform(-16, -2))
    return _mastered(unit_rms(mix) + compressed(words, rng) * db_to_gain(rng.uniform(-6, 3)), rng)


def metal(band: Band, words: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Two guitars driven into noise, fast drums, and often a scream."""
    session = _Session(band, len(words), rng.uniform(100, 220), rng)
    riff = session.riff(list(rng.choice([1, 1, 2, 2, 3, 4, 8], 3)), [0, 0, 0, 0, 1, 3, 5, 6, 7, 10])
    chord, shift = [[0, 7], [0, 7, 12], [0], [0, 6], [0, 1]][rng.integers(5)], rng.uniform(-14, 0)
    mix = session.drums(_METAL_KICKS, _METAL_SNARES) * db_to_gain(rng.uniform(-8, 4))
    for _ in range(2):
        clean = session.strings(riff, chord, shift + rng.normal(0, 0.12))
        clean += rng.standard_normal(len(clean), np.float32) * db_to_gain(rng.uniform(-30, -6))
        driven = np.tanh(resample(clean, 1, 2, "QQ") * db_to_gain(rng.uniform(10, 35)))
        cabinet = band_passed(resample(driven, 2, 1, "LQ")[: len(mix)], RATE_HZ, 70, rng.uniform(2500, 3900))
        mix[: len(cabinet)] += 0.7 * unit_rms(cabinet)
    if rng.random() < 0.6:
        rasp = 1 + rng.uniform(0, 3) * band_passed(rng.standard_normal(len(words)), RATE_HZ, 30, 900)
        mix = unit_rms(mix) + unit_rms(np.tanh(3 * words * rasp)) * db_to_gain(rng.uniform(-9, 1))
    return _mastered(mix, rng)


def ballad(band: Band, song: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A singer in front of one guitar and a tapping foot."""
    session = _Session(band, len(song), rng.uniform(60, 140), rng)
    riff = session.riff([2, 2, 4, 4, 6], [0, 0, 3, 5, 7, 10, 12])
    guitar = session.strings(riff, [[0], [0, 7], [0, 4, 7]][rng.integers(3)], rng.uniform(-7, 3))
    foot = session.played(dict.fromkeys(range(0, len(session.starts), 4), band.drums["kick"].clip(rng)))
    return song + (guitar + foot * rng.choice([0, 0.4])) * db_to_gain(rng.uniform(-8, 3))


def compressed(voice: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    power = np.abs(uniform_filter1d(voice**2, RATE_HZ // 10))
    return unit_rms(voice / (power + 0.05) ** rng.uniform(0, 0.4))


def _mastered(mix: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return unit_rms(np.tanh(unit_rms(mix) * rng.uniform(0.1, 0.8)))
