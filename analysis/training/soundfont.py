"""Single notes from a SoundFont, played by tinysoundfont."""

from pathlib import Path

import numpy as np

DRUM_BANK = 128
# General MIDI's standard, room, power, electronic, analogue and jazz kits.
KITS = (0, 8, 16, 24, 25, 32)

_FALLING_SILENT_S = 0.05


class SoundFont:
    def __init__(self, path: Path, rate_hz: int) -> None:
        import tinysoundfont

        self.name, self._rate_hz = path.stem, rate_hz
        self._synth = tinysoundfont.Synth(samplerate=rate_hz)
        self._font = self._synth.sfload(str(path))

    def has(self, program: int, bank: int = 0) -> bool:
        return bool(self._synth.sfpreset_name(self._font, bank, program))

    def play(
        self, program: int, key: int, held_s: float, velocity: int, bank: int = 0, release_s: float = 0
    ) -> np.ndarray:
        """In mono. Once the key is let go, the note fades out over `release_s`."""
        self._synth.program_select(0, self._font, bank, program)
        self._synth.noteon(0, key, velocity)
        note = self._next(held_s)
        if release_s:
            self._synth.noteoff(0, key)
            released = self._next(release_s)
            note = np.concatenate([note, released * np.linspace(1, 0, len(released), dtype=np.float32)])
        self._synth.sounds_off(0)
        self._next(_FALLING_SILENT_S)
        return note

    def _next(self, seconds: float) -> np.ndarray:
        stereo = np.frombuffer(self._synth.generate_simple(round(seconds * self._rate_hz)), np.float32)
        return stereo[::2] + stereo[1::2]
