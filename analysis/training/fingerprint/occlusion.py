"""Expectation-maximisation for the occlusion model. Nobody marks which frames are occluded."""

import numpy as np

from analysis.recognition.fingerprint.filters import N_BITS
from analysis.recognition.fingerprint.occlusion import OcclusionModel

_FIRST_FLIP_RATES = (0.5, 0.4, 0.3, 0.18, 0.05)
_ROUNDS = 12
_LEAST_TRANSITION = 1e-4  # A mix cuts between any two states, whether or not the training clips do.


def fit_occlusion(flips: np.ndarray) -> OcclusionModel:
    """Learn from the bits that differ within matching pairs, (n_pairs, n_frames, N_BITS)."""
    n_states = len(_FIRST_FLIP_RATES)
    model = OcclusionModel(
        np.outer(_FIRST_FLIP_RATES, np.ones(N_BITS)), 0.95 * np.eye(n_states) + 0.05 / n_states
    )
    for _ in range(_ROUNDS):
        occupancy, moves = _expectations(model.likelihood_ratios(flips), model.transitions)
        flip_rates = np.einsum("pfs,pfb->sb", occupancy, flips, optimize=True)
        flip_rates /= occupancy.sum(axis=(0, 1))[:, None]
        flip_rates[0] = 0.5
        transitions = _normalised(_normalised(moves).clip(min=_LEAST_TRANSITION))
        model = OcclusionModel(flip_rates.clip(0.01, 0.5), transitions)
    return model


def _expectations(ratios: np.ndarray, transitions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Forward-backward: each frame's state probabilities, and the expected count of each transition."""
    n_frames = ratios.shape[1]
    forward, backward = _normalised(ratios), np.ones_like(ratios)
    moves = np.zeros_like(transitions)
    for frame in range(1, n_frames):
        forward[:, frame] = _normalised(forward[:, frame - 1] @ transitions * ratios[:, frame])
    for frame in range(n_frames - 1, 0, -1):
        ahead = ratios[:, frame] * backward[:, frame]
        backward[:, frame - 1] = _normalised(ahead @ transitions.T)
        joint = forward[:, frame - 1, :, None] * transitions * ahead[:, None, :]
        moves += (joint / joint.sum(axis=(1, 2), keepdims=True)).sum(axis=0)
    return _normalised(forward * backward), moves


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)
