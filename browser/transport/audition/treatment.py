"""Stretch and transpose a sample. Run it in a worker: the stretcher holds Python's lock until it is done."""

import functools
import statistics
from pathlib import Path

import numpy as np
import soxr

from analysis.audio.reader import Audio, open_audio, read_audio
from analysis.audio.sound import load_sound
from analysis.errors import SilentError
from browser.transport.audition.fitting import LONGEST_TREATED_S, Fit
from browser.transport.engine.stereo import FADE_S, QUICK_FADE_S, apply_ramp, as_stereo, rising

_RUN_UP_S = 0.25  # the stretcher's window, with room to spare
_EXCERPTS = 5
_EXCERPT_S = 3


def treat(path: Path, start_s: float, fit: Fit, keep_length: bool, beat_s: float) -> Audio:
    """The sample as it should be heard. A loop comes out exactly `fit.beats` times `beat_s` long.

    Unless `keep_length`, pitch is changed as a sampler does it, by speed, which leaves the attack whole.
    """
    audio = read_audio(path, start_s, start_s + LONGEST_TREATED_S)
    frames, rate_hz = as_stereo(audio.frames) * np.float32(fit.gain), audio.rate_hz
    if not len(frames):
        return Audio(frames, rate_hz)
    if fit.beats:
        count = round(fit.beats * beat_s * fit.speed * rate_hz)
        frames = np.pad(frames[:count], ((0, max(0, count - len(frames))), (0, 0)))
    if fit.semitones and not keep_length:
        frames = soxr.resample(frames, rate_hz * 2 ** (fit.semitones / 12), rate_hz)
    elif fit.semitones or fit.speed != 1:
        frames = _stretched(frames, rate_hz, fit)
    frames = frames.copy()
    if start_s or fit.beats:
        apply_ramp(frames, rising(QUICK_FADE_S, rate_hz))
    apply_ramp(frames[::-1], rising(FADE_S, rate_hz))
    return Audio(frames, rate_hz)


def _stretched(frames: np.ndarray, rate_hz: int, fit: Fit) -> np.ndarray:
    import python_stretch

    stretcher = python_stretch.Signalsmith.Stretch()
    stretcher.preset(2, rate_hz)
    stretcher.setTimeFactor(fit.speed)
    stretcher.setTransposeSemitones(fit.semitones)
    # With its own end before it and its start after it, a loop comes out without a seam.
    run_up = round(_RUN_UP_S * rate_hz)
    padded = np.pad(frames, ((run_up, run_up), (0, 0)), "wrap" if fit.beats else "constant")
    stretched = stretcher.process(np.ascontiguousarray(padded.T)).T
    return stretched[round(run_up / fit.speed) :][: round(len(frames) / fit.speed)]


@functools.lru_cache(maxsize=8)
def track_lufs(path: Path) -> float | None:
    """The loudness of a track's typical passage, from a few excerpts. None if they are all silent."""
    from analysis.dsp.loudness import loudness_lufs, measure_levels

    with open_audio(path) as stream:
        seconds = stream.seconds
    levels = []
    for start_s in np.linspace(0, max(0, seconds - _EXCERPT_S), _EXCERPTS + 2)[1:-1]:
        try:
            sound = load_sound(path, start_s, start_s + _EXCERPT_S)
        except SilentError:
            continue
        levels.append(loudness_lufs(measure_levels(sound.samples), 1 / sound.gain))
    return statistics.median(levels) if levels else None
