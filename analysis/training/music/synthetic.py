"""What free recordings lack: music that sounds like talk or noise, and noise that sounds like music.

That is rap, metal, a voice with one guitar and an unaccompanied player; applause and the hum of machines.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from analysis.dsp.resampling import resample, transpose
from analysis.dsp.units import db_to_gain, note_hz
from analysis.markers.music.steps import RATE_HZ
from analysis.synthesis.shaping import add_at, band_passed, convolved, decay, times_s, unit_rms
from analysis.synthesis.tones import Patch, play
from analysis.training.draws import log_uniform, pick
from analysis.training.sources import Pool

DRUMS = {"kick": ("kick",), "snare": ("snare", "clap"), "cymbal": ("cymbal", "hihat")}
"""The words in the path of each drum's samples."""

_STEPS_PER_BAR = 16
_KICKS = ("x.....x...x.....", "x.......x.x.....", "x..x..x...x..x..", "x...x...x...x...", "x.x...x...xx....")
_METAL_KICKS = ("xxxxxxxxxxxxxxxx", "x.x.x.x.x.x.x.x.", "x.xxx.xxx.xxx.xx", "x..x..x.x..x..x.", *_KICKS)
_SNARES = ("....x.......x...", "....x.......x...", "........x.......")
_METAL_SNARES = ("..x...x...x...x.", ".x.x.x.x.x.x.x.x", *_SNARES)
_CYMBALS = ("x.x.x.x.x.x.x.x.", "x...x...x...x...", "xxxxxxxxxxxxxxxx")

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10), tuple(range(12)))


@dataclass(frozen=True)
class Band:
    drums: dict[str, Pool]
    guitars: Pool
    singers: Pool


class _Performance:
    """One piece: the sample at which each sixteenth starts, played a little out of time or not at all."""

    def __init__(self, band: Band, length: int, bpm: float, rng: np.random.Generator) -> None:
        self.band, self.length, self.rng = band, length, rng
        step = RATE_HZ * 15 / bpm
        count = int(length / step) + 2
        drift = 1 + rng.choice([0, 0.002, 0.005]) * rng.standard_normal(count).cumsum().clip(-20, 20)
        swing = rng.choice([0, 0, 0.25]) * (np.arange(count) % 2)
        self.starts = (step * (drift.cumsum() - 1 + swing)).clip(0)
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
            score = "".join(pick(self.rng, patterns) * bars for _ in range(len(self.starts) // 32 + 1))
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
    piece = _Performance(band, len(words), rng.uniform(75, 125), rng)
    mix = piece.drums(_KICKS, _SNARES)
    key = rng.uniform(28, 40)
    bass = {}
    for step, length, root in piece.riff([2, 3, 4, 6, 8], [0, 0, 0, 3, 5, 7]):
        time_s = times_s(length / RATE_HZ, RATE_HZ)
        bass[step] = np.tanh(2 * np.sin(2 * np.pi * note_hz(key + root) * time_s) * decay(time_s, 2.0))
    mix += piece.played(bass) * db_to_gain(rng.uniform(-20, 2))
    if rng.random() < 0.6:
        bar = backing[: int(piece.starts[1:17].max())]
        loop = dict.fromkeys(range(0, len(piece.starts), _STEPS_PER_BAR), bar)
        mix += piece.played(loop) * db_to_gain(rng.uniform(-16, -2))
    return _mastered(unit_rms(mix) + compressed(words, rng) * db_to_gain(rng.uniform(-6, 3)), rng)


def metal(band: Band, words: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Two guitars driven into noise, fast drums, and often a scream."""
    piece = _Performance(band, len(words), rng.uniform(100, 220), rng)
    riff = piece.riff(list(rng.choice([1, 1, 2, 2, 3, 4, 8], 3)), [0, 0, 0, 0, 1, 3, 5, 6, 7, 10])
    chord, shift = pick(rng, [[0, 7], [0, 7, 12], [0], [0, 6], [0, 1]]), rng.uniform(-14, 0)
    mix = piece.drums(_METAL_KICKS, _METAL_SNARES) * db_to_gain(rng.uniform(-8, 4))
    for _ in range(2):
        clean = piece.strings(riff, chord, shift + rng.normal(0, 0.12))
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
    piece = _Performance(band, len(song), rng.uniform(60, 140), rng)
    riff = piece.riff([2, 2, 4, 4, 6], [0, 0, 3, 5, 7, 10, 12])
    guitar = piece.strings(riff, pick(rng, [[0], [0, 7], [0, 4, 7]]), rng.uniform(-7, 3))
    foot = piece.played(dict.fromkeys(range(0, len(piece.starts), 4), band.drums["kick"].clip(rng)))
    return song + (guitar + foot * rng.choice([0, 0.4])) * db_to_gain(rng.uniform(-8, 3))


def compressed(voice: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    power = np.abs(uniform_filter1d(voice**2, RATE_HZ // 10))
    return unit_rms(voice / (power + 0.05) ** rng.uniform(0, 0.4))


def _mastered(mix: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return unit_rms(np.tanh(unit_rms(mix) * rng.uniform(0.1, 0.8)))


def solo(length: int, rng: np.random.Generator) -> np.ndarray:
    """Scales and tunes on one blown, bowed or plucked instrument, a little out of time and tune."""
    brightness_hz = rng.uniform(500, 4000)
    patch = Patch(
        open_hz=brightness_hz,
        closed_hz=brightness_hz * rng.uniform(0.3, 1),
        attack_s=rng.uniform(0.003, 0.06),
        decay_s=rng.choice([1.5, 4, 60, 60]),
        hollow=rng.random() < 0.4,
        vibrato_cents=rng.choice([0, 8, 20, 35]),
    )
    scale, tonic = pick(rng, _SCALES), rng.integers(45, 72) + rng.normal(0, 0.1)
    unit_s, wandering = rng.uniform(0.12, 0.4), rng.choice([0.1, 0.5, 1])
    line, start, degree, direction = np.zeros(length, np.float32), 0, 0, 1
    while start < length:
        seconds = (
            unit_s * (rng.choice([1, 2, 2, 4]) if rng.random() < wandering else 1) * rng.uniform(0.93, 1.07)
        )
        if abs(degree - len(scale)) >= len(scale):
            direction = 1 if degree <= 0 else -1
        degree += int(rng.integers(-3, 4)) if rng.random() < wandering else direction
        octave, place = divmod(int(np.clip(degree, -2, 2 * len(scale))), len(scale))
        note = tonic + 12 * octave + scale[place] + rng.normal(0, 0.06)
        if rng.random() > 0.05:
            add_at(line, play(patch, [note], seconds, RATE_HZ), start, rng.uniform(0.6, 1))
        start += round(seconds * RATE_HZ)
    return line


def applause(length: int, rng: np.random.Generator) -> np.ndarray:
    crowd, time_s = np.zeros(length, np.float32), times_s(0.06, RATE_HZ)
    claps_per_sample = log_uniform(rng, 2, 60) / RATE_HZ
    for centre_hz in rng.uniform(700, 2400, 4):
        noise = band_passed(rng.normal(size=len(time_s)), RATE_HZ, centre_hz / 1.5, centre_hz * 1.5)
        clap = noise * decay(time_s, 0.05)
        moments = (rng.random(length) < claps_per_sample) * rng.random(length) ** 2
        crowd += convolved(moments, clap)
    return crowd


def hum(length: int, rng: np.random.Generator) -> np.ndarray:
    """Mains, a fan or an engine: harmonics that hold or drift, over noise."""
    drift = np.interp(
        np.arange(length), np.linspace(0, length, 12), rng.normal(0, rng.choice([0, 0.01, 0.1]), 12)
    )
    pitch_hz = rng.choice([50, 60, rng.uniform(30, 400), rng.uniform(400, 1500)])
    cycles = np.cumsum(pitch_hz * np.exp(drift)) / RATE_HZ
    phase = (2 * np.pi * (cycles % 1)).astype(np.float32)
    below_nyquist = int(0.4 * length / cycles[-1])
    harmonics = range(1, min(int(rng.integers(1, 16)), below_nyquist) + 1)
    tone = sum(np.sin(n * phase) * rng.random() / n for n in harmonics)
    return tone + coloured_noise(length, rng) * 10 ** rng.uniform(-2.5, -0.3)


def coloured_noise(length: int, rng: np.random.Generator) -> np.ndarray:
    """Between white and brown, with an RMS of 1."""
    noise = lfilter([1], [1, -rng.choice([0, 0.7, 0.9, 0.98])], rng.standard_normal(length, np.float32))
    return (noise / noise.std()).astype(np.float32)
