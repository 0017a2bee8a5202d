"""MIDI in: keys play the selected sample at their pitch, and pads play the kit."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from analysis.audio.reader import Audio, read_audio
from analysis.dsp.units import speed_of
from analysis.errors import AudioError
from browser.pads import Kit, Pad
from browser.rendering.stereo import FADE_S, apply_ramp, as_stereo, rising
from browser.transport.engine.mixer import Mixer
from browser.transport.engine.voices import Clip, Voice
from browser.transport.midi.events import ALL_NOTES_OFF, ALL_SOUND_OFF, CONTROL_CHANGE, NOTE_OFF, NOTE_ON

LONGEST_S = 30  # of a sample, as these are held in memory
_KEY_RELEASE_S = 0.04

_Span = tuple[Path, float, float | None]


@dataclass(frozen=True)
class Patch:
    path: Path
    root_note: float  # the key that plays the file unchanged
    gain: float = 1.0
    start_s: float = 0.0
    end_s: float | None = None

    @property
    def span(self) -> _Span:
        return self.path, self.start_s, self.end_s


class Instrument:
    """Files are read only while MIDI in is in use, and in the background."""

    def __init__(self, mixer: Mixer, notify: Callable[[str], None]) -> None:
        self._mixer = mixer
        self._notify = notify
        self._pad_channel: int | None = None
        self._selected: Patch | None = None
        self._kit = Kit("")
        self._choking: Voice | None = None
        self._audio: dict[_Span, Audio | None] = {}
        self._keys_down: dict[tuple[int, int], Voice] = {}
        self._loader = ThreadPoolExecutor(1)

    def enable(self, pad_channel: int | None) -> None:
        """Notes on `pad_channel`, 1 to 16, play the kit. None turns the instrument off."""
        self._pad_channel = pad_channel
        self._load_soon()

    def select(self, patch: Patch) -> None:
        self._selected = patch
        self._load_soon()

    def set_kit(self, kit: Kit) -> None:
        self._kit = kit
        self._load_soon()

    def play(self, message: bytes) -> None:
        if len(message) != 3:
            return
        kind, channel, number, value = message[0] & 0xF0, (message[0] & 0x0F) + 1, message[1], message[2]
        with self._mixer.lock:
            if kind in (NOTE_ON, NOTE_OFF) and (voice := self._keys_down.pop((channel, number), None)):
                voice.release(_KEY_RELEASE_S)
            if kind == NOTE_ON and value:
                self._strike(channel, number, value)
            elif kind == CONTROL_CHANGE and number in (ALL_NOTES_OFF, ALL_SOUND_OFF):
                while self._keys_down:
                    self._keys_down.popitem()[1].release(_KEY_RELEASE_S)

    def _strike(self, channel: int, note: int, velocity: int) -> None:
        is_pad = channel == self._pad_channel
        patch, pad = self._selected, None
        if is_pad:
            pad = self._kit.pad(note)
            patch = _patch_of(pad) if pad else None
        if not patch or not (audio := self._audio.get(patch.span)):
            return
        rate_hz = self._mixer.deck.rate_hz
        step = speed_of(note - patch.root_note) * audio.rate_hz / rate_hz
        voice = Voice(Clip(audio.frames, step), rate_hz, patch.gain * (velocity / 127) ** 2)
        self._mixer.start(voice)
        if not pad:  # a pad plays to its end
            self._keys_down[channel, note] = voice
        elif pad.choke:
            if self._choking:
                self._choking.release()
            self._choking = voice

    def _load_soon(self) -> None:
        if self._pad_channel:
            self._loader.submit(self._load)

    def _load(self) -> None:
        spans = {patch.span for patch in (*map(_patch_of, self._kit.pads), self._selected) if patch}
        self._audio = {
            span: self._audio[span] if span in self._audio else self._read(*span) for span in spans
        }

    def _read(self, path: Path, start_s: float, end_s: float | None) -> Audio | None:
        try:
            audio = read_audio(path, start_s, min(end_s or math.inf, start_s + LONGEST_S))
        except AudioError as error:
            self._notify(f"{path.name} cannot be played: {error}.")
            return None
        frames = as_stereo(audio.frames)
        if end_s:
            apply_ramp(frames[::-1], rising(FADE_S, audio.rate_hz))
        return Audio(frames, audio.rate_hz)


def _patch_of(pad: Pad) -> Patch:
    return Patch(pad.path, pad.note, 1.0, pad.start_s, pad.end_s)
