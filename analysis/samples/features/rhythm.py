"""A loop's pattern: where in the bar its low, middle and high strokes fall, whatever its tempo."""

import numpy as np

from analysis.audio.sound import Sound
from analysis.dsp.spectrum import frames_at, hann, magnitudes, padded
from analysis.dsp.units import RATE_HZ

STEPS_PER_BAR = 16
STEPS_PER_BEAT = 4
MOST_BARS = 4
REGISTER_STARTS_HZ = (30, 170, 4000)

FRAMES_PER_STEP = 4
WINDOW = 1024
# A bass partial wavers from frame to frame; a register that rises by less than this share holds no strokes.
FAINT_REGISTER = 0.1

_REGISTER_STARTS = np.ceil(np.array(REGISTER_STARTS_HZ) * WINDOW / RATE_HZ).astype(int)


def bar_pattern(sound: Sound, bpm: float) -> np.ndarray:
    """A value for each step and register, of at most unit length. The file's start is taken as a downbeat."""
    step = 60 / bpm / STEPS_PER_BEAT * RATE_HZ
    lead = round(sound.lead_s * RATE_HZ) % round(step * STEPS_PER_BAR)
    n_steps = int(np.clip(round((lead + len(sound.samples)) / step), 1, MOST_BARS * STEPS_PER_BAR))

    # A step owns the half step on each side of it, so that swung and late strokes still count.
    starts = np.round(np.arange(n_steps * FRAMES_PER_STEP + 1) * step / FRAMES_PER_STEP).astype(int)
    silence = lead + round(step / 2) + WINDOW // 2
    signal = padded(sound.samples, silence, max(silence, starts[-1]) + WINDOW)
    spectra = magnitudes(frames_at(signal, starts, WINDOW), hann(WINDOW, "inner"))
    levels = np.sqrt(np.add.reduceat(spectra**2, _REGISTER_STARTS, axis=1))
    rises = np.maximum(np.diff(levels, axis=0), 0).reshape(n_steps, FRAMES_PER_STEP, -1).sum(axis=1)

    pattern = np.zeros((STEPS_PER_BAR, rises.shape[1]), np.float32)
    # A loop shorter than a bar repeats to fill it.
    played = np.arange(max(n_steps, STEPS_PER_BAR))
    np.add.at(pattern, played % STEPS_PER_BAR, rises[played % n_steps])
    pattern /= np.bincount(played % STEPS_PER_BAR)[:, None]

    strengths = np.linalg.norm(pattern, axis=0)
    pattern /= np.maximum(strengths, FAINT_REGISTER * strengths.max()) + 1e-9
    return pattern.ravel() / np.sqrt(len(strengths))
