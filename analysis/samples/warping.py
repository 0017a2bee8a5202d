"""Stored sounds as sequences of frames, and the cost of warping one onto others."""

from collections.abc import Sequence

import numpy as np

from analysis.dsp.arrays import squared_distances
from analysis.samples.model import classic_model, sample_model
from analysis.samples.record import Stored, classic_frames, levels_db


def sequences(stored: Sequence[Stored], aspect: str) -> list[np.ndarray]:
    """Each sound's frames after PCA, scaled so that warping costs come in units of distance."""
    if aspect != "classic":
        model = sample_model()
        return list(model.projections["slots"](levels_db(stored, "spectrogram")) / model.units["slots warp"])
    classic, (frames, lengths) = classic_model(), classic_frames(stored)
    return np.split(classic.projection(frames) / classic.warp_unit, np.cumsum(lengths)[:-1])


def warp_costs(queries: Sequence[Stored], candidates: Sequence[Stored], aspect: str) -> np.ndarray:
    """(n_queries, n_candidates)."""
    asked, offered = sequences(queries, aspect), sequences(candidates, aspect)
    if aspect != "classic":
        return np.array([_equal_length_costs(query, np.stack(offered, axis=1)) for query in asked])
    from analysis.dsp.dtw import Candidates

    laid_out = Candidates(offered)
    return np.array([laid_out.warp_costs(query) for query in asked])


def _equal_length_costs(query: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """What `analysis.dsp.dtw` gives for (n_frames, size) and (n_frames, n_candidates, size).

    A shortlist of spectrograms is warped here in a hundredth of the time that importing numba takes.
    """
    n_frames, count, size = candidates.shape
    steps = np.sqrt(squared_distances(query, candidates.reshape(-1, size))) / n_frames
    above = np.full((n_frames + 1, count), np.inf, np.float32)
    above[0] = 0
    for step in steps.reshape(n_frames, n_frames, count):
        entered = np.minimum(above[1:] + step, above[:-1] + np.float32(2**0.5) * step)
        along = np.cumsum(step, axis=0)
        above[0], above[1:] = np.inf, along + np.minimum.accumulate(entered - along)
    return above[-1]
