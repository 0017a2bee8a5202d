"""A step sequencer that plays the pack's samples."""

from collections.abc import Sequence

import numpy as np

from analysis.dsp.resampling import transpose
from analysis.dsp.units import db_to_gain
from analysis.synthesis.shaping import add_at
from browser.demo.one_shots import RATE_HZ

STEPS_PER_BAR = 16
_ACCENTS_DB = {"X": 0, "x": -5, "o": -11}


class Sequencer:
    """Plays `sounds` by name into `audio`, which is (n_samples,) and `bars` long."""

    def __init__(self, sounds: dict[str, np.ndarray], bpm: float, bars: int) -> None:
        self._sounds = {(path.rpartition("/")[2], 0): sound for path, sound in sounds.items()}
        self._step_samples = 60 / bpm / 4 * RATE_HZ
        self.audio = np.zeros(self._sample_at(bars, 0), np.float32)

    def play(self, name: str, bar: int, level_db: float, step: int = 0, semitones: int = 0) -> None:
        if (name, semitones) not in self._sounds:
            self._sounds[name, semitones] = transpose(self._sounds[name, 0], semitones)
        add_at(self.audio, self._sounds[name, semitones], self._sample_at(bar, step), db_to_gain(level_db))

    def pattern(
        self, name: str, steps: str, bars: Sequence[int], level_db: float, semitones: int = 0
    ) -> None:
        """In each of `bars`, sixteenths written as X (loud), x, o (soft) or a dot for a rest."""
        for bar in bars:
            for step, sign in enumerate(steps):
                if sign != ".":
                    self.play(name, bar, level_db + _ACCENTS_DB[sign], step, semitones)

    def melody(self, name: str, notes: Sequence[tuple[int, int]], bar: int, level_db: float) -> None:
        """From `bar` on, a note for each (step, semitones)."""
        for step, semitones in notes:
            self.play(name, bar, level_db, step, semitones)

    def _sample_at(self, bar: int, step: int) -> int:
        return round((bar * STEPS_PER_BAR + step) * self._step_samples)
