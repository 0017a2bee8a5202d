"""A recipe to sound, for the ear and for the file. It decodes and runs plugins, so call it in a worker."""

import functools
import statistics
from collections.abc import Callable
from pathlib import Path

import numpy as np

from analysis.audio.reader import Audio, open_audio, read_audio
from analysis.audio.sound import load_sound
from analysis.dsp.resampling import resample, transpose
from analysis.dsp.units import db_to_gain, speed_of
from analysis.errors import AudioError, SilentError
from analysis.progress import Progress, no_progress
from browser.plugins.chain import Chain, Phrase, Plugin
from browser.plugins.instances import apply_effects, play_notes
from browser.rendering.recipe import Recipe
from browser.rendering.stereo import FADE_S, QUICK_FADE_S, apply_ramp, as_stereo, rising
from browser.rendering.stretching import stretch

INSTRUMENT_RATE_HZ = 48_000
_RUN_UP_FRAMES = 8192  # longer than the resampler's filter
_SEAM_S = 0.002
_QUIET_STEP = 1e-3
_EXCERPTS = 5
_EXCERPT_S = 3

OnPlugin = Callable[[Plugin | None], None]


def render(
    recipe: Recipe,
    rate_hz: int | None = None,
    progress: Progress = no_progress,
    on_plugin: OnPlugin = lambda _plugin: None,
) -> Audio:
    """At the file's own rate, unless another is given. Effects make it stereo."""
    source = read_audio(recipe.path, recipe.start_s, recipe.end_s)
    if not len(source.frames):
        raise AudioError("there is nothing in that part of it")
    rate_hz, is_loop = rate_hz or source.rate_hz, bool(recipe.beats)
    frames = _cut(source, recipe)
    if recipe.beats and recipe.bpm:
        count = round(recipe.beats * 60 / recipe.bpm * rate_hz)
    else:
        count = round(len(frames) / recipe.speed * rate_hz / source.rate_hz)
    count = max(1, count)

    if is_loop:
        shortening = speed_of(recipe.semitones) * source.rate_hz / rate_hz
        frames = loop_resampled(frames, max(1, round(len(frames) / shortening)))
    else:
        frames = transpose(frames, recipe.semitones, source.rate_hz, rate_hz)
    if len(frames) and (abs(len(frames) - count) > 1 or recipe.beats_s):
        places = np.array(recipe.beats_s or (0, 1.0))
        places = places[-1] - places[::-1] if recipe.reverse else places
        places *= len(frames) / places[-1]
        frames = stretch(frames, rate_hz, places, np.linspace(0, count, len(places)), is_loop, progress)
    frames = loop_resampled(frames, count) if is_loop else _sized(frames, count)
    return _finished(
        frames * np.float32(db_to_gain(recipe.gain_db)), rate_hz, recipe.chain, is_loop, on_plugin
    )


def render_phrase(phrase: Phrase, chain: Chain, on_plugin: OnPlugin) -> Audio:
    """The chain's instrument plays it, through the chain's effects."""
    assert chain.instrument
    on_plugin(chain.instrument)
    frames = play_notes(chain.instrument, phrase.messages(), phrase.seconds, INSTRUMENT_RATE_HZ)
    if phrase.beats:  # what rings on past the end is heard at the start
        count = round(phrase.seconds * INSTRUMENT_RATE_HZ)
        frames = _sized(frames, len(frames) + -len(frames) % count).reshape(-1, count, 2).sum(axis=0)
    return _finished(frames, INSTRUMENT_RATE_HZ, chain, bool(phrase.beats), on_plugin)


def repeated(loop: Audio, beats: int, to_beats: int, bpm: float) -> np.ndarray:
    """Each lap starts on the frame nearest to its beat, so that loops of any lengths stay together."""
    beat_frames = 60 / bpm * loop.rate_hz
    starts = [round(beat * beat_frames) for beat in range(0, to_beats + beats, beats)]
    laps = [loop_resampled(loop.frames, length) for length in np.diff(starts).tolist()]
    return _closed(np.concatenate(laps)[: round(to_beats * beat_frames)], loop.rate_hz)


def loop_resampled(frames: np.ndarray, count: int) -> np.ndarray:
    """A loop as `count` frames, with its end still leading into its start."""
    if count == len(frames):
        return frames
    if abs(count - len(frames)) == 1:  # only rounding, for which no frame need be filtered
        return np.pad(frames, ((0, 1), (0, 0)), "edge")[:count]
    new_run_up = round(_RUN_UP_FRAMES * count / len(frames))
    run_up = round(new_run_up * len(frames) / count)
    around = resample(np.pad(frames, ((run_up, run_up), (0, 0)), "wrap"), len(frames), count)
    return _sized(around[new_run_up:], count)


@functools.lru_cache(maxsize=8)
def track_lufs(path: Path) -> float | None:
    """The loudness of a track's typical passage, from a few excerpts. None if they are all silent."""
    from analysis.dsp.loudness import Levels, loudness_lufs

    with open_audio(path) as stream:
        seconds = stream.seconds
    levels = []
    for start_s in np.linspace(0, max(0, seconds - _EXCERPT_S), _EXCERPTS + 2)[1:-1]:
        try:
            sound = load_sound(path, start_s, start_s + _EXCERPT_S)
        except SilentError:
            continue
        levels.append(loudness_lufs(Levels(sound.samples), 1 / sound.gain))
    return statistics.median(levels) if levels else None


def _cut(source: Audio, recipe: Recipe) -> np.ndarray:
    """In the order heard, and faded wherever it could click."""
    frames, rate_hz = source.frames.copy(), source.rate_hz
    count = max(1, round(recipe.seconds * rate_hz)) if recipe.beats else len(frames)
    if count > len(frames) + 1:  # a loop that silence fills up
        apply_ramp(frames[::-1], rising(FADE_S, rate_hz))
    if recipe.beats:
        frames = loop_resampled(frames, count) if count == len(frames) + 1 else _sized(frames, count)
        frames = _closed(frames, rate_hz)
    else:
        if recipe.start_s or recipe.reverse:
            apply_ramp(frames, rising(QUICK_FADE_S, rate_hz))
        if recipe.end_s is not None or recipe.reverse:
            apply_ramp(frames[::-1], rising(FADE_S, rate_hz))
    return np.ascontiguousarray(frames[::-1]) if recipe.reverse else frames


def _finished(frames: np.ndarray, rate_hz: int, chain: Chain, is_loop: bool, on_plugin: OnPlugin) -> Audio:
    if chain.active_effects:
        frames = apply_effects(chain.active_effects, as_stereo(frames), rate_hz, is_loop, on_plugin)
    return Audio(_closed(frames, rate_hz) if is_loop else frames, rate_hz)


def _closed(frames: np.ndarray, rate_hz: int) -> np.ndarray:
    """Fade both ends of a loop, unless the step from one to the other is like the steps around it."""
    near = max(2, round(_SEAM_S * rate_hz))
    steps = np.abs([np.diff(frames[:near], axis=0), np.diff(frames[-near:], axis=0)])
    usual = steps.max(axis=(0, 1), initial=0)
    if np.all(np.abs(frames[0] - frames[-1]) <= 1.5 * usual + _QUIET_STEP):
        return frames
    frames = frames.copy()
    apply_ramp(frames, rising(QUICK_FADE_S, rate_hz))
    apply_ramp(frames[::-1], rising(FADE_S, rate_hz))
    return frames


def _sized(frames: np.ndarray, count: int) -> np.ndarray:
    return frames[:count] if count <= len(frames) else np.pad(frames, ((0, count - len(frames)), (0, 0)))
