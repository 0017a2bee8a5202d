"""Stereo blocks, float32 (n_frames, 2), and the fades that keep their edges from clicking."""

import numpy as np

FADE_S = 0.005  # long enough that cutting a sub bass makes no click
QUICK_FADE_S = 0.001  # for coming in, where a longer fade would blunt a drum


def silence(count: int) -> np.ndarray:
    return np.zeros((count, 2), np.float32)


def as_stereo(frames: np.ndarray) -> np.ndarray:
    """Map (n_frames, n_channels) to (n_frames, 2). Channels past the second go to both sides."""
    channels = frames.shape[1]
    if channels <= 2:
        return frames if channels == 2 else np.repeat(frames, 2, axis=1)
    return (frames[:, :2] + frames[:, 2:].sum(axis=1, keepdims=True)) / np.float32(np.sqrt(channels - 1))


def rising(seconds: float, rate_hz: int) -> np.ndarray:
    """A smooth (n_frames, 1) gain from 0 to 1. Reversed, it is its own complement."""
    count = max(1, round(seconds * rate_hz))
    return (np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count) ** 2).astype(np.float32)[:, None]


def apply_ramp(block: np.ndarray, ramp: np.ndarray) -> np.ndarray:
    """Scale the start of `block` in place, and return what is left of `ramp` for the next block."""
    if len(ramp):
        block[: len(ramp)] *= ramp[: len(block)]
    return ramp[len(block) :]
