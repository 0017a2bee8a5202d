"""A drum machine with named knobs. Each voice gives (n_samples,) float32 with a peak of 1.

It plays the demo, and drums that the networks learn from, so a change of sound means retraining them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.synthesis.shaping import add_at, band_passed, decay, faded, normalised, times_s

# The modes of a drum head above its first.
_MEMBRANE_RATIOS = (1.59, 2.14, 2.3, 2.65, 2.92)


@dataclass(frozen=True)
class DrumSynth:
    """`metal_hz` are the pitches of square waves that clash into something like metal, and `top_hz` is the
    treble's limit. A `curve` above 1 holds each sound and then drops it, as if compressed.
    """

    rate_hz: int
    rng: np.random.Generator
    metal_hz: Sequence[float] = (211.0, 297.0, 353.0, 487.0, 569.0, 811.0)
    top_hz: float = 15_000
    curve: float = 1

    def kick(
        self,
        pitch_hz: float = 50,
        decay_s: float = 0.5,
        click: float = 0.3,
        drive: float = 1.5,
        bend: float = 3.5,
        bend_s: float = 0.1,
        chirp: float = 0,
        click_hz: float = 1200,
        click_s: float = 0.025,
    ) -> np.ndarray:
        """`chirp` is a second and much quicker bend."""
        time_s = times_s(decay_s, self.rate_hz)
        bends = bend * decay(time_s, bend_s) + chirp * decay(time_s, bend_s / 8)
        body = self._sine(pitch_hz * (1 + bends)) * decay(time_s, decay_s, self.curve)
        beater = self._noise(time_s, click_hz, click_hz * 35 / 6) * decay(time_s, click_s)
        return self._finished(np.tanh(drive * body) + click * beater)

    def snare(
        self,
        pitch_hz: float = 190,
        decay_s: float = 0.3,
        wires: float = 1.0,
        bend: float = 0.5,
        overtone: float = 1.74,
        ring: float = 0.6,
        low_hz: float = 900,
        high_hz: float = 9000,
    ) -> np.ndarray:
        """The shell rings for `ring` of the time that the wires do."""
        time_s = times_s(decay_s, self.rate_hz)
        shell = self._head(time_s, pitch_hz, bend, 0.05)
        shell += 0.5 * self._head(time_s, overtone * pitch_hz, 0.6 * bend, 0.05)
        rattle = self._noise(time_s, low_hz, high_hz) * decay(time_s, decay_s, self.curve)
        return self._finished(0.6 * shell * decay(time_s, ring * decay_s) + 1.5 * wires * rattle)

    def clap(
        self,
        centre_hz: float = 1300,
        decay_s: float = 0.35,
        starts_s: Sequence[float] = (0.0, 0.009, 0.019),
        burst_s: float = 0.03,
        room: float = 1,
        treble: float = 2.2,
    ) -> np.ndarray:
        """Several hands a little apart, and with the last of them the room."""
        time_s = times_s(decay_s, self.rate_hz)
        burst, envelope = decay(time_s, burst_s), np.zeros(len(time_s))
        last = room * decay(time_s, decay_s) + (1 - room) * decay(time_s, 3 * burst_s)
        for start_s in starts_s:
            add_at(envelope, last if start_s == starts_s[-1] else burst, round(start_s * self.rate_hz))
        return self._finished(self._noise(time_s, 0.7 * centre_hz, treble * centre_hz) * envelope)

    def hat(
        self, decay_s: float = 0.09, low_hz: float = 7000, tuning: float = 1.0, hiss: float = 0.7
    ) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        sizzle = self._metal(time_s, tuning, low_hz) + hiss * self._noise(time_s, low_hz, self.top_hz)
        return self._finished(sizzle * decay(time_s, decay_s, self.curve))

    def cymbal(
        self,
        decay_s: float = 2.5,
        low_hz: float = 3000,
        tuning: float = 1.4,
        hiss: float = 1,
        stick: float = 0.6,
        stick_s: float = 0.25,
        stick_hz: float = 600,
        ping: float = 0,
    ) -> np.ndarray:
        """A crash, or with a `ping` of ringing partials a ride."""
        time_s = times_s(decay_s, self.rate_hz)
        wash = self._metal(time_s, tuning, low_hz) + hiss * self._noise(time_s, low_hz, self.top_hz * 11 / 15)
        tip = self._noise(time_s, stick_hz, 9000) * decay(time_s, stick_s)
        bell = ping * self._modes(time_s, self.rng.uniform(2500, 11_000, 16), decay_s) if ping else 0
        return self._finished(wash * decay(time_s, decay_s) + stick * tip + bell)

    def tom(
        self,
        pitch_hz: float = 120,
        decay_s: float = 0.6,
        bend: float = 0.5,
        bend_s: float = 0.4,
        overtones: Sequence[float] = (0.3,),
        stick: float = 0.3,
        stick_s: float = 0.05,
    ) -> np.ndarray:
        """A hand drum when high and short. `overtones` are the levels of the head's further modes."""
        time_s = times_s(decay_s, self.rate_hz)
        head = self._head(time_s, pitch_hz, bend, bend_s) * decay(time_s, decay_s, self.curve)
        for level, ratio in zip(overtones, _MEMBRANE_RATIOS, strict=False):
            head += level * self._head(time_s, ratio * pitch_hz, bend, bend_s) * decay(time_s, decay_s / 3)
        return self._finished(head + stick * self._noise(time_s, 500, 5000) * decay(time_s, stick_s))

    def block(
        self,
        pitch_hz: float = 900,
        decay_s: float = 0.12,
        ratios: Sequence[float] = (1, 1.48, 2.76),
        stick: float = 1,
    ) -> np.ndarray:
        """A wood block or rim when short, a bell when long."""
        time_s = times_s(decay_s, self.rate_hz)
        modes = sum(np.sin(2 * np.pi * pitch_hz * ratio * time_s) / ratio for ratio in ratios)
        tip = self._noise(time_s, 1500, 8000) * decay(time_s, 0.015)
        return self._finished(modes * decay(time_s, decay_s) + stick * tip)

    def cowbell(
        self, pitch_hz: float = 540, decay_s: float = 0.5, ratio: float = 1.48, high_hz: float = 2500
    ) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        pair = band_passed(_squares(time_s, [pitch_hz, ratio * pitch_hz]), self.rate_hz, 800, high_hz)
        return self._finished(pair * (decay(time_s, decay_s) + 1.5 * decay(time_s, 0.08)))

    def shaker(self, decay_s: float = 0.12, attack_s: float = 0.02, low_hz: float = 5000) -> np.ndarray:
        time_s = times_s(attack_s + decay_s, self.rate_hz)
        envelope = np.minimum(time_s / attack_s, 1) * decay((time_s - attack_s).clip(0), decay_s)
        return self._finished(self._noise(time_s, low_hz, self.top_hz) * envelope)

    def tambourine(self, decay_s: float = 0.4, attack_s: float = 0.005, rattle_hz: float = 45) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        jingles = sum(
            self.rng.uniform(0.2, 1) * self._noise(time_s, centre_hz, centre_hz)
            + self.rng.uniform(0.2, 1) * self._modes(time_s, centre_hz * self.rng.uniform(0.95, 1.1, 5), 7)
            for centre_hz in self.rng.uniform((2300, 5500, 8500), (5500, 8500, 13_000))
        )
        rattle = 1 + 0.3 * np.cos(2 * np.pi * rattle_hz * time_s)
        return self._finished(jingles * rattle * np.minimum(time_s / attack_s, 1) * decay(time_s, decay_s))

    def _sine(self, freqs_hz: np.ndarray) -> np.ndarray:
        return np.sin(2 * np.pi * np.cumsum(freqs_hz) / self.rate_hz)

    def _head(self, time_s: np.ndarray, pitch_hz: float, bend: float, bend_s: float) -> np.ndarray:
        """It starts `bend` times its pitch too high and settles within `bend_s`."""
        return self._sine(pitch_hz * (1 + bend * decay(time_s, bend_s)))

    def _modes(self, time_s: np.ndarray, freqs_hz: np.ndarray, decay_s: float) -> np.ndarray:
        """Ringing partials of random strength and length."""
        time_s, total = time_s.astype(np.float32), np.zeros(len(time_s), np.float32)
        for freq_hz in freqs_hz.tolist():
            level, length = self.rng.uniform(0.25, 1, 2).tolist()
            total += level * np.sin(2 * np.pi * freq_hz * time_s) * decay(time_s, length * decay_s)
        return normalised(total)

    def _noise(self, time_s: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
        white = self.rng.standard_normal(len(time_s), np.float32)
        return normalised(band_passed(white, self.rate_hz, low_hz, max(high_hz, 1.15 * low_hz)))

    def _metal(self, time_s: np.ndarray, tuning: float, low_hz: float) -> np.ndarray:
        metal = _squares(time_s, [tuning * pitch_hz for pitch_hz in self.metal_hz])
        # Twice, or the fundamentals would still hum through.
        for _ in range(2):
            metal = band_passed(metal, self.rate_hz, low_hz, max(self.top_hz, 1.15 * low_hz))
        return normalised(metal)

    def _finished(self, signal: np.ndarray) -> np.ndarray:
        return normalised(faded(signal, self.rate_hz))


def _squares(time_s: np.ndarray, pitches_hz: Sequence[float]) -> np.ndarray:
    turns = np.outer(pitches_hz, time_s)
    return (turns - np.floor(turns) < 0.5).sum(axis=0) - len(pitches_hz) / 2
