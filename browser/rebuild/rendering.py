"""Mixes the parts into an audio file, a block at a time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from analysis.audio.mono import mix_down
from analysis.audio.reader import read_audio
from analysis.audio.sound import EXCERPT_S, RATE_HZ
from analysis.errors import AudioError, HitcrateError
from analysis.progress import Progress
from analysis.recognition.one_shots.template import speed_of
from browser.exports.atomic import write_atomically
from browser.rebuild.casting import Part

_BLOCK = 10 * RATE_HZ
_CEILING = 0.98
_LONGEST_WAV_S = 4 * 3600  # at this rate and depth, a longer one outgrows the format's 4 GB


def played_frames(part: Part) -> np.ndarray:
    """The part's file at its pitch, as (n_frames, 2) at `RATE_HZ`."""
    try:
        audio = read_audio(part.sample.path, end_s=EXCERPT_S)
    except AudioError as error:
        raise HitcrateError(f"Cannot play {part.sample.path}: {error}. Index its folder again.") from error
    frames = audio.frames if audio.frames.shape[1] == 2 else np.repeat(mix_down(audio.frames)[:, None], 2, 1)
    played_hz = audio.rate_hz * speed_of(part.semitones)
    return frames if played_hz == RATE_HZ else soxr.resample(frames, played_hz, RATE_HZ)


def write_mix(
    path: Path, parts: list[Part], frames: list[np.ndarray], seconds: float, progress: Progress
) -> None:
    """Exactly `seconds` long, so that it can take the track's place. It is turned down if it would clip."""
    length = round(seconds * RATE_HZ)
    peak = _CEILING
    for start, block in _blocks(parts, frames, length):
        progress(start / length / 2)
        peak = max(peak, float(np.abs(block).max()))
    container = "WAV" if seconds < _LONGEST_WAV_S else "RF64"
    with (
        write_atomically(path) as file,
        soundfile.SoundFile(file, "w", RATE_HZ, 2, "PCM_24", format=container) as sink,
    ):
        for start, block in _blocks(parts, frames, length):
            progress((1 + start / length) / 2)
            sink.write(block * (_CEILING / peak))


def _blocks(parts: list[Part], frames: list[np.ndarray], length: int) -> Iterator[tuple[int, np.ndarray]]:
    starts = [np.rint((part.attacks_s - part.lead_in_s) * RATE_HZ).astype(int) for part in parts]
    for first in range(0, length, _BLOCK):
        block = np.zeros((min(_BLOCK, length - first), 2), np.float32)
        for part, sound, at in zip(parts, frames, starts, strict=True):
            is_heard = (at < first + len(block)) & (at + len(sound) > first)
            for offset, gain in zip(at[is_heard] - first, part.gains[is_heard].tolist(), strict=True):
                heard = sound[max(0, -offset) : len(block) - offset]
                block[max(0, offset) :][: len(heard)] += gain * heard
        yield first, block
