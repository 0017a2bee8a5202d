"""The occlusion model: how much each frame of a query says for a stored file, when other sound intrudes.

A hidden state is either "occluded", in which bits agree by chance, or one of a few degrees of clarity, in
which each bit flips at a learned rate. A shout over the music then costs two changes of state, however long.
"""

from dataclasses import dataclass

import numpy as np

from analysis.models.shipped import load_model
from analysis.recognition.fingerprint.filters import (
    MODEL_NAME,
    N_BITS,
    SILENT_KEY,
    Filters,
    haitsma_kalker_filters,
    learned_filters,
)

USUAL_REDUNDANCY = 4.0
"""Filters and frames overlap, so it takes about this many bits to say what one independent bit would."""
_BLOCK_FRAMES = 24


@dataclass(frozen=True)
class OcclusionModel:
    """`flip_rates` is (n_states, N_BITS) and `transitions` (n_states, n_states). State 0 is "occluded"."""

    flip_rates: np.ndarray
    transitions: np.ndarray

    def likelihood_ratios(self, flips: np.ndarray) -> np.ndarray:
        """Map flipped bits (..., N_BITS) to each state's likelihood over that of chance, (..., n_states)."""
        kept, flipped = np.log(2 - 2 * self.flip_rates), np.log(2 * self.flip_rates)
        return np.exp((flips @ (flipped - kept).T + kept.sum(axis=1)) / USUAL_REDUNDANCY)

    def gains(self, stored: np.ndarray, heard: np.ndarray) -> np.ndarray:
        """Map two aligned runs of keys to the log odds that each frame adds for their being one recording."""
        ratios = self.likelihood_ratios(unpacked(stored ^ heard))
        ratios[(stored == SILENT_KEY) | (heard == SILENT_KEY)] = 1
        return _forward(ratios, self.transitions)


def unpacked(keys: np.ndarray) -> np.ndarray:
    """Map keys (n,) to float32 zeros and ones, (n, N_BITS)."""
    octets = np.ascontiguousarray(keys, "<u4").view(np.uint8)
    return np.unpackbits(octets, bitorder="little").reshape(-1, N_BITS).astype(np.float32)


def agreement(first: np.ndarray, second: np.ndarray) -> float:
    """1 for two runs of equal keys, and about 0 for unrelated or silent ones."""
    sounding = (first != SILENT_KEY) & (second != SILENT_KEY)
    return float(np.mean(sounding * (1 - np.bitwise_count(first ^ second) * (2 / N_BITS))))


def redundancy(stored: np.ndarray, heard: np.ndarray) -> float:
    """How many times more the agreement of such runs varies by chance than that of independent bits.

    Two drum loops at one tempo agree far more than two songs do, because each repeats itself and moves all
    its bands together. Bartlett's formula measures both from each run's own correlations.
    """
    sounding = ((stored != SILENT_KEY) & (heard != SILENT_KEY))[:, None]
    n_frames = max(1, int(sounding.sum()))
    across_bits, across_time = np.ones((N_BITS, N_BITS)), np.ones(len(stored))
    for keys in (stored, heard):
        signs = (2 * unpacked(keys) - 1) * sounding
        power = (np.abs(np.fft.rfft(signs, axis=0)) ** 2).mean(axis=1)
        across_bits *= signs.T @ signs / n_frames
        across_time *= np.fft.irfft(power, len(keys)) / n_frames
    return max(USUAL_REDUNDANCY, float(across_bits.sum() / N_BITS * across_time.sum()))


def _forward(ratios: np.ndarray, transitions: np.ndarray) -> np.ndarray:
    """The forward algorithm's log gain in each frame. Its products are taken for all blocks at once."""
    n_states, n_blocks = len(transitions), -(-len(ratios) // _BLOCK_FRAMES)
    blocks = np.resize(ratios, (n_blocks, _BLOCK_FRAMES, 1, n_states))
    product = np.tile(np.eye(n_states), (n_blocks, 1, 1))
    products = np.empty((_BLOCK_FRAMES, *product.shape))
    for frame in range(_BLOCK_FRAMES):
        moved = (product.reshape(-1, n_states) @ transitions).reshape(product.shape)
        product = np.multiply(moved, blocks[:, frame], out=products[frame])
    beliefs = np.full((n_blocks, n_states), 1 / n_states)
    for block in range(1, n_blocks):
        joint = beliefs[block - 1] @ product[block - 1]
        beliefs[block] = joint / joint.sum()
    totals = np.einsum("bi,fbi->bf", beliefs, products @ np.ones(n_states))
    return np.diff(np.log(totals), prepend=0).ravel()[: len(ratios)]


@dataclass(frozen=True)
class Method:
    filters: Filters
    occlusion: OcclusionModel


def learned() -> Method:
    """What the library uses."""
    arrays = load_model(MODEL_NAME)
    return Method(learned_filters(), OcclusionModel(arrays["flip_rates"], arrays["transitions"]))


def haitsma_kalker() -> Method:
    """The baseline that the learned filters are measured against."""
    arrays = load_model(MODEL_NAME)
    occlusion = OcclusionModel(arrays["baseline_flip_rates"], arrays["baseline_transitions"])
    return Method(haitsma_kalker_filters(), occlusion)
