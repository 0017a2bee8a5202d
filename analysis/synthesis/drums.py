"""A drum machine with a few named knobs. Each voice gives (n_samples,) float32 with a peak of 1.

It plays the demo, and drums that the onset networks learn from, so a change of sound means retraining them.
The sample model learns from `analysis.training.samples.drum_synth` instead, and has never heard these.
"""

from dataclasses import dataclass

import numpy as np

from analysis.synthesis.shaping import add_at, band_passed, decay, faded, normalised, times_s

# Square waves at these unrelated pitches clash into something like metal.
_METAL_HZ = np.array([211.0, 297.0, 353.0, 487.0, 569.0, 811.0])
_TOP_HZ = 15_000


@dataclass(frozen=True)
class DrumSynth:
    rate_hz: int
    rng: np.random.Generator

    def kick(
        self, pitch_hz: float = 50, decay_s: float = 0.5, click: float = 0.3, drive: float = 1.5
    ) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        body = self._swept_sine(time_s, pitch_hz, bend=3.5, bend_s=0.1) * decay(time_s, decay_s)
        beater = self._noise(time_s, 1200, 7000) * decay(time_s, 0.025)
        return self._finished(np.tanh(drive * body) + click * beater)

    def snare(self, pitch_hz: float = 190, decay_s: float = 0.3, wires: float = 1.0) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        shell = self._swept_sine(time_s, pitch_hz, bend=0.5, bend_s=0.05)
        shell += 0.5 * self._swept_sine(time_s, 1.74 * pitch_hz, bend=0.3, bend_s=0.05)
        rattle = self._noise(time_s, 900, 9000) * decay(time_s, decay_s)
        return self._finished(0.6 * shell * decay(time_s, 0.6 * decay_s) + 1.5 * wires * rattle)

    def clap(self, centre_hz: float = 1300, decay_s: float = 0.35) -> np.ndarray:
        """Three hands a little apart, and then the room."""
        time_s = times_s(decay_s, self.rate_hz)
        envelope = np.zeros(len(time_s))
        for start_s, ring_s in ((0.0, 0.03), (0.009, 0.03), (0.019, decay_s)):
            add_at(envelope, decay(time_s, ring_s), round(start_s * self.rate_hz))
        return self._finished(self._noise(time_s, 0.7 * centre_hz, 2.2 * centre_hz) * envelope)

    def hat(self, decay_s: float = 0.09, low_hz: float = 7000, tuning: float = 1.0) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        sizzle = self._metal(time_s, tuning, low_hz) + 0.7 * self._noise(time_s, low_hz, _TOP_HZ)
        return self._finished(sizzle * decay(time_s, decay_s))

    def cymbal(self, decay_s: float = 2.5, low_hz: float = 3000, tuning: float = 1.4) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        wash = self._metal(time_s, tuning, low_hz) + self._noise(time_s, low_hz, 11_000)
        stick = self._noise(time_s, 600, 9000) * decay(time_s, 0.25)
        return self._finished(wash * decay(time_s, decay_s) + 0.6 * stick)

    def tom(self, pitch_hz: float = 120, decay_s: float = 0.6) -> np.ndarray:
        time_s = times_s(decay_s, self.rate_hz)
        head = self._swept_sine(time_s, pitch_hz, bend=0.5, bend_s=0.4) * decay(time_s, decay_s)
        overtone = self._swept_sine(time_s, 1.59 * pitch_hz, bend=0.5, bend_s=0.4) * decay(
            time_s, decay_s / 3
        )
        stick = self._noise(time_s, 500, 5000) * decay(time_s, 0.05)
        return self._finished(head + 0.3 * overtone + 0.3 * stick)

    def block(self, pitch_hz: float = 900, decay_s: float = 0.12) -> np.ndarray:
        """A wood block or rim when short, a cowbell when long."""
        time_s = times_s(decay_s, self.rate_hz)
        modes = sum(np.sin(2 * np.pi * pitch_hz * ratio * time_s) / ratio for ratio in (1, 1.48, 2.76))
        stick = self._noise(time_s, 1500, 8000) * decay(time_s, 0.015)
        return self._finished(modes * decay(time_s, decay_s) + stick)

    def _swept_sine(self, time_s: np.ndarray, pitch_hz: float, bend: float, bend_s: float) -> np.ndarray:
        """A drum head: it starts `bend` times its pitch too high and settles within `bend_s`."""
        freqs_hz = pitch_hz * (1 + bend * decay(time_s, bend_s))
        return np.sin(2 * np.pi * np.cumsum(freqs_hz) / self.rate_hz)

    def _noise(self, time_s: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
        white = self.rng.standard_normal(len(time_s), np.float32)
        return normalised(band_passed(white, self.rate_hz, low_hz, high_hz))

    def _metal(self, time_s: np.ndarray, tuning: float, low_hz: float) -> np.ndarray:
        metal = (np.outer(tuning * _METAL_HZ, time_s) % 1 < 0.5).sum(axis=0) - len(_METAL_HZ) / 2
        # Twice, or the fundamentals would still hum through.
        for _ in range(2):
            metal = band_passed(metal, self.rate_hz, low_hz, _TOP_HZ)
        return normalised(metal)

    def _finished(self, signal: np.ndarray) -> np.ndarray:
        return normalised(faded(signal, self.rate_hz))
