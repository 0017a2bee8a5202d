"""The one sample that is being auditioned. Each new one fades the last out."""

import math
import sys
from pathlib import Path

import numpy as np

from analysis.audio.reader import Audio
from analysis.dsp.resampling import resampled
from analysis.markers.grid.tempo_map import TempoMap
from browser.transport.engine.mixer import Mixer
from browser.transport.engine.pages import PagedAudio
from browser.transport.engine.stereo import as_stereo, silence
from browser.transport.engine.voices import Clip, LockedLoop, Voice


class Auditions:
    """`speed` is how many seconds of the file pass in one second of a treated version of it."""

    def __init__(self, mixer: Mixer) -> None:
        self.file: PagedAudio | None = None
        self._mixer = mixer
        self._deck = mixer.deck
        self._voice: Voice | None = None
        self._path: Path | None = None
        self._start_s = 0.0
        self._speed = 1.0

    def play_file(self, path: Path, start_s: float, end_s: float | None, gain: float) -> None:
        rate_hz = self._deck.rate_hz
        start = max(0, round(start_s * rate_hz))
        end = sys.maxsize if end_s is None else round(end_s * rate_hz)
        file = PagedAudio(path, rate_hz, start)
        self._replace(path, voice=Voice(file, rate_hz, gain, start, end))
        self.file = file

    def play_audio(self, path: Path, audio: Audio, start_s: float, speed: float) -> None:
        voice = Voice(Clip(self._for_device(audio)), self._deck.rate_hz, gain=1.0)
        self._replace(path, voice=voice, start_s=start_s, speed=speed)

    def play_loop(self, path: Path, audio: Audio, beats: int, speed: float, grid: TempoMap) -> None:
        """Repeat `audio` with the track, from its next bar line."""
        frames, rate_hz = self._for_device(audio), self._deck.rate_hz
        bars = math.ceil((self._deck.frame / rate_hz - grid.first_downbeat_s) / grid.bar_s)
        anchor = (grid.first_downbeat_s + bars * grid.bar_s) * rate_hz
        loop = LockedLoop(frames, beats * grid.beat_s * rate_hz, anchor, math.ceil(anchor))
        self._replace(path, loop=loop, speed=speed)

    def stop(self) -> None:
        self._replace(None)

    def progress(self) -> tuple[Path | None, float]:
        """The file that is playing and the place in it. Hold the mixer's lock."""
        if self._deck.locked_loop and self._deck.playing:
            frames = self._deck.locked_loop.frames_played(self._deck.frame)
        elif self._voice and not self._voice.is_over:
            frames = self._voice.frame
        else:
            return None, 0.0
        return self._path, self._start_s + self._speed * frames / self._deck.rate_hz

    def _replace(
        self,
        path: Path | None,
        voice: Voice | None = None,
        loop: LockedLoop | None = None,
        start_s: float = 0.0,
        speed: float = 1.0,
    ) -> None:
        with self._mixer.lock:
            if self._voice:
                self._voice.release()
            if voice:
                self._mixer.start(voice)
            self._deck.set_locked_loop(loop)
            self._voice, self._path, self._start_s, self._speed = voice, path, start_s, speed
            self.file = None

    def _for_device(self, audio: Audio) -> np.ndarray:
        blocks = resampled([as_stereo(audio.frames)], audio.rate_hz, self._deck.rate_hz)
        return np.concatenate([silence(0), *blocks])
