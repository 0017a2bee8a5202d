"""Pairwise boosting: choose filters whose bits agree on matching pairs and on no others.

Left to itself, boosting picks the longest filters. Their bits are the steadiest, but they repeat from frame
to frame, so a whole clip holds less evidence than with Haitsma-Kalker bits. Each round here therefore
divides the weighted edge by how much the filter repeats itself and those already chosen.
"""

import numpy as np

from analysis.recognition.fingerprint.filters import N_BITS, SPAN_FRAMES, Box, Filters
from analysis.recognition.fingerprint.spectrogram import N_BANDS

_SHRINKAGE = 0.15  # At the full step, the weight soon sits on pairs that noise has destroyed.
_LAGS = range(-SPAN_FRAMES, SPAN_FRAMES + 1)  # Beyond these, bits are all but independent.


def candidate_boxes() -> list[Box]:
    return [
        Box(time_parts, frames_each, band_parts, bands_each, first_band)
        for time_parts in (2, 3)
        for frames_each in (1, 2, 4)
        for band_parts in (1, 2, 3)
        for bands_each in (1, 2, 3, 4, 6, 8, 11, 16)
        for first_band in range(0, N_BANDS + 1 - band_parts * bands_each, max(1, bands_each // 2))
    ]


def choose_boxes(clean: np.ndarray, noisy: np.ndarray) -> list[Box]:
    """Choose `N_BITS` filters from band powers of matching pairs, each (n_pairs, n_frames, N_BANDS)."""
    boxes = candidate_boxes()
    filters = Filters.of(boxes)
    bits, noisy_bits = (np.concatenate([filters.bits(image) for image in side]) for side in (clean, noisy))
    differs = (bits != noisy_bits).astype(np.float32)  # (n_examples, n_candidates)
    share_set = bits.mean(axis=0)
    # Non-matching pairs keep their half of the weight, so their error follows from how the bit is balanced.
    chance_agreement = share_set**2 + (1 - share_set) ** 2
    signs = 2 * (bits - share_set.astype(np.float32))

    weights = np.full(len(bits), 0.5 / len(bits), np.float32)
    chosen: list[int] = []
    variance, added_variance = 0.0, _own_variance(signs)
    for _ in range(N_BITS):
        errors = weights @ differs + chance_agreement / 2
        edges = 1 - 2 * errors
        separation = (edges[chosen].sum() + edges) / np.sqrt(variance + added_variance)
        separation[chosen] = -np.inf
        best = int(separation.argmax())
        chosen.append(best)
        variance += added_variance[best]
        added_variance += 2 * _shared_variance(signs, best)
        confidence = np.log((1 - errors[best]) / errors[best])
        weights *= np.exp(_SHRINKAGE * confidence * differs[:, best])
        weights *= 0.5 / weights.sum()
    return [boxes[index] for index in chosen]


def _own_variance(signs: np.ndarray) -> np.ndarray:
    """The variance per frame of each bit's summed agreement between unrelated clips (Bartlett's formula)."""
    correlations = [np.einsum("ec,ec->c", signs[lag:], signs[:-lag]) / len(signs) for lag in _LAGS if lag > 0]
    return 1 + 2 * np.square(correlations, dtype=float).sum(axis=0)


def _shared_variance(signs: np.ndarray, chosen: int) -> np.ndarray:
    """The same for the covariance of each bit with a chosen one, less what sampling noise adds."""
    shifted = np.stack([np.roll(signs[:, chosen], lag) for lag in _LAGS])
    return np.square(shifted @ signs / len(signs)).sum(axis=0) - len(_LAGS) / len(signs)
