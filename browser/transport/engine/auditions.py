"""The one sample that is being auditioned. Each new one fades the last out."""

import sys
from pathlib import Path

from analysis.audio.reader import Audio
from analysis.dsp.resampling import resample
from browser.rendering.stereo import as_stereo
from browser.transport.engine.loops import LoopSource
from browser.transport.engine.mixer import Mixer
from browser.transport.engine.pages import PagedAudio
from browser.transport.engine.voices import Clip, Voice
from browser.transport.status import AUDITION, Origin


class Auditions:
    def __init__(self, mixer: Mixer) -> None:
        self.file: PagedAudio | None = None
        self._mixer = mixer
        self._voice: Voice | None = None
        self._origin: Origin | None = None

    def play_file(self, path: Path, start_s: float, end_s: float | None, gain: float) -> None:
        rate_hz = self._mixer.rate_hz
        start = max(0, round(start_s * rate_hz))
        end = sys.maxsize if end_s is None else round(end_s * rate_hz)
        file = PagedAudio(path, rate_hz, start)
        self._replace(Origin(path), Voice(file, rate_hz, gain, start, end))
        self.file = file

    def play_audio(self, origin: Origin, audio: Audio, gain: float) -> None:
        rate_hz = self._mixer.rate_hz
        clip = Clip(resample(as_stereo(audio.frames), audio.rate_hz, rate_hz))
        self._replace(origin, Voice(clip, rate_hz, gain))

    def play_loop(self, origin: Origin, source: LoopSource, gain: float, is_new: bool) -> None:
        """Repeat it with the clock. While that rests, it is heard once, and comes in at the start."""
        mixer = self._mixer
        if is_new:
            self._replace(origin)
        with mixer.lock:
            self._origin = origin
            if is_new and not mixer.wake_clock():
                self._voice = mixer.preview = Voice(source, mixer.rate_hz, gain, 0, source.end_frame)
                mixer.start(self._voice)
            mixer.set_loop(AUDITION, source, gain)

    def stop(self) -> None:
        self._replace(None)

    def progress(self) -> tuple[Path | None, float]:
        """The file that is playing and the place in it. Hold the mixer's lock."""
        loop = self._mixer.loops.playing.get(AUDITION)
        if self._origin and loop and self._mixer.is_clock_running:
            frames = loop.fraction * loop.source.end_frame
        elif self._origin and self._voice and not self._voice.is_over:
            frames = self._voice.frame
        else:
            return None, 0.0
        return self._origin.path, self._origin.start_s + self._origin.speed * frames / self._mixer.rate_hz

    def _replace(self, origin: Origin | None, voice: Voice | None = None) -> None:
        with self._mixer.lock:
            if self._voice:
                self._voice.release()
            if voice:
                self._mixer.start(voice)
            self._mixer.loops.remove(AUDITION)
            self._voice, self._origin, self.file = voice, origin, None
